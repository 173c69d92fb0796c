package fixedpoint

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/tape"
)

// takeSteps is converge for BlackBox.
func (s *settings) takeSteps(y []float64, evaluate func(correction []float64) error) error {
	guess, correction := slices.Clone(y), s.space.Vector()
	for range s.Steps {
		if err := evaluate(correction); err != nil {
			return err
		}
		floats.Sub(y, correction)
	}
	return s.judgeLast(guess, y, correction)
}

// judgeLast judges the last correction, of the value and of any tangents.
func (s *settings) judgeLast(guess, y, correction []float64) error {
	for part, order := range s.orders {
		if order < 0 {
			continue
		}
		name, least := forward, s.partNorm(guess, part)
		if order == 0 {
			name, least = primal, s.Tolerance*least
		}
		if err := s.judgeSteps(name, s.partNorm(correction, part), max(s.partNorm(y, part), least)); err != nil {
			return err
		}
	}
	return nil
}

// judgeSteps judges by what is left after all steps.
func (s *settings) judgeSteps(name string, length, scale float64) error {
	_, err := s.judge(s.watch(name), s.Steps, length, scale)
	return err
}

// recordSteps is the twin of takeSteps. The derivative of the steps is the solution's
// only if it has converged too, so it passes a check before them and one after. The
// adjoint must have died down when it reaches the guess, and the tangent of the last
// correction must be small.
func (s *settings) recordSteps(t *tape.Tape, at blame.Site, y []tape.Real, it iteration) error {
	inner := backstage.Nest(t)
	defer inner.Release()
	n, guess := len(y), getValues(s.space.Vector(), y)
	entered := map[int]float64{} // by lane, the length at the check that the sweep has passed
	s.observe(t, inner, at, y,
		func(lane int, v []float64) error { return s.judgeSteps(adjoint, s.space.Norm(v), entered[lane]) },
		func(lane int, v []float64) error { entered[lane] = s.space.Norm(v); return nil })

	r, before := make([]tape.Real, n), make([]tape.Real, n)
	step := func(t *tape.Tape, _ int) {
		copy(before, y)
		it.correct(t, r, y)
		for i := range y {
			y[i] = t.Sub(before[i], r[i])
		}
	}
	checkpoint.LoopAD(t, &checkpoint.Options{Snapshots: s.Snapshots, Comm: s.Comm}, s.Steps-1, step, y)
	step(t, s.Steps-1) // outside, so that its correction is at hand

	both := slices.Concat(y, r)
	s.observe(t, inner, at, both,
		func(lane int, v []float64) error { entered[lane] = s.space.Norm(v[:n]); return nil },
		func(lane int, v []float64) error {
			return s.judgeSteps(forward, s.space.Norm(v[n:]), max(s.space.Norm(v[:n]), entered[lane]))
		})
	copy(y, both)

	values := getValues(make([]float64, 2*n), both)
	err := at.Wrap(s.judgeLast(guess, values[:n], values[n:]))
	if err != nil {
		inner.Fail(err)
	}
	return err
}

// An observer sees one lane of the derivatives that pass it.
type observer func(lane int, derivatives []float64) error

// observe replaces x by a copy, whose adjoints and tangents pass an observer.
func (s *settings) observe(t *tape.Tape, inner backstage.Nested, at blame.Site, x []tape.Real, adjoints, tangents observer) {
	arguments, copies := make([]tape.ID, len(x)), make([]tape.Real, len(x))
	inner.Arguments(arguments, x, func(int) {})
	results := newResults(t, copies, getValues(make([]float64, len(x)), x))
	inner.External(2*idBytes*len(x), s.Comm == nil, guarded(at, func(a *tape.Adjoints) error {
		return adjoints.eachLane(a.Lanes(), len(results), func(lane int, v []float64) {
			a := a.Lane(lane)
			take(v, a, results)
			a.AddEach(arguments, v)
		})
	}))
	t.OnForward(guarded(at, func(d *tape.Tangents) error {
		return tangents.eachLane(d.Lanes(), len(results), func(lane int, v []float64) {
			d := d.Lane(lane)
			d.GetEach(v, arguments)
			set(d, results, v)
		})
	}))
	t.AllLanes()
	copy(x, copies)
}

func (see observer) eachLane(lanes, n int, pass func(lane int, derivatives []float64)) error {
	v := make([]float64, n)
	for lane := range lanes {
		pass(lane, v)
		if err := see(lane, v); err != nil {
			return err
		}
	}
	return nil
}
