package checkpoint

import (
	"cmp"
	"slices"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/internal/revolve"
	"github.com/backflow-ad/backflow/internal/snapshot"
	"github.com/backflow-ad/backflow/tape"
)

const (
	unknown = -1 // steps

	// A probe costs two sweeps of a step.
	probeEvery = 16
)

// A stepFunc runs a step, and reports whether another follows.
type stepFunc func(t *tape.Tape, i int) bool

// A loop is the external function that stands for some steps.
//
// The first run tapes each step and drops it. That costs little more than a
// pause would, and it shows what the step reads, and makes stale what it stores
// outside the state.
type loop struct {
	options Options
	site    blame.Site
	outer   *tape.Tape
	step    stepFunc
	state   *snapshot.State

	slots int // for snapshots
	store snapshot.Store
	saved []saved // ascending, from step 0 on

	meter   func(inMemory, onDisk int) error
	working int // bytes that the first run or the sweep needs while it lasts

	witness
	traces    []trace
	lengths   []int                 // of the state before each step
	probes    map[int]*snapshot.Sum // by step
	arguments []tape.ID
	stale     [][2]int // ranges of them, which is no error unless they matter
	results   results

	// The first sweep finds the last step still recorded. If that has checkpoints
	// of its own, they need the memory as it has left it.
	last     backstage.Nested
	lastTape *tape.Tape
	lastLeft *snapshot.Backup
}

// run returns the number of steps, of which there is at least one.
func run(t *tape.Tape, at blame.Site, o *Options, n int, step stepFunc, state []Variable) (steps int) {
	if t.Paused() {
		for step(t, steps) {
			steps++
		}
		return steps + 1
	}
	l := &loop{site: at, outer: t, step: step, state: snapshot.NewState(state), last: backstage.Nest(t)}
	var invalid error
	l.options, invalid = o.checked()
	l.store.Dir, l.tolerance, l.meter, l.probes = l.options.Dir, l.options.Tolerance, l.last.Meter(), map[int]*snapshot.Sum{}
	recorded := false
	defer func() {
		if !recorded {
			l.drop()
		}
	}()

	err := cmp.Or(invalid, l.state.Survey())
	l.declareState()
	untouched := newUntouched(l.state)
	l.working = untouched.bytes()
	err = cmp.Or(err, l.runSteps(n, untouched))
	if steps, l.working = len(l.traces), 0; steps > 1 && l.last.Nests() {
		l.lastLeft = l.state.Backup(nil)
	}
	if err = cmp.Or(err, l.hold(0)); err != nil {
		l.last.Fail(at.Wrap(err))
	}
	l.declare(t)
	l.state.Reals(func(_ int, y []tape.Real) { l.results.add(t, y) })
	external(t, l.last, 0, !l.open, l.reverse, l.forward)
	backstage.Tape.OnDrop(t, l.drop)
	l.results.publish()
	untouched.restore()
	if recorded = true; steps == 1 { // or there would be no saving
		l.dropLast()
	}
	return steps
}

// external records a function that serves all lanes with one recomputation.
func external(t *tape.Tape, inner backstage.Nested, kept int, closed bool, reverse func(*tape.Adjoints) error, forward func(*tape.Tangents) error) {
	inner.External(kept, closed, reverse)
	t.OnForward(forward)
	t.AllLanes()
}

func (l *loop) declareState() {
	l.arguments = make([]tape.ID, l.state.Len())
	at := 0
	l.state.Reals(func(_ int, x []tape.Real) {
		l.last.Arguments(l.arguments[at:], x, func(i int) {
			if n := len(l.stale) - 1; n >= 0 && l.stale[n][1] == at+i {
				l.stale[n][1]++
			} else {
				l.stale = append(l.stale, [2]int{at + i, at + i + 1})
			}
		})
		at += len(x)
	})
}

// runSteps goes on after an error, since values and other ranks depend on it.
func (l *loop) runSteps(n int, untouched *untouched) error {
	failure := l.countSlots()
	online, stop := revolve.Online{Snapshots: l.slots}, 0
	for i, more := 0, true; more; i++ {
		keep, drop := i == stop, -1
		if n == unknown {
			keep, drop = online.Next(i)
		} else if keep && n-i > 1 {
			if stop += revolve.Split(n-i, max(1, l.slots-len(l.saved))); stop == n-1 {
				stop = -1
			}
		}
		if failure == nil && keep {
			if drop >= 0 {
				l.forget(slices.IndexFunc(l.saved, func(s saved) bool { return s.step == drop }))
			}
			failure = within("step", i, l.save(i))
		}
		l.lengths = append(l.lengths, l.state.Len())
		l.lastTape = l.begin(l.last)
		untouched.mark()
		more = l.step(l.lastTape, i)
		trace, err := l.end(l.last, l.state, true)
		untouched.sift()
		l.traces = append(l.traces, trace)
		if l.open && l.options.MaxBytes > 0 && l.options.Comm == nil {
			err = cmp.Or(err, errNoComm)
		}
		if failure = cmp.Or(failure, within("step", i, err)); i%probeEvery == 0 && !l.options.ValuesOnly {
			failure = cmp.Or(failure, l.probeStep(i, failure != nil))
		}
	}
	return failure
}

// begin starts a recording whose inputs are the state.
func (l *loop) begin(inner backstage.Nested) *tape.Tape {
	t := inner.Begin()
	l.state.Reals(func(_ int, x []tape.Real) { inner.Inputs(x) })
	return t
}

// probeStep needs every rank that the step has talked to, and none may have failed.
func (l *loop) probeStep(i int, failed bool) (err error) {
	if !l.anywhere(failed || l.open && l.options.Comm == nil) {
		l.probes[i], err = l.probe(l.last, l.lengths[i], l.state.Len())
		err = l.agreeOnProbe(err)
	}
	return within("step", i, err)
}

func (l *loop) dropLast() {
	if l.last != nil {
		l.last.Release()
	}
	l.lastLeft.Free()
	l.last, l.lastTape, l.lastLeft = nil, nil, nil
}

func (l *loop) drop() {
	l.dropLast()
	l.forgetFrom(0)
	l.store.Close()
	_ = l.meter(0, 0) // less never fails
}
