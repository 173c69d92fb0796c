package tape

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/lanes"
	"github.com/backflow-ad/backflow/internal/simd"
)

// In lanes, a strip's adjoint only notes its partials. The loop's derivative then
// applies them to the rows of all lanes where those are, in either direction.

// stripLanes is what a worker needs for that.
type stripLanes struct {
	strip            simd.Strip
	values, partials []stripRow
	sums             []stripRow     // which the adjoint may add to even then
	sink             []float64      // takes the adjoints of passive arguments
	strips           []kernel.Strip // of a step, for a forward sweep

	latest struct {
		text       string
		derivative *simd.Derivative
	}
}

func (room *stripLanes) bytes() int {
	return (2*len(room.values)+len(room.partials))*int(unsafe.Sizeof(stripRow{})) + cap(room.strips)*int(unsafe.Sizeof(kernel.Strip{})) + room.strip.Bytes()
}

func (room *stripLanes) free() { *room = stripLanes{} }

// reverseStrips moves the adjoints of a step of strips to those of their arguments.
func (w *laneWorker) reverseStrips(s *step, top unsafe.Pointer) error {
	v, room := &w.adjoints, &w.stripLanes
	if room.sink == nil {
		room.sink = make([]float64, v.Width())
	}
	passed := s.ids.hi &^ (lanes.PageRows - 1) // a page that goes on beyond the step may hold more
	for strip := range kernel.Strips(top, s.bytes) {
		ids := resultsOfStrip(strip)
		if v.HasAny(ids.lo, ids.hi) {
			d, err := room.note(w.tape, strip, w.pool.Width())
			if err != nil {
				return err
			}
			room.place(strip.Read(), v.Run, room.sink)
			room.place(strip.Written(), v.Run, nil)
			d.Reverse(&room.strip)
		}
		for ; passed >= ids.lo+lanes.PageRows; passed -= lanes.PageRows {
			v.Release(passed - 1)
		}
	}
	return nil
}

// forwardStrips sets the tangents of all results of a step of strips.
func (w *laneWorker) forwardStrips(s *step, top unsafe.Pointer) error {
	v, room := &w.tangents, &w.stripLanes
	room.strips = slices.AppendSeq(room.strips[:0], kernel.Strips(top, s.bytes))
	defer clear(room.strips) // they point into a chunk
	hasTangents := func(r kernel.Run) bool {
		ids := spanOfRun(r)
		return v.HasAny(ids.lo, ids.hi)
	}
	for _, strip := range slices.Backward(room.strips) {
		ids := resultsOfStrip(strip)
		if !slices.ContainsFunc(strip.Read(), hasTangents) {
			v.Clear(ids.lo, ids.hi)
			continue
		}
		for page := (ids.lo-1)/lanes.PageRows + 1; page <= (ids.hi-1)/lanes.PageRows && page < s.ids.hi/lanes.PageRows; page++ {
			v.Claim(page * lanes.PageRows)
		}
		d, err := room.note(w.tape, strip, w.pool.Width())
		if err != nil {
			return err
		}
		room.place(strip.Read(), v.Peek, v.Peek(0, 1))
		room.place(strip.Written(), v.Run, nil)
		d.Forward(&room.strip)
	}
	return nil
}

func resultsOfStrip(strip kernel.Strip) span {
	runs := strip.Written()
	return span{runs[0].ID, spanOfRun(runs[len(runs)-1]).hi}
}

// spanOfRun is empty for a passive one.
func spanOfRun(r kernel.Run) span {
	if r.ID == 0 {
		return span{}
	}
	last := r.Identifier(int(r.Count) - 1)
	return span{min(r.ID, last), max(r.ID, last) + 1}
}

// note finds the partials of a strip, and leaves it ready to be placed.
func (room *stripLanes) note(t *Tape, strip kernel.Strip, width int) (*simd.Derivative, error) {
	adjoint := &t.loops.adjoints[strip.Adjoint]
	if room.latest.derivative == nil || room.latest.text != adjoint.derivative {
		d, err := simd.FindDerivative(adjoint.derivative, rowLength)
		if err != nil {
			return nil, fmt.Errorf("tape: a loop of a twin does not give its partials; run backflow gen again: %w", err)
		}
		room.latest.text, room.latest.derivative = adjoint.derivative, d
	}
	d, s, rows := room.latest.derivative, &room.strip, int(strip.Rows)
	if len(room.values) < rows {
		room.values, room.sums, s.Rows = make([]stripRow, rows), make([]stripRow, rows), make([][]simd.Piece, rows)
	}
	if len(room.partials) < d.Rows() {
		room.partials = make([]stripRow, d.Rows())
	}
	s.Iterations, s.Lanes, s.Partials = int(strip.Iterations), width, flat(room.partials)
	for i := range rows {
		s.Rows[i] = s.Rows[i][:0]
	}
	d.Note(s, func() {
		strip.Load(flat(room.values), false) // the lanes would push what it prefetched out of the cache
		adjoint.code(s.Iterations, room.values, room.sums, room.partials)
	})
	return d, nil
}

// place lists where the lanes of some runs are, page by page.
func (room *stripLanes) place(runs []kernel.Run, rows func(id uint32, n int) []float64, passive []float64) {
	width := room.strip.Lanes
	for _, r := range runs {
		pieces := &room.strip.Rows[r.At/rowLength]
		if r.ID == 0 {
			*pieces = append(*pieces, simd.Piece{Numbers: passive, Count: int(r.Count)})
			continue
		}
		for i, step := 0, int(r.Step); i < int(r.Count); {
			id, n := r.Identifier(i), int(r.Count)-i
			at := int(id % lanes.PageRows)
			if step > 0 {
				n = min(n, (lanes.PageRows-1-at)/step+1)
			} else if step < 0 {
				n = min(n, at/-step+1)
			}
			*pieces = append(*pieces, simd.Piece{Numbers: rows(id-uint32(at), lanes.PageRows), First: at * width, Stride: step * width, Count: n})
			i += n
		}
	}
}
