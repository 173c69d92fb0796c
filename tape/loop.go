package tape

import (
	"math"
	"slices"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/strip"
)

// A loop that is taped by values goes in strips of iterations. BeginLoop copies
// the values of a strip's windows to rows, generated code computes on those, and
// EndLoop records the strip and stores its results. Until then nothing has
// changed, so at any doubt the twin runs the same iterations as statements.

// loops is a tape's state for them.
type loops struct {
	rows       []stripRow
	iterations int
	strides    []int
	written    []int // windows
	results    int
	keeps      int // values, at most
	found      []found
	runs       []kernel.Run
	offsets    []int32 // of their values; apart, so that copying them does not stall
	active     bool    // some argument is
	ending     bool

	adjoints []loopAdjoint
	kept     keptValues
	region   regionSweep
	scanned  int // steps that have exposed their blocks
}

// A stripAdjoint reverses a strip of n iterations. It finds the kept values and
// the adjoints of the results in values, and adds to the arguments' rows of adjoints.
// Given rows of partials, it fills those instead, and the others end up undefined.
type stripAdjoint = func(n int, values, adjoints, partials []stripRow)

// A loopAdjoint is what the strips of one loop share.
type loopAdjoint struct {
	code       stripAdjoint
	derivative string // the text of a simd.Linear, which says what the partials multiply

	argumentRows int // up to the last window that is read; only those have adjoints
	spareRows    int // for vector code, which needs one for each element of a window
}

// found is a run of arguments whose references are not resolved yet.
type found struct {
	first        Ref
	step         int16
	count        uint16
	at           uint32
	keep, unsure bool
}

// LoopThreshold is that of package abi.
func (internals) LoopThreshold(t *Tape, preferred bool) int {
	switch taping := t.rec.options.Taping; {
	case !t.takesStrips():
	case taping == Values:
		return 1
	case taping == AutoTaping && preferred:
		return 15
	}
	return math.MaxInt
}

// BeginLoop is that of package abi.
func (internals) BeginLoop(t *Tape, n int, windows []window) (int, []stripRow) {
	t.mustBeOpen()
	l := &t.loops
	if len(windows) > strip.MaxRows || t.failed || t.pending != 0 {
		return -1, nil
	}
	if len(l.rows) < len(windows) {
		l.rows, l.strides = make([]stripRow, len(windows)), make([]int, len(windows))
	}
	copies, strides, written := false, l.strides[:len(windows)], l.written[:0]
	for i := range windows {
		w := &windows[i]
		if strides[i] = strideOf(w, n); w.Write {
			written, copies = append(written, i), copies || w.Copies
		}
	}
	l.written = written
	// Even a strip without runs fits in half a chunk, and its results in a quarter of a block.
	room, each := t.chunkLimit()/2, len(windows)*(kernel.RunBytes+8)
	if n > strip.MaxIterations || (n+strip.MaxExtra)*each > room || n*len(written) > blockSize/4 { // a division is slow
		longest := min(strip.MaxIterations, room/each-strip.MaxExtra, blockSize/4/max(len(written), 1))
		if longest < 2 {
			return -1, nil
		}
		n = (n-1)/((n-1)/longest+1) + 1
	}
	if !independent(windows, written, strides, n) {
		return -1, nil
	}
	l.iterations, l.found, l.active, l.results, l.keeps = n, l.found[:0], false, 0, 0
	for i := range windows {
		w := &windows[i]
		length := lengthOf(w, n)
		if w.Keep {
			l.keeps += length
		}
		switch {
		case w.Write:
			if l.results += length; w.Masked {
				clear(l.rows[i+1][:length])
			}
		case w.First != nil:
			l.read(w, i, l.rows[i][:length])
		case w.Keep:
			f := extend(&l.found)
			f.first, f.step, f.count, f.at, f.keep, f.unsure = Ref{}, 0, uint16(length), uint32(i*rowLength), true, false
		}
	}
	if copies && l.active && t.paused > 0 {
		return -1, nil // a copy stays active in a pause
	}
	return n, l.rows
}

// read copies the values of a window to its row, and finds its runs.
func (l *loops) read(w *window, row int, values []float64) {
	first, stride := pairsOf(w), l.strides[row]
	if w.Unsure && kernel.Raced {
		first, stride = peek(first, stride, len(values)), kernel.PairBytes
	}
	for i := 0; i < len(values); {
		p := kernel.Nth(first, stride, i)
		ref, step := p.Ref, uint64(0)
		if ref != 0 {
			step = 1
		}
		if ref != 0 && i+2 < len(values) {
			// Two elements always have a step, so it takes three to show one.
			if d := kernel.Nth(p, stride, 1).Ref - ref; d == uint64(int16(d)) && kernel.Nth(p, stride, 2).Ref == ref+2*d {
				step = d
			}
		}
		n := 1
		if values[i] = p.Value; i+1 < len(values) {
			n = kernel.Unzip(values[i:], p, stride, ref, step)
		}
		if n == 0 || (ref+uint64(n-1)*step)>>32 != ref>>32 {
			n = 1
		}
		l.active = l.active || ref != 0
		f := extend(&l.found)
		f.first, f.step, f.count, f.at, f.keep, f.unsure = Ref{ref}, int16(step), uint16(n), uint32(row*rowLength+i), w.Keep, w.Unsure
		i += n
	}
}

// extend appends an element, to be filled in place. Copying a struct whose small fields
// have just been written stalls the processor, and that shows in short strips.
func extend[T any](list *[]T) *T {
	n := len(*list)
	if n == cap(*list) {
		*list = slices.Grow(*list, 1)
	}
	*list = (*list)[:n+1]
	return &(*list)[n]
}

// peek hides from the race detector the reads that the plain loop may not make.
func peek(first *kernel.Pair, stride, n int) *kernel.Pair {
	pairs := make([]kernel.Pair, n)
	for i := range pairs {
		pairs[i] = kernel.Peek(kernel.Nth(first, stride, i))
	}
	return &pairs[0]
}

// LeaveLoop ends a try, and reports whether that has come as far as EndLoop.
func (internals) LeaveLoop(t *Tape) (ending bool) {
	ending, t.loops.ending = t.loops.ending, false
	return ending
}

// EndLoop is that of package abi.
func (internals) EndLoop(t *Tape, windows []window, derivative string, adjoint stripAdjoint) int {
	l := &t.loops
	l.ending = true
	var next Ref
	var step uint64
	if l.active && t.paused == 0 {
		if !t.resolveRuns() {
			return -1
		}
		if next, step = t.recordStrip(windows, derivative, adjoint), 1; next.bits == 0 {
			return -1
		}
	}
	for _, i := range l.written {
		w := &windows[i]
		values := l.rows[i][:lengthOf(w, l.iterations)]
		if !w.Masked {
			kernel.Zip(pairsOf(w), l.strides[i], values, next.bits, step)
		} else {
			for k, v := range values {
				if l.rows[i+1][k] != 0 {
					*kernel.Nth(pairsOf(w), l.strides[i], k) = kernel.Pair{Value: v, Ref: next.bits + uint64(k)*step}
				}
			}
		}
		next.bits += uint64(len(values)) * step
	}
	return l.iterations
}

// resolveRuns gives every argument an identifier that only t's sweep adds to
// plainly. It reports false if one is stale or in doubt, or if the recording has failed.
func (t *Tape) resolveRuns() bool {
	l := &t.loops
	l.runs = l.runs[:0]
	for i := range l.found {
		f, r := &l.found[i], extend(&l.runs)
		r.ID, r.At, r.Values, r.Count, r.Step = f.first.id(), f.at, kernel.NoValues, f.count, f.step
		if f.keep {
			r.Values = 0
		}
		if f.first.bits != 0 && f.first.tag() != t.next.tag() {
			last := max(r.ID, r.Identifier(int(r.Count)-1))
			switch maker := t.origin(makeRef(f.first.tag(), last)); maker {
			case nil:
				if _, borrowed := t.borrow(f.first); !borrowed {
					return false
				}
				if f.step == 1 {
					t.borrowRun(f.first, uint32(f.count))
				}
				t.importRun(f.first.tag())
			case t:
			default:
				// The maker may be storing it just now, for an external function that is not recorded yet.
				if f.unsure && maker.history.isOpen(last) {
					return false
				}
				t.importRun(f.first.tag())
			}
		}
	}
	return !t.failed
}

// importRun replaces the last run, which is another tape's, by those that stand for it.
func (t *Tape) importRun(tag uint32) {
	l := &t.loops
	start := len(l.runs) - 1
	r := l.runs[start]
	l.runs = l.runs[:start]
	for i, n := 0, 1; i < int(r.Count); i += n {
		x := makeRef(tag, r.Identifier(i))
		var id uint32
		if n = 1; t.rec.options.Adjoints.copiesArguments() {
			id = t.Statement1(0, 1, x).ref.id()
		} else if id = t.resolve(x); r.Step == 1 && id != 0 {
			im := t.imports.entry(x)
			if im == nil {
				im = t.borrowed.entry(x)
			}
			if im != nil {
				n = min(int(r.Count)-i, int(im.count-uint32(x.bits-im.of.bits)))
			}
		}
		if last := len(l.runs) - 1; last >= start && l.runs[last].Identifier(int(l.runs[last].Count)) == id {
			l.runs[last].Count += uint16(n)
		} else {
			l.runs = append(l.runs, kernel.Run{ID: id, At: r.At + uint32(i), Values: r.Values, Count: uint16(n), Step: 1})
		}
	}
}

// recordStrip returns the first result, or none if the recording has failed.
func (t *Tape) recordStrip(windows []window, derivative string, adjoint stripAdjoint) Ref {
	l := &t.loops
	arguments := l.runs
	if !t.roomForStrip(8*l.keeps+(len(arguments)+len(l.written))*kernel.RunBytes+kernel.TrailerBytes, l.results) {
		return Ref{}
	}
	start, first := t.top, t.next
	offset := int(uintptr(start) - uintptr(t.chunkStart()))
	l.offsets = slices.Grow(l.offsets[:0], len(arguments))
	offsets := l.offsets[:len(arguments)]
	for i := range arguments {
		if offsets[i] = kernel.NoValues; arguments[i].Values != kernel.NoValues {
			r := &arguments[i]
			offsets[i] = int32(t.keepValues(r, flat(l.rows)[r.At:][:r.Count]) - offset)
		}
	}
	runs, trailer, end := kernel.SealStrip(start, t.top, len(arguments), len(l.written))
	for i := range arguments {
		runs[i] = arguments[i]
		runs[i].Values = offsets[i]
	}
	for k, i := range l.written {
		r, n := &runs[len(arguments)+k], lengthOf(&windows[i], l.iterations)
		r.ID, r.At, r.Values, r.Count, r.Step = t.next.id(), uint32(i*rowLength), kernel.NoValues, uint16(n), 1
		t.next.bits += uint64(n)
	}
	trailer.Adjoint, trailer.Rows, trailer.Iterations = l.number(windows, derivative, adjoint), uint8(len(windows)), uint16(l.iterations)
	t.top = end
	t.endStrip()
	if t.watch.on { // spares making the entry
		t.showEach(entry{kind: stripEntry, first: first, count: l.results, bytes: int(trailer.Bytes)})
	}
	return first
}

func (t *Tape) roomForStrip(bytes, results int) bool {
	t.endStatements()
	t.stop = t.next
	for t.freeBytes() < bytes {
		if !t.nextChunk() {
			return false
		}
	}
	for t.freeIDs() < results {
		if !t.nextBlock() {
			return false
		}
	}
	return true
}

// endStrip puts a strip in a step, which it shares with those directly before it.
func (t *Tape) endStrip() {
	t.stop = t.next
	if n := len(t.steps); n > 0 && (len(t.regions) == 0 || n > t.regions[len(t.regions)-1].start.steps) {
		if s := &t.steps[n-1]; s.strips && s.after == t.open && s.time == t.history.clock+1 {
			t.setMark(&t.open)
			s.bytes += t.open.offset - s.after.offset
			s.ids.hi = t.open.next
			t.setMark(&s.after)
			return
		}
	}
	t.endStep(noEvent).strips = true
	t.rec.hasStrips.Store(true)
}

// number returns the index of an adjoint. Generated ones capture nothing, so
// there are only as many as there are loops in the program.
func (l *loops) number(windows []window, derivative string, adjoint stripAdjoint) uint32 {
	address := func(f *stripAdjoint) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(f)) } // Go cannot compare functions
	for i := range l.adjoints {
		if address(&l.adjoints[i].code) == address(&adjoint) {
			return uint32(i)
		}
	}
	a := loopAdjoint{code: adjoint, derivative: derivative}
	for i := range windows {
		if w := &windows[i]; w.First != nil && !w.Write {
			a.argumentRows, a.spareRows = i+1, a.spareRows+w.Extra
		}
	}
	l.adjoints = append(l.adjoints, a)
	return uint32(len(l.adjoints) - 1)
}
