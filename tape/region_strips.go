package tape

import (
	"slices"
	"sort"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/store"
)

// Strips cannot be handed to a strategy as statements. A region that has some is
// swept where it lies instead, once for each output, so it must have few of those.

// AllowStrips is that of package abi.
func (internals) AllowStrips(t *Tape) {
	strategy, n := t.rec.options.Preacc, len(t.regions)
	if n > 0 && (strategy == graph.Auto || strategy == graph.Off) && (n == 1 || t.regions[n-2].strips) {
		t.regions[n-1].strips = true
	}
}

// takesStrips reports whether every region that t is in does.
func (t *Tape) takesStrips() bool {
	return t.within == nil && (len(t.regions) == 0 || t.regions[len(t.regions)-1].strips)
}

func (t *Tape) hasStripsSince(m mark) bool {
	for i := m.steps; i < len(t.steps); i++ {
		if t.steps[i].strips {
			return true
		}
	}
	return false
}

// A regionSweep has the local adjoints of such a region, which are zero between sweeps.
type regionSweep struct {
	spans   []span    // of its identifiers, ascending
	own     []float64 // for those, end to end
	current span      // the latest to be used
	part    []float64 // of own, for current

	inputs store.Index
	outer  []float64 // by the number of the input
	rows   stripRows
}

func (s *regionSweep) bytes() int {
	return int(unsafe.Sizeof(span{}))*cap(s.spans) + adjointBytes*(cap(s.own)+cap(s.outer)) + s.inputs.Bytes() + s.rows.bytes()
}

// sweepRegion fills in the Jacobian of t.job, unless the region is better left on the tape.
func (t *Tape) sweepRegion(start mark) bool {
	s, job := &t.loops.region, &t.job
	s.cover(t, start)
	room := adjointBytes*len(s.own) + t.openRun(start).bytes
	for i := start.steps; i < len(t.steps); i++ {
		room += t.steps[i].run(start).bytes
	}
	for _, output := range job.Outputs {
		s.from(output)[0] = 1
		if err := s.sweep(t, start, &job.Jacobian); err != nil {
			t.fail(err)
			*s = regionSweep{}
			return false
		}
		for k, id := range s.inputs.Identifiers() {
			if s.outer[k] != 0 {
				job.Jacobian.Add(id, s.outer[k])
			}
		}
		clear(s.outer)
		if job.Jacobian.End(); graph.TapeBytes(len(job.Outputs), len(job.Jacobian.Args)) > room {
			return false
		}
	}
	// Only the tape's sweep knows zero times infinity.
	return !slices.ContainsFunc(job.Jacobian.Partials, func(d float64) bool { return d-d != 0 })
}

// cover gives an adjoint to each identifier that t has made since start.
func (s *regionSweep) cover(t *Tape, start mark) {
	s.spans, s.current, s.outer = s.spans[:0], span{}, s.outer[:0]
	s.inputs.Reset()
	n := 0
	for _, b := range t.blocks[start.block : t.block+1] {
		ids := span{max(b.lo, start.next), min(b.hi, t.next.id())}
		s.spans, n = append(s.spans, ids), n+int(ids.hi-ids.lo)
	}
	if cap(s.own) < n {
		s.own = make([]float64, n+n/8)
	}
	s.own = s.own[:n]
}

// from returns the adjoints of some consecutive identifiers from id on, at least one.
func (s *regionSweep) from(id uint32) []float64 {
	if at := id - s.current.lo; at < s.current.hi-s.current.lo {
		return s.part[at:]
	}
	return s.find(id)
}

func (s *regionSweep) find(id uint32) []float64 {
	if first := s.spans[0]; id >= first.lo {
		i := sort.Search(len(s.spans), func(i int) bool { return id < s.spans[i].hi })
		if i < len(s.spans) && s.spans[i].lo <= id {
			at := 0
			if i > 0 { // all but the first and the last are whole blocks
				at = int(first.hi-first.lo) + (i-1)*blockSize
			}
			s.current = s.spans[i]
			s.part = s.own[at:][:s.current.hi-s.current.lo]
			return s.part[id-s.current.lo:]
		}
	}
	k := int(s.inputs.Number(id))
	if k == len(s.outer) {
		s.outer = append(s.outer, 0)
	}
	return s.outer[k : k+1]
}

// sweep adds to row the imports of the region that have an adjoint.
func (s *regionSweep) sweep(t *Tape, start mark, row *graph.Rows) error {
	s.statements(t.openRun(start).ids, t.top, row)
	in := t.reader(anyOrder)
	defer in.close()
	for i := len(t.steps) - 1; i >= start.steps; i-- {
		p := &t.steps[i]
		top, err := in.top(p)
		switch {
		case err != nil:
			return err
		case p.strips:
			s.strips(t, top, p.bytes)
		default:
			s.statements(p.run(start).ids, top, row)
		}
	}
	return nil
}

func (s *regionSweep) statements(ids span, top unsafe.Pointer, row *graph.Rows) {
	for id := ids.hi; id > ids.lo; id-- {
		var n int
		top, n = kernel.Previous(top)
		result := &s.from(id - 1)[0]
		seed := *result
		if seed == 0 {
			continue
		}
		if *result = 0; n == 0 {
			row.Add(id-1, seed)
		}
		for i := n - 1; i >= 0; i-- {
			if partial, argument := kernel.Get(top, i); partial != 0 {
				s.from(argument)[0] += float64(partial * seed)
			}
		}
	}
}

func (s *regionSweep) strips(t *Tape, top unsafe.Pointer, bytes int) {
	for strip := range kernel.Strips(top, bytes) {
		adjoint := &t.loops.adjoints[strip.Adjoint]
		s.rows.prepare(strip.Trailer, adjoint)
		values, adjoints := flat(s.rows.values), flat(s.rows.adjoints)
		for _, run := range strip.Written() {
			kernel.Take(values[run.At:], s.from(run.ID)[:run.Count])
		}
		strip.Load(values, false)
		adjoint.code(int(strip.Iterations), s.rows.values, s.rows.adjoints, nil)
		for _, run := range strip.Read() {
			if int(run.At) < adjoint.argumentRows*rowLength {
				s.scatter(&run, adjoints[run.At:][:run.Count])
			}
		}
	}
}

func (s *regionSweep) scatter(run *kernel.Run, row []float64) {
	if run.ID == 0 {
		clear(row)
		return
	}
	for i, n := 0, 1; i < len(row); i += n {
		to := s.from(run.Identifier(i))
		if run.Step == 1 {
			n = min(len(to), len(row)-i)
		}
		kernel.Drain(to, row[i:][:n])
	}
}
