package tape

import (
	"iter"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
)

// Arguments is [Tape.Argument] for each x[index[i]], or with a nil index each
// x[i]. It fills values and as many ids, and returns how many are active.
func (t *Tape) Arguments(values []float64, ids []ID, x []Real, index []int) (active int) {
	ids = ids[:len(values)]
	t.keepRegions()
	direct := t.paused == 0 && !t.rec.options.Adjoints.copiesArguments()
	for i := 0; i < len(values); i++ {
		if direct {
			n := 0
			if index == nil {
				n = copyOwn(values[i:], ids[i:], x[i:], t.next.tag())
			} else {
				n = kernel.Gather(values[i:], ids[i:], pairs(x), index[i:], t.next.tag())
			}
			if active, i = active+n, i+n; i == len(values) {
				break
			}
		}
		at := i
		if index != nil {
			at = index[i]
		}
		if values[i], ids[i] = x[at].value, t.argument(x[at]); ids[i] != 0 {
			active++
		}
	}
	if active > 0 {
		t.named.add(ids)
	}
	return active
}

// copyOwn stops at the first value with another tag. It makes no calls, so that
// its loop stays in registers.
func copyOwn(values []float64, ids []ID, x []Real, tag uint32) int {
	ids = ids[:len(values)]
	for i, v := range x[:len(values)] {
		if v.ref.tag() != tag {
			return i
		}
		values[i], ids[i] = v.value, ID(v.ref.id())
	}
	return len(values)
}

// pairs is x for package kernel.
func pairs(x []Real) []kernel.Pair { return *(*[]kernel.Pair)(unsafe.Pointer(&x)) }

// Results is [Tape.Result] for as many of the values as can have consecutive
// IDs, at least one if there are any. It stores them in y[index[i]], or with a
// nil index in y[i], and returns the first ID and their number. If t is not
// recording, all are passive and first is zero.
func (t *Tape) Results(y []Real, index []int, values []float64) (first ID, n int) {
	var next Ref
	var stride uint64
	if n = t.roomForResults(len(values)); n > 0 {
		next, stride = t.next, 1
	} else {
		n = len(values)
	}
	fill(y, index, values[:n], next, stride)
	if first = t.claimResults(n * int(stride)); first != 0 && t.rec.follow != nil {
		t.followResults(next, values[:n])
	}
	return first, n
}

// roomForResults returns how many of n results can be consecutive, or 0 if t is not recording.
func (t *Tape) roomForResults(n int) int {
	if n == 0 || !t.reserve(0) {
		return 0
	}
	const worthAStep = 64 // which a sweep can skip, since it has no arguments
	if n >= worthAStep {
		t.endStatements()
	}
	return min(n, t.freeIDs(), t.freeBytes())
}

func (t *Tape) claimResults(n int) (first ID) {
	if n == 0 {
		t.stop = t.next // or a watcher would miss the statement that takes the room
		return 0
	}
	results := t.next
	if t.pending == 0 {
		t.pending = results.id()
	}
	t.addInputs(uint32(n))
	t.sealEmpty(n)
	t.show(entry{kind: inputEntry, first: results, count: n})
	return ID(results.id())
}

// Increments is [Tape.Results] for y[index[i]] + values[i]. It names the value
// that each result replaces as an argument, in old[i]; with a repeated index
// that is an earlier result. It stops before a value that only [Tape.Argument]
// could name, such as one of another tape, so n may be zero.
func (internals) Increments(t *Tape, y []Real, index []int, values []float64, old []ID) (first ID, n int) {
	if t.keepRegions(); t.rec.options.Adjoints.copiesArguments() {
		return 0, 0
	}
	room := t.roomForResults(len(values))
	n = kernel.Increment(pairs(y), index, values[:room], old, t.next.bits)
	t.named.add(old[:n])
	return t.claimResults(n), n
}

// TakeIncrements is [Adjoints.TakeRun] for results of Increments. It also
// adds each adjoint to that of the old value.
//
//go:noinline
func (internals) TakeIncrements(a *Adjoints, dst []float64, first ID, old []ID) {
	if len(dst) == 0 {
		return
	}
	if v := &a.view; a.inLanes() {
		for i := len(dst)/v.n - 1; i >= 0; i-- {
			taken := dst[i*v.n:][:v.n]
			v.take(taken, first+ID(i))
			v.add(old[i], taken)
		}
		return
	}
	vector, run, old := a.vector, a.run(first, len(dst)), old[:len(dst)]
	if a.bound != nil {
		for i := len(dst) - 1; i >= 0; i-- {
			dst[i], run[i] = run[i], 0
			a.Add(old[i], dst[i])
		}
		return
	}
	for i := len(dst) - 1; i >= 0; i-- {
		v := run[i]
		if dst[i], run[i] = v, 0; old[i] != 0 {
			vector[old[i]] += v
		}
	}
}

// SetIncrements is [Tangents.SetRun] for results of Increments. Each gets
// the tangent of its old value too.
func (internals) SetIncrements(d *Tangents, first ID, old []ID, values []float64) {
	v := &d.view
	for i := 0; len(values) > 0; i, values = i+1, values[v.n:] {
		row := v.row(first + ID(i))
		for k, tangent := range v.peek(old[i]) {
			row[k] = tangent + values[k]
		}
	}
}

//go:noinline
func fill(y []Real, index []int, values []float64, next Ref, stride uint64) {
	if index == nil {
		for i := range y[:len(values)] {
			y[i] = Real{values[i], next}
			next.bits += stride
		}
		return
	}
	for i, at := range index[:len(values)] {
		y[at] = Real{values[i], next}
		next.bits += stride
	}
}

// TakeRun is [Adjoints.Take] for the consecutive results that [Tape.Results]
// made, as many as dst holds.
func (a *Adjoints) TakeRun(dst []float64, first ID) {
	if first == 0 || len(dst) == 0 {
		clear(dst)
		return
	}
	if a.inLanes() {
		a.view.takeRun(dst, first)
		return
	}
	run := a.run(first, len(dst))
	kernel.Take(dst, run)
}

// AddEach is [Adjoints.Add] for each argument and value.
//
//go:noinline
func (a *Adjoints) AddEach(arguments []ID, values []float64) {
	if v := &a.view; a.inLanes() {
		for first, run := range v.runs(arguments, values) {
			if first != 0 {
				v.addRun(first, run)
			}
		}
		return
	}
	vector, values := a.vector, values[:len(arguments)]
	if a.bound != nil {
		for i, id := range arguments {
			a.Add(id, values[i])
		}
		return
	}
	for i, id := range arguments {
		if id != 0 {
			vector[id] += values[i]
		}
	}
}

// runs yields consecutive IDs by the first, and passive ones alone, with their part of numbers.
func (v *laneView) runs(ids []ID, numbers []float64) iter.Seq2[ID, []float64] {
	return func(yield func(ID, []float64) bool) {
		for len(ids) > 0 {
			n := 1
			for ids[0] != 0 && n < len(ids) && ids[n] == ids[0]+ID(n) {
				n++
			}
			if !yield(ids[0], numbers[:n*v.n]) {
				return
			}
			ids, numbers = ids[n:], numbers[n*v.n:]
		}
	}
}

// OnDrop has drop called once when the latest external function leaves the tape,
// by Reset, Truncate or Close, so that its memory can be used again. It must
// directly follow External. A paused tape has recorded nothing, and calls it at once.
func (internals) OnDrop(t *Tape, drop func()) {
	if t.paused > 0 {
		drop()
		return
	}
	n := len(t.steps)
	if n == 0 || t.steps[n-1].event != external || t.steps[n-1].drop != nil {
		panic("tape: OnDrop does not directly follow External")
	}
	t.steps[n-1].drop = drop
}

// dropSteps removes the steps from n on.
func (t *Tape) dropSteps(n int) {
	for i := n; i < len(t.steps); i++ {
		if drop := t.steps[i].drop; drop != nil {
			drop()
		}
	}
	clear(t.steps[n:])
	t.steps = t.steps[:n]
}
