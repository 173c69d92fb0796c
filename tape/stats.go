package tape

import (
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
)

// Stats describe a recording over all of its tapes.
type Stats struct {
	Statements int64 // inputs and local adjoints included
	Arguments  int64
	Externals  int64
	ByValues   int64 // results of loops that are taped by values; they count as statements too
	Tapes      int   // that take part in it

	// Bytes is all that a sweep needs: statements, arguments, adjoints, what
	// external functions keep, the bookkeeping between workers, and Local.
	Bytes int64

	// Adjoints is the part of Bytes that the vector of adjoints takes, with the
	// pages that stand for it under strips. Those are in Local too.
	Adjoints int64

	// Local is the most memory that the workers' stores of local adjoints have
	// needed since New, for regions and for sweeps.
	Local int64

	// Reserved is the memory held for streams and adjoints, used or not.
	Reserved int64

	// Spilled is the chunks that are in the file. Bytes counts their contents too.
	Spilled int64

	// Swept is the mode of the latest sweep. It is Atomic where the promise of
	// Exclusive does not hold.
	Swept Mode
}

// Stats measures the recording.
func (t *Tape) Stats() Stats {
	t.Position()
	r := t.rec
	r.expose()
	s := Stats{Swept: r.main.pass.mode}
	if !r.inner {
		s.Reserved, s.Spilled = r.options.storage.pool.Bytes()
	}
	for _, v := range append([]*vector{&r.main}, r.spares...) {
		s.Reserved += int64(len(v.block.Bytes))
		for _, w := range v.pass.workers {
			s.Local += w.bytes()
		}
	}
	for _, u := range r.tapes {
		if len(u.steps) > 0 {
			s.Tapes++
		}
		for i := range u.steps {
			p := &u.steps[i]
			n := int64(p.ids.hi - p.ids.lo)
			s.Statements += n
			if p.strips {
				s.ByValues += n
			} else {
				s.Arguments += max(0, int64(p.bytes)-n) / kernel.ArgBytes
			}
			if s.Bytes += int64(p.bytes) + int64(p.kept) + int64(unsafe.Sizeof(*p)); !r.main.paged(p) {
				s.Adjoints += n * adjointBytes
			}
			if p.event == external {
				s.Externals++
			}
		}
		s.Bytes += int64(len(u.imports.list)) * (importBytes + moveBytes)
		s.Bytes += int64(len(u.named)) * int64(unsafe.Sizeof(ID(0)))
		s.Local += int64(u.job.Bytes() + u.loops.region.bytes() + u.remap.index.Bytes() + adjointBytes*len(u.remap.index.Identifiers()))
	}
	s.Bytes += s.Adjoints + s.Local
	for _, w := range r.main.pass.workers {
		s.Adjoints += int64(w.pages.bytes())
	}
	r.addCompacts(&s)
	r.addLanes(&s)
	r.nest.addTo(&s)
	return s
}
