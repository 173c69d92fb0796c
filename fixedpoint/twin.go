package fixedpoint

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/tape"
)

// SolveAD is the twin of Solve. Step must record on the tape that it is given.
func SolveAD(t *tape.Tape, options *Options, y []tape.Real, step func(t *tape.Tape, next, y []tape.Real)) error {
	return options.settings(len(y)).rootAD(t, blame.Caller(prefix), y, iteration{residual: func(t *tape.Tape, r, y []tape.Real) {
		before := slices.Clone(y)
		step(t, r, y)
		for i, next := range r {
			if r[i] = t.Sub(before[i], next); next.Ref() == before[i].Ref() {
				r[i] = tape.Const(r[i].Value()) // for the recording to refuse
			}
		}
	}})
}

// RootAD is the twin of Root. The functions must record on the tape that they are given.
func RootAD(t *tape.Tape, options *Options, y []tape.Real, residual func(t *tape.Tape, r, y []tape.Real), precondition func(t *tape.Tape, r []tape.Real)) error {
	s := options.settings(len(y))
	if slices.Min(s.orders) < 0 {
		t.Pause()
		defer t.Resume()
	}
	return s.rootAD(t, blame.Caller(prefix), y, iteration{residual, precondition})
}

// An iteration is the twins of a user's functions.
type iteration struct {
	residual     func(t *tape.Tape, r, y []tape.Real)
	precondition func(t *tape.Tape, r []tape.Real)
}

// correct sets r to P·R(y).
func (it iteration) correct(t *tape.Tape, r, y []tape.Real) {
	clear(r)
	if it.residual(t, r, y); it.precondition != nil {
		it.precondition(t, r)
	}
}

// evaluate is correct from values to values, on a paused tape. Y is the user's memory.
func (it iteration) evaluate(t *tape.Tape, correction, values []float64, r, y []tape.Real) {
	setConstants(y, values)
	it.correct(t, r, y)
	getValues(correction, r)
}

func setConstants(y []tape.Real, values []float64) {
	for i, v := range values {
		y[i] = tape.Const(v)
	}
}

func getValues(dst []float64, y []tape.Real) []float64 {
	for i := range y {
		dst[i] = y[i].Value()
	}
	return dst
}

func (s *settings) rootAD(t *tape.Tape, at blame.Site, y []tape.Real, it iteration) (err error) {
	values := getValues(s.space.Vector(), y)
	switch {
	case t.Paused():
		r := make([]tape.Real, len(y))
		defer setConstants(y, values)
		return at.Wrap(s.converge(values, func(correction []float64) error {
			it.evaluate(t, correction, values, r, y)
			return nil
		}))
	case s.Method == BlackBox && s.invalid == nil:
		return s.recordSteps(t, at, y, it)
	}

	op := &operation{settings: s, site: at, inner: backstage.Nest(t), correction: make([]tape.Real, len(y))}
	recorded := false
	defer func() {
		if !recorded {
			op.inner.Release()
		}
	}()
	guess := slices.Clone(y)
	if err = at.Wrap(op.converge(y, values, it)); err != nil {
		setConstants(y, values)
		op.inner.Fail(err)
		return err
	}
	op.declare(t, y, guess, values)
	recorded = true
	return nil
}

// converge leaves op with the recording of an iteration at the solution.
//
// What one recording stores outside y is stale in the next. So the first two
// iterations and the last two are recorded, to show a state that is incomplete.
func (op *operation) converge(y []tape.Real, values []float64, it iteration) error {
	last := -1
	err := op.settings.converge(values, func(correction []float64) error {
		if last++; last < 2 {
			err := op.record(y, values, it)
			getValues(correction, op.correction)
			return err
		}
		t := op.inner.Begin()
		t.Pause()
		it.evaluate(t, correction, values, op.correction, y)
		return nil
	})
	if op.moved = last > 0; err == nil && last > 1 {
		err = op.record(y, values, it)
	}
	if err == nil && last != 1 {
		err = op.record(y, values, it)
	}
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(op.residual, func(r tape.Real) bool { return !r.Active() }); i >= 0 {
		err = undetermined(i / len(op.orders))
	}
	return op.agree(err)
}

// record tapes one iteration from the given values.
func (op *operation) record(y []tape.Real, values []float64, it iteration) error {
	t, r := op.inner.Begin(), op.correction
	setConstants(y, values)
	op.inner.Inputs(y)
	op.tape, op.state = t, append(op.state[:0], y...)
	clear(r)
	it.residual(t, r, y)
	own(t, r)
	op.residual, op.middle = append(op.residual[:0], r...), t.Position()
	if op.preconditioned = it.precondition != nil; op.preconditioned {
		it.precondition(t, r)
		own(t, r)
	}
	op.end = t.Position()

	op.inner.Outputs(r) // own has failed the tape for any that is stale
	op.inner.Outputs(op.residual)
	_, closed, _, err := op.inner.End()
	if errors.Is(err, tape.ErrStale) {
		err = fmt.Errorf("%w: %w", errIncomplete, err)
	}
	if op.closed = closed && op.Comm == nil; !closed && op.Comm == nil {
		err = cmp.Or(err, errNoComm)
	}
	return op.agree(err)
}

// own gives each active value a statement of its own on t, since it may be a parameter
// itself, or stand there twice.
func own(t *tape.Tape, x []tape.Real) {
	for i, v := range x {
		x[i] = t.Statement1(v.Value(), 1, v.Ref())
	}
}
