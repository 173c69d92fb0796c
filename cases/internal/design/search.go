package design

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/cases/internal/design/sqp"
	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/tape"
)

const (
	liftSlack  = 0.005 // the share of the lift by which a feasible design may differ
	leastLift  = 0.1   // per chord: less than that has the same slack
	leastDrag  = 1e-3  // per chord: likewise, as the scale of the objective
	leastShare = 0.5   // of its thickness that each section keeps
	mostGrowth = 0.02  // of the greatest thickness; with none, its place could not move
	rounding   = 1e-9  // in a thickness
	leastGain  = 1e-4  // of the starting drag, that is worth a step

	distance    = 0.01  // that an amplitude is expected to go
	longestStep = 0.003 // of an amplitude

	// The adjoints' tolerance, over that of the flow. Their errors only bend the way to the optimum.
	adjointShare = 1e4
)

// A search poses the design to the optimiser. The objective is the drag over that of the
// start. The constraints are the lift, the greatest thickness and both bounds on that
// of each section.
type search struct {
	*journal
	model *model

	perChord             float64 // a coefficient that is 1 on the basis of the chord
	dragScale, liftScale float64
	thicknesses          []float64 // at the start
	latest               Trial
	bestFlow             []float64
}

func newSearch(j *journal, m *model, p euler.Problem) *search {
	return &search{
		journal: j, model: m, thicknesses: thicknesses(make([]float64, Bumps), m.airfoil),
		perChord: cmplx.Abs(m.airfoil.chord) / cmp.Or(p.Area, 1),
	}
}

// shorten makes the optimiser answer a failure with a shorter step, unless it is the start's.
func (s *search) shorten(err error) error {
	if s.latest.Number > 0 && (errors.Is(err, errFolded) || euler.FailedToConverge(err)) {
		return fmt.Errorf("%w, so %w", err, sqp.ErrTooFar)
	}
	return err
}

func (s *search) values(amplitudes []float64) (float64, []float64, error) {
	now := thicknesses(amplitudes, s.model.airfoil)
	forces, err := s.model.solve(amplitudes)
	s.latest = Trial{Number: len(s.History), Amplitudes: amplitudes, Forces: forces, Thickness: now[0]}
	if err != nil {
		return 0, nil, s.shorten(err)
	}
	if s.latest.Number == 0 {
		s.Start = s.latest
		s.dragScale, s.liftScale = max(math.Abs(forces.CD), leastDrag*s.perChord), max(math.Abs(forces.CL), leastLift*s.perChord)
		s.liftBand = liftSlack * s.liftScale
	}
	constraints := []float64{(forces.CL - s.Start.CL) / s.liftScale, now[0] - s.thicknesses[0]}
	for k := 1; k < len(now); k++ {
		constraints = append(constraints, now[k]-leastShare*s.thicknesses[k], (1+mostGrowth)*s.thicknesses[0]-now[k])
	}
	return forces.CD / s.dragScale, constraints, nil
}

func (s *search) gradients(amplitudes []float64) ([]float64, [][]float64, error) {
	drag, err := s.model.gradient(euler.Drag)
	var lift []float64
	if err == nil {
		lift, err = s.model.gradient(euler.Lift)
	}
	if err != nil {
		if err = s.shorten(err); errors.Is(err, sqp.ErrTooFar) {
			s.say("design %3d has no gradient: %v", s.latest.Number, err)
		}
		return nil, nil, err
	}
	if s.latest.Number == s.Best.Number {
		s.Gradient = slices.Clone(drag)
	}
	floats.Scale(1/s.dragScale, drag)
	floats.Scale(1/s.liftScale, lift)
	_, jacobian, err := backflow.Jacobian(func(t *tape.Tape, x []tape.Real) []tape.Real { return thicknessesAD(t, x, s.model.airfoil) }, amplitudes, nil)
	if err != nil {
		return nil, nil, err
	}
	rows := [][]float64{lift, jacobian.RawRowView(0)}
	for k := 1; k < len(s.thicknesses); k++ {
		rows = append(rows, jacobian.RawRowView(k), floats.ScaleTo(make([]float64, Bumps), -1, jacobian.RawRowView(k)))
	}
	return drag, rows, nil
}

func (s *search) monitor(t sqp.Trial) error {
	switch s.latest.Step = t.Iteration; {
	case errors.Is(t.Err, errFolded):
		s.latest.Status = folded
	case t.Err != nil:
		s.latest.Status = unsolved
	case t.Feasible:
		s.latest.Status = feasible
	default:
		s.latest.Status = infeasible
	}
	if s.History = append(s.History, s.latest); t.Best {
		s.Start, s.Best, s.Gradient, s.bestFlow = s.History[0], s.latest, nil, s.model.flow
		s.keep(s.model.collect())
	}
	return s.note(s.latest, t.Err)
}

// finish goes back to the best design for its figures.
func (s *search) finish() (err error) {
	m := s.model
	s.Flows = m.flows // this one has converged already
	m.origin = s.bestFlow
	if _, err := m.solve(s.Best.Amplitudes); err != nil {
		return err
	}
	if s.Gradient == nil {
		if s.Gradient, err = m.gradient(euler.Drag); err != nil {
			return fmt.Errorf("the gradient of the best design: %w", err)
		}
	}
	var timing euler.Timing
	if err := m.solver.Measure(&timing); err != nil {
		return err
	}
	s.Adjoints, s.Figures = m.adjoints, timing.Figures
	s.Figures.Objective = s.Best.CD
	s.Figures.SetGradient(m.settings.Comm, m.onRankZero(s.Gradient))
	return nil
}
