package checkpoint

import (
	"cmp"
	"sync"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/internal/comm"
	"github.com/backflow-ad/backflow/internal/panics"
	"github.com/backflow-ad/backflow/internal/snapshot"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin/abi"
)

// Blocks calls block for i from 0 up to n, on a team, which may be nil. A block
// returns the slices in which it has stored its results, and reads nothing that
// another block writes.
//
// Its twin keeps one copy of the state for all blocks. A sweep records them again
// one by one, so each worker holds the tape of one block. The state need not
// have the results, unless a block reads them before it writes them. Of the options,
// only Tolerance and ValuesOnly apply.
//
//ad:twin BlocksAD
func Blocks(options *Options, team *par.Team, n int, block func(i int) [][]float64, state ...any) {
	team.For(n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			block(i)
		}
	})
}

// BlocksAD is the twin of Blocks.
func BlocksAD(t *tape.Tape, options *Options, team *par.Team, n int, block func(t *tape.Tape, i int) [][]tape.Real, state ...Variable) {
	each := func(f func(t *tape.Tape, i int)) {
		team.ForAD(t, n, func(t *tape.Tape, lo, hi int) {
			for i := lo; i < hi; i++ {
				f(t, i)
			}
		})
	}
	if t.Paused() {
		each(func(t *tape.Tape, i int) { block(t, i) })
		return
	}
	all := &blocks{site: blame.Caller(prefix), outer: t, block: block, state: snapshot.NewState(state)}
	inner := backstage.Nest(t)
	var err error
	all.options, err = options.checked()
	if err = cmp.Or(err, all.state.Survey()); err != nil {
		inner.Fail(all.site.Wrap(err))
	}
	all.before = all.state.Backup(nil)
	external(t, inner, all.before.Bytes(), true, func(*tape.Adjoints) error { return all.leave() }, func(*tape.Tangents) error { return all.enter() })
	backstage.Tape.OnDrop(t, all.before.Free)
	inner.Release()

	// The sweep needs this even if the caller recovers from a block's panic.
	defer func() {
		inner := backstage.Nest(t)
		defer inner.Release()
		external(t, inner, 0, true, func(*tape.Adjoints) error { return all.enter() }, func(*tape.Tangents) error { return all.leave() })
	}()
	each(all.record)
}

// blocks are external functions on the tapes of a team. Two more, on the caller's
// tape, bring back their state for the time that the sweep is between them.
type blocks struct {
	options Options
	site    blame.Site
	outer   *tape.Tape
	block   func(t *tape.Tape, i int) [][]tape.Real
	state   *snapshot.State
	before  *snapshot.Backup

	// These last from enter to leave. A failure waits for that, so that the state is put back.
	present *snapshot.Backup
	holder  backstage.Nested
	entered *tape.Tape
	meter   func(inMemory, onDisk int) error
	mu      sync.Mutex
	err     error
	caught  *panics.Panic
}

func (all *blocks) enter() error {
	if err := all.state.Survey(); err != nil {
		return all.site.Wrap(err)
	}
	all.holder, all.err, all.caught = backstage.Nest(all.outer), nil, nil
	all.entered = all.holder.Begin()
	abi.Enter(abi.Taped(all.entered))
	all.present = all.state.Backup(all.before)
	all.meter = all.holder.Meter()
	all.err = all.meter(all.present.Bytes(), 0)
	all.before.Restore()
	return nil
}

func (all *blocks) leave() error {
	all.present.Restore()
	all.present.Free()
	abi.Leave(abi.Taped(all.entered))
	all.err = cmp.Or(all.err, all.meter(0, 0))
	if all.holder.Release(); all.caught != nil {
		panic(all.caught)
	}
	return all.site.Wrap(all.err)
}

// fail keeps the first failure, and reports whether there is one.
func (all *blocks) fail(err error, caught *panics.Panic) bool {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.err, all.caught = cmp.Or(all.err, err), cmp.Or(all.caught, caught)
	return all.err != nil || all.caught != nil
}

// A block is one of blocks.
type block struct {
	*blocks
	index  int
	worker *tape.Tape
	stored [][]tape.Real

	witness
	trace   trace
	probed  *snapshot.Sum
	results results
}

func (all *blocks) record(t *tape.Tape, i int) {
	inner := backstage.Nest(t)
	defer inner.Release()
	b := &block{blocks: all, index: i, worker: t, witness: witness{tolerance: all.options.Tolerance}}
	b.stored = append(b.stored, all.block(inner.Begin(), i)...)
	outputs := snapshot.NewState(b.stored)
	var err error
	if b.trace, err = b.end(inner, outputs, true); err == nil && !b.open && !all.options.ValuesOnly {
		b.probed, err = b.probe(inner, 0, outputs.Len())
	}
	if err != nil {
		inner.Fail(all.site.Wrap(within("block", i, err)))
	}
	b.declare(t)
	outputs.Reals(func(_ int, y []tape.Real) { b.results.add(t, y) })
	external(t, inner, b.borrowedBytes()+b.results.bytes(), !b.open, b.reverse, b.forward)
	b.results.publish()
}

func (b *block) reverse(a *tape.Adjoints) error {
	b.revisit(a.Lanes(), func(inner backstage.Nested, adjoints []float64) (mistake, err error) {
		b.results.take(a, adjoints)
		return b.repay(a, inner, nil, adjoints)
	})
	return nil
}

func (b *block) forward(d *tape.Tangents) error {
	b.revisit(d.Lanes(), func(inner backstage.Nested, tangents []float64) (mistake, err error) {
		defer b.results.set(d, tangents)
		return b.advance(d, inner, tangents, nil)
	})
	return nil
}

// A blockSweep gets a block's recording, and room for the derivatives of its results.
type blockSweep func(inner backstage.Nested, derivatives []float64) (mistake, err error)

// revisit keeps a failure until the state is put back.
func (b *block) revisit(lanes int, sweep blockSweep) {
	if !b.fail(nil, nil) {
		var err error
		caught := panics.Catch(func() { err = within("block", b.index, b.recordAgain(lanes, sweep)) })
		b.fail(err, caught)
	}
}

func (b *block) recordAgain(lanes int, sweep blockSweep) (err error) {
	defer comm.Recover(&err)
	defer b.rest()
	inner := backstage.Nest(b.worker)
	defer inner.Release()
	outputs := snapshot.NewState(b.stored)
	if err := outputs.Survey(); err != nil {
		return err
	}
	present := outputs.Backup(nil)
	defer present.Free()
	defer present.Restore()
	meter := inner.Meter()
	defer func() { err = cmp.Or(err, meter(0, 0)) }()
	if err := meter(present.Bytes()+floatBytes*lanes*b.results.len, 0); err != nil {
		return err
	}

	outputs = snapshot.NewState(b.block(inner.Begin(), b.index))
	if err := b.confirm(inner, outputs, b.trace); err != nil {
		return err
	}
	if err := b.confirmProbe(inner, 0, b.results.len, b.probed); err != nil {
		return err
	}
	mistake, err := sweep(inner, make([]float64, lanes*b.results.len))
	return cmp.Or(err, mistake)
}
