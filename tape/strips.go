package tape

import (
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
)

// stripRows is what a worker needs to sweep strips.
type stripRows struct {
	values   []stripRow
	adjoints []stripRow // zero between strips
}

func (r *stripRows) prepare(s *kernel.Trailer, a *loopAdjoint) {
	if len(r.values) < int(s.Rows) {
		r.values = make([]stripRow, s.Rows)
	}
	if n := a.argumentRows + a.spareRows; len(r.adjoints) < n {
		r.adjoints = make([]stripRow, n)
	}
}

func (r *stripRows) bytes() int {
	return (len(r.values) + len(r.adjoints)) * int(unsafe.Sizeof(stripRow{}))
}

// sweepStrips reverses a step of strips.
func (p *pass) sweepStrips(w *worker, s *step, top unsafe.Pointer) {
	results, large := p.enter(w, s.ids.lo/blockSize), w.tape.chunk > 1 // two chunks stay in the cache
	for strip := range kernel.Strips(top, s.bytes) {
		adjoint := &w.tape.loops.adjoints[strip.Adjoint]
		w.rows.prepare(strip.Trailer, adjoint)
		values, adjoints, written := flat(w.rows.values), flat(w.rows.adjoints), strip.Written()
		for i := range written {
			run := &written[i]
			seeds := results[run.ID%blockSize:][:run.Count]
			if kernel.Take(values[run.At:], seeds); large {
				kernel.Prefetch(unsafe.Pointer(&seeds[0]), -adjointBytes*len(seeds)*len(written), adjointBytes*len(seeds))
			}
		}
		strip.Load(values, large)
		adjoint.code(int(strip.Iterations), w.rows.values, w.rows.adjoints, nil)
		read := strip.Read()
		for i := range read {
			if run := &read[i]; int(run.At) < adjoint.argumentRows*rowLength {
				p.scatter(w, run, adjoints[run.At:][:run.Count])
			}
		}
	}
}

// scatter moves the adjoints in a part of a row to those of its run.
func (p *pass) scatter(w *worker, run *kernel.Run, row []float64) {
	switch {
	case run.ID == 0:
		clear(row)
	case run.Step == 1 && p.mode != Atomic && len(row) > 1:
		for id := run.ID; len(row) > 0; {
			to := p.block(w, id/blockSize)[id%blockSize:]
			n := min(len(row), len(to))
			kernel.Drain(to, row[:n])
			id, row = id+uint32(n), row[n:]
		}
	default:
		for i, v := range row {
			id := run.Identifier(i)
			if to := &p.block(w, id/blockSize)[id%blockSize]; p.mode == Atomic {
				kernel.AddAtomic(to, v)
			} else {
				*to += v
			}
		}
		clear(row)
	}
}

// arguments yields the identifier of each argument of the step's statements or strips.
func (s *step) arguments(top unsafe.Pointer, yield func(uint32) bool) {
	if !s.strips {
		for id := range kernel.Arguments(top, s.statements()) {
			if !yield(*id) {
				return
			}
		}
		return
	}
	for strip := range kernel.Strips(top, s.bytes) {
		for _, run := range strip.Read() {
			for i := 0; i < int(run.Count) && run.ID != 0; i++ {
				if !yield(run.Identifier(i)) {
					return
				}
			}
		}
	}
}
