package checkpoint

import (
	"cmp"
	"slices"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/comm"
	"github.com/backflow-ad/backflow/internal/snapshot"
	"github.com/backflow-ad/backflow/twin/abi"
)

// revisit lends the state to a sweep in either direction. That gets room for the
// derivatives of the longest state, and learns whether the last step is still recorded.
func (l *loop) revisit(lanes int, sweep func(derivatives []float64, recorded bool) error) (err error) {
	defer func() { err = l.site.Wrap(err) }()
	defer comm.Recover(&err)
	recorded := l.last != nil
	if !recorded {
		l.last = backstage.Nest(l.outer)
		l.lastTape = l.last.Begin()
	}
	defer func() {
		l.dropLast()
		l.rest()
		l.working = 0
		_ = l.hold(0) // less never fails
	}()

	// Package variables must not be taken from their plain forms halfway through.
	abi.Enter(abi.Taped(l.lastTape))
	defer abi.Leave(abi.Taped(l.lastTape))
	err = l.state.Survey()
	var snapshots []*snapshot.Snapshot
	for _, s := range l.saved {
		snapshots = append(snapshots, s.snapshot)
	}
	present := l.state.Backup(l.lastLeft, snapshots...)
	defer present.Free()
	defer present.Restore()

	numbers := lanes * max(slices.Max(l.lengths), l.results.len)
	l.working = present.Bytes() + floatBytes*numbers
	if err := l.agree(cmp.Or(err, l.hold(0))); err != nil {
		return err
	}
	return sweep(make([]float64, numbers), recorded)
}

// lengthBefore returns that of the state before a step, or after the last.
func (l *loop) lengthBefore(step int) int {
	if step == len(l.lengths) {
		return l.results.len
	}
	return l.lengths[step]
}

func (l *loop) restore(from saved) error {
	return l.agree(cmp.Or(l.store.Restore(from.snapshot), l.state.Survey()))
}

// recordAgain runs a step from the state as it is, and compares it with its first run.
func (l *loop) recordAgain(i int) error {
	l.step(l.begin(l.last), i)
	if err := l.agree(l.confirm(l.last, l.state, l.traces[i])); err != nil || l.probes[i] == nil {
		return err
	}
	return l.agreeOnProbe(l.confirmProbe(l.last, l.lengths[i], l.state.Len(), l.probes[i]))
}
