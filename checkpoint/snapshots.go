package checkpoint

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/snapshot"
)

const defaultSnapshots = 16

type saved struct {
	step     int
	snapshot *snapshot.Snapshot
}

// countSlots leaves at least one, even after an error.
func (l *loop) countSlots() (err error) {
	o, size := l.options, int64(l.state.Bytes())
	slots := int64(o.Snapshots)
	switch {
	case o.MaxBytes > 0 && o.MaxBytes < size:
		slots, err = 1, fmt.Errorf("a snapshot takes %d bytes, which is more than the budget of %d", size, o.MaxBytes)
	case o.MaxBytes > 0:
		slots = min(cmp.Or(slots, math.MaxInt32), o.MaxBytes/max(size, 1))
	}
	agreed := []float64{float64(min(cmp.Or(slots, defaultSnapshots), math.MaxInt32))}
	if o.Comm != nil {
		o.Comm.AllReduce(agreed, cluster.Min)
	}
	l.slots = int(agreed[0])
	return err
}

func (l *loop) save(step int) error {
	if need, budget := l.store.Held+l.state.Bytes(), l.options.MaxBytes; budget > 0 && int64(need) > budget {
		return fmt.Errorf("the state has grown, so that %d snapshots take %d bytes, which is more than the budget of %d; set Snapshots too",
			len(l.saved)+1, need, budget)
	}
	if err := l.hold(l.state.Bytes()); err != nil {
		return err
	}
	s, err := l.store.Take(l.state)
	if err == nil {
		l.saved = append(l.saved, saved{step, s})
	}
	return err
}

func (l *loop) forget(i int) {
	l.store.Drop(l.saved[i].snapshot)
	l.saved = slices.Delete(l.saved, i, i+1)
}

// forgetFrom drops the snapshots of a step and of later ones.
func (l *loop) forgetFrom(step int) {
	for n := len(l.saved); n > 0 && l.saved[n-1].step >= step; n-- {
		l.forget(n - 1)
	}
}

// hold tells the meter all that l has, and the size of a snapshot to come.
func (l *loop) hold(next int) error {
	inMemory := l.working + idBytes*len(l.arguments) + l.results.bytes() + l.borrowedBytes() + l.lastLeft.Bytes()
	if len(l.traces) > 0 {
		inMemory += len(l.traces) * (l.traces[0].values.Bytes() + 24)
	}
	if l.store.Dir != "" {
		return l.meter(inMemory+next, l.store.Held+next)
	}
	return l.meter(inMemory+l.store.Held+next, 0)
}
