package tape

import (
	"cmp"
	"iter"
	"slices"
)

// In this file, slices have adjacent numbers for the lanes of each value.

// clearedLanes returns those of n's tape, which last until another number is needed.
func (n *nested) clearedLanes(count int) (l *Lanes, err error) {
	if l = n.lanes; l != nil && !l.closed && l.n == count {
		l.Clear()
		return l, nil
	}
	if l != nil {
		l.Close()
	}
	n.lanes, err = n.tape.Lanes(count)
	return n.lanes, err
}

// inputRuns yields the first inputs in runs, each with its part of numbers.
func (n *nested) inputRuns(numbers []float64) iter.Seq2[ID, []float64] {
	return func(yield func(ID, []float64) bool) {
		for _, s := range n.tape.inputs {
			count := min(len(numbers), int(s.hi-s.lo)*n.lanes.n)
			if count == 0 || !yield(ID(s.lo), numbers[:count]) {
				return
			}
			numbers = numbers[count:]
		}
	}
}

// outputRuns is inputRuns for the outputs. A run is in one block, or passive.
func (n *nested) outputRuns(numbers []float64) iter.Seq2[ID, []float64] {
	return func(yield func(ID, []float64) bool) {
		for ids := n.outputs; len(ids) > 0; {
			count := 1
			for ids[0] != 0 && count < len(ids) && ids[count] == ids[0]+uint32(count) && ids[count]%blockSize != 0 {
				count++
			}
			if !yield(ID(ids[0]), numbers[:count*n.lanes.n]) {
				return
			}
			ids, numbers = ids[count:], numbers[count*n.lanes.n:]
		}
	}
}

// adjointsOf and tangentsOf return views of the worker that has an identifier.
func (l *Lanes) adjointsOf(id ID) *laneView {
	return &laneView{rows: &l.owner(uint32(id)).adjoints, n: l.n}
}

func (l *Lanes) tangentsOf(id ID) *Tangents {
	return &Tangents{laneView{rows: &l.owner(uint32(id)).tangents, n: l.n}}
}

// sweepLanes calls seed, after which it can find the owner of any identifier, and then sweep.
func (n *nested) sweepLanes(count int, seed func(*Lanes), sweep func(*Lanes) error) error {
	l, err := n.clearedLanes(count)
	if err != nil {
		return err
	}
	if err := l.cover(); err != nil {
		return err
	}
	seed(l)
	for _, w := range l.workers {
		l.err = cmp.Or(l.err, w.pool.Err)
	}
	if err := sweep(l); err != nil {
		return err
	}
	n.measure()
	return nil
}

// ReverseLanes is Reverse for any number of lanes. Then it calls owed with what
// Borrowed would yield, in memory that is good for that call.
func (n *nested) ReverseLanes(dst, seeds []float64, lanes int, owed func(x Real, adjoints []float64)) error {
	if lanes == 1 {
		if err := n.Reverse(dst, seeds); err != nil {
			return err
		}
		n.values = slices.Grow(n.values[:0], 1)[:1]
		for x, adjoint := range n.Borrowed() {
			n.values[0] = adjoint
			owed(x, n.values)
		}
		return nil
	}
	err := n.sweepLanes(lanes, func(l *Lanes) {
		for id, run := range n.outputRuns(seeds) {
			if id != 0 {
				l.adjointsOf(id).addRun(id, run)
			}
		}
	}, (*Lanes).Reverse)
	if err != nil {
		return err
	}
	for id, run := range n.inputRuns(dst) {
		n.lanes.adjointsOf(id).takeRun(run, id)
	}
	for x, id := range n.borrowings {
		owed(x, n.lanes.adjointsOf(id).peek(id))
	}
	return nil
}

// Forward sweeps the recording from the tangents of its inputs, and stores those
// of the outputs in dst. The two may overlap. It has lend fill in the tangents
// of each value that Borrowed yields, in that order.
func (n *nested) Forward(dst, tangents []float64, lanes int, lend func(x Real, tangents []float64)) error {
	err := n.sweepLanes(lanes, func(l *Lanes) {
		for id, run := range n.inputRuns(tangents) {
			l.tangentsOf(id).SetRun(id, run)
		}
		for x, id := range n.borrowings {
			lend(x, l.tangentsOf(id).view.row(id))
		}
	}, (*Lanes).Forward)
	if err != nil {
		return err
	}
	for id, run := range n.outputRuns(dst) {
		if id == 0 {
			clear(run)
		} else {
			n.lanes.tangentsOf(id).getRun(run, id)
		}
	}
	return nil
}

// borrowings yields the values of Borrowed, and the inputs that stand for them.
func (n *nested) borrowings(yield func(Real, ID) bool) {
	for _, t := range n.tape.rec.inWorkerOrder() {
		for _, im := range t.borrowed.list {
			for i := range im.count {
				if !yield(Real{ref: Ref{im.of.bits + uint64(i)}}, ID(im.local+i)) {
					return
				}
			}
		}
	}
}
