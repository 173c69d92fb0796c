// Package sqp minimises a costly function of a few variables under constraints, by
// sequential quadratic programming with a damped BFGS Hessian.
package sqp

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrTooFar is wrapped by a problem that has no values or gradients at a point. The step
// to it is shortened. Any other error ends the search.
var ErrTooFar = errors.New("the step is too long")

// A Problem is an objective, and constraints that must be zero or, after the first
// Equalities, not negative.
type Problem struct {
	Values func(x []float64) (objective float64, constraints []float64, err error)

	// Gradients are always those at the point of the latest Values.
	Gradients func(x []float64) (objective []float64, constraints [][]float64, err error)

	Equalities int
	Slack      []float64 // by how much a feasible point may miss each constraint

	// Monitor, if set, is called after each call of Values.
	Monitor func(Trial) error

	Iterations int
	Tolerance  float64 // on the gain that the next step promises

	Distance    float64 // a guess of how far the variables must go, which scales the first Hessian
	LongestStep float64 // by which a variable may change at once
}

// A Trial is a point whose values were asked for.
type Trial struct {
	Iteration   int // 0 for the start
	X           []float64
	Objective   float64
	Constraints []float64
	Err         error // wraps ErrTooFar, and then there are no values
	Feasible    bool
	Best        bool // of the feasible ones so far
}

// A Stop is the reason why a search has ended.
type Stop int

const (
	Converged Stop = iota
	OutOfIterations
	Stalled // no step gains anything
)

// A Result is the best feasible trial. Its X is nil if there is none.
type Result struct {
	Trial
	Iterations int
	Stop       Stop
}

const (
	maxTrials   = 8    // along one direction
	maxRepairs  = 4    // of one point
	repairEvery = 3    // iterations without a better result
	enoughGain  = 1e-4 // of what the slope promises
	leastCurved = 0.2  // the share of its curvature that the Hessian keeps in an update
)

type search struct {
	Problem
	result    Result
	here      Trial
	model     model // at here, but after the last iteration at the point before it
	hessian   *mat.SymDense
	repaired  int // the latest iteration at which a repair was tried
	factors   mat.Cholesky
	penalties []float64 // of each constraint's violation in the merit
}

// Minimize searches from x. With an error, the result is the best so far.
func Minimize(p Problem, x []float64) (Result, error) {
	s := search{Problem: p}
	err := s.run(slices.Clone(x))
	return s.result, err
}

func (s *search) run(x []float64) (err error) {
	if s.here, err = s.try(0, x); err != nil || s.here.Err != nil {
		return cmp.Or(err, s.here.Err)
	}
	if s.result.Stop = OutOfIterations; s.Iterations == 0 {
		return nil
	}
	if s.model, err = s.linearise(s.here); err != nil {
		return err
	}
	s.penalties = make([]float64, len(s.model.values))
	s.forget()
	for fresh := true; s.result.Iterations < s.Iterations; {
		step, multipliers, ok := s.direction(s.model)
		if ok && s.here.Feasible && s.promise(step, multipliers) <= s.Tolerance {
			s.result.Stop = Converged
			return nil
		}
		if ok {
			if ok, err = s.advance(step, multipliers); err != nil {
				return err
			}
		}
		if !ok && fresh {
			s.result.Stop = Stalled
			break
		}
		if fresh = !ok; fresh { // the Hessian may be to blame
			s.forget()
		} else if s.here.Iteration >= max(s.repaired, s.result.Iteration)+repairEvery {
			if err := s.repair(); err != nil {
				return err
			}
		}
	}
	if s.repaired == s.here.Iteration && s.repaired > 0 {
		return nil
	}
	return s.repair()
}

// try evaluates a point, and keeps it if it is the best.
func (s *search) try(iteration int, x []float64) (Trial, error) {
	t := Trial{Iteration: iteration, X: x}
	t.Objective, t.Constraints, t.Err = s.Values(x)
	if t.Err != nil && !errors.Is(t.Err, ErrTooFar) {
		return t, t.Err
	}
	if t.Err == nil && !finite(append([]float64{t.Objective}, t.Constraints...)) {
		t.Err = ErrTooFar
	}
	t.Feasible = t.Err == nil
	for k, value := range t.Constraints {
		t.Feasible = t.Feasible && model{equalities: s.Equalities}.violation(k, value) <= s.Slack[k]
	}
	if t.Best = t.Feasible && (s.result.X == nil || t.Objective < s.result.Objective); t.Best {
		s.result.Trial = t
	}
	if s.Monitor == nil {
		return t, nil
	}
	return t, s.Monitor(t)
}

func finite(v []float64) bool { return floats.Norm(v, 1) < math.Inf(1) }

func (s *search) linearise(t Trial) (model, error) {
	gradient, normals, err := s.Gradients(t.X)
	if err == nil && !finite(append(slices.Concat(normals...), gradient...)) {
		err = errors.New("sqp: a gradient is not finite")
	}
	return model{gradient, t.Constraints, normals, s.Equalities}, err
}

// forget makes the Hessian the multiple of the identity whose step covers the distance.
func (s *search) forget() {
	n, slope := len(s.here.X), floats.Norm(s.model.gradient, math.Inf(1))
	if slope == 0 {
		slope = 1
	}
	s.hessian = mat.NewSymDense(n, nil)
	for i := range n {
		s.hessian.SetSym(i, i, slope/s.Distance)
	}
}

// direction solves a model. If its constraints contradict each other, it asks for only a
// part of what is missed, and in the end for none of it, which a step of zero meets.
func (s *search) direction(m model) (step, multipliers []float64, ok bool) {
	if !s.factors.Factorize(s.hessian) {
		return nil, nil, false
	}
	values := m.values
	m.values = slices.Clone(values)
	for _, part := range []float64{1, 0.25, 0.01, 0} {
		for k, value := range values {
			if m.violation(k, value) > 0 {
				m.values[k] = part * value
			}
		}
		if step, multipliers, ok = m.solve(&s.factors); ok {
			break
		}
	}
	return step, multipliers, ok
}

// promise is zero where the conditions for a minimum hold.
func (s *search) promise(step, multipliers []float64) float64 {
	sum := math.Abs(floats.Dot(s.model.gradient, step))
	for k, value := range s.model.values {
		sum += math.Abs(multipliers[k] * value)
	}
	return sum
}

func (s *search) merit(t Trial) float64 {
	sum := t.Objective
	for k, value := range t.Constraints {
		sum += s.penalties[k] * s.model.violation(k, value)
	}
	return sum
}

// advance goes along a step as far as lowers the merit, and reports whether it has moved.
func (s *search) advance(step, multipliers []float64) (bool, error) {
	slope := floats.Dot(s.model.gradient, step)
	for k, value := range s.model.values {
		least := 1.1 * math.Abs(multipliers[k]) // more than the multiplier, so that the step descends
		s.penalties[k] = max(least, (s.penalties[k]+least)/2)
		slope += s.penalties[k] * (s.model.violation(k, s.model.at(k, step)) - s.model.violation(k, value))
	}
	length := s.allowed(step)
	for trials := 0; trials < maxTrials && slope < 0; trials++ {
		t, err := s.try(s.result.Iterations+1, along(s.here.X, step, length))
		if err != nil {
			return false, err
		}
		if t.Err != nil {
			length /= 3
			continue
		}
		if rise := s.merit(t) - s.merit(s.here); rise > enoughGain*length*slope {
			// The lowest point of the parabola that fits.
			length *= min(max(0.5/(1-rise/(length*slope)), 0.1), 0.5)
			continue
		}
		if err := s.accept(t, multipliers); !errors.Is(err, ErrTooFar) {
			return err == nil, err
		}
		length /= 3
	}
	return false, nil
}

func (s *search) allowed(step []float64) float64 {
	return min(1, s.LongestStep/floats.Norm(step, math.Inf(1)))
}

func along(x, step []float64, length float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(step)), x, length, step)
}

// accept moves to the latest trial.
func (s *search) accept(t Trial, multipliers []float64) error {
	if t.Iteration < s.Iterations { // the last point needs no gradients
		m, err := s.linearise(t)
		if err != nil {
			return err
		}
		change := m.lagrangian(multipliers)
		floats.Sub(change, s.model.lagrangian(multipliers))
		s.learn(floats.SubTo(make([]float64, len(t.X)), t.X, s.here.X), change)
		s.model = m
	}
	s.here, s.result.Iterations = t, t.Iteration
	return nil
}

// lagrangian returns the gradient of the Lagrangian.
func (m model) lagrangian(multipliers []float64) []float64 {
	gradient := slices.Clone(m.gradient)
	for k, normal := range m.normals {
		floats.AddScaled(gradient, -multipliers[k], normal)
	}
	return gradient
}

// learn is the BFGS update, with Powell's damping to keep the Hessian positive definite.
func (s *search) learn(step, change []float64) {
	d, y := mat.NewVecDense(len(step), step), mat.NewVecDense(len(change), change)
	var expected mat.VecDense
	expected.MulVec(s.hessian, d)
	before, found := mat.Dot(d, &expected), mat.Dot(d, y)
	if !(before > 0) {
		return
	}
	if found < leastCurved*before {
		share := (1 - leastCurved) * before / (before - found)
		y.ScaleVec(share, y)
		y.AddScaledVec(y, 1-share, &expected)
		found = leastCurved * before
	}
	s.hessian.SymRankOne(s.hessian, -1/before, &expected)
	s.hessian.SymRankOne(s.hessian, 1/found, y)
}

// repair tries to take the present point back to the constraints, if that may give a better
// result. Steps leave curved constraints, so a search that is cut short may have no other gain
// to show. It takes no new gradients, and the search stays where it is.
func (s *search) repair() (err error) {
	s.repaired = s.here.Iteration
	t, m := s.here, s.model
	m.gradient = make([]float64, len(m.gradient))
	for range maxRepairs {
		if t.Err != nil || t.Feasible || s.result.X != nil && t.Objective >= s.result.Objective {
			break
		}
		m.values = t.Constraints
		step, _, ok := s.direction(m)
		if !ok {
			break
		}
		if t, err = s.try(t.Iteration, along(t.X, step, s.allowed(step))); err != nil {
			return err
		}
	}
	return nil
}
