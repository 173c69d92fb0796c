package par

import (
	"context"
	"runtime/trace"

	"go.uber.org/atomic"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/tape"
)

// tapes has one for each worker. It is nil in plain code.
type tapes []*tape.Tape

// fork returns t and n−1 forks of it.
func fork(t *tape.Tape, n int) tapes {
	if t == nil {
		return nil
	}
	all := make(tapes, n)
	all[0] = t
	for w := 1; w < n; w++ {
		all[w] = t.Fork()
	}
	teamsOn(t).Inc()
	return all
}

func (all tapes) of(worker int) *tape.Tape {
	if all == nil {
		return nil
	}
	return all[worker]
}

func (all tapes) join() {
	if all == nil {
		return
	}
	teamsOn(all[0]).Dec()
	for _, child := range all[1:] {
		all[0].Join(child)
	}
}

// traceRecording begins a region of runtime/trace unless the code is plain, and returns its end.
func traceRecording(t *tape.Tape) (end func()) {
	if t == nil || !trace.IsEnabled() {
		return func() {}
	}
	return trace.StartRegion(context.Background(), "backflow.record").End
}

// teamsOn counts the running teams whose first worker has t.
func teamsOn(t *tape.Tape) *atomic.Int32 { return kept[atomic.Int32](t, t) }

// kept returns the T that t's recording keeps for an owner. Calls for the same
// owner must not overlap.
func kept[T, Owner any](t *tape.Tape, owner *Owner) *T {
	type key struct{ owner *Owner }
	v, ok := backstage.Tape.Variables(t).Load(key{owner})
	if !ok {
		v = new(T)
		backstage.Tape.Variables(t).Store(key{owner}, v)
	}
	return v.(*T)
}
