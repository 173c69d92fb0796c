package design

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// check verifies the gradients of drag, lift and thickness by the amplitudes, at the start.
// It has a solver of its own, because differences need every digit.
func check(settings measure.Settings, part *mesh.Part, p euler.Problem) error {
	p.Tolerance, p.AdjointTolerance = 1e-13, 1e-9
	m, err := newModel(settings, part, p)
	if err != nil {
		return err
	}
	defer m.solver.Close()
	start, direction, random := make([]float64, Bumps), make([]float64, Bumps), rand.New(rand.NewPCG(1, 1))
	if _, err := m.solve(start); err != nil {
		return err
	}
	for k := range direction {
		direction[k] = 0.01 * (2*random.Float64() - 1)
	}
	// Differences keep half of the flow's digits, and the lift has fewer than the residual.
	options := verify.Options{Direction: m.onRankZero(direction), Tolerance: 1e-5}

	solved := map[[Bumps]float64]euler.Forces{} // drag and lift share their differences
	for _, force := range []euler.Objective{euler.Drag, euler.Lift} {
		plain := func(x []float64) float64 {
			amplitudes := [Bumps]float64(m.fromRankZero(x, Bumps))
			if _, ok := solved[amplitudes]; !ok {
				forces, err := m.solve(amplitudes[:])
				if err != nil {
					return math.NaN()
				}
				solved[amplitudes] = forces
			}
			return solved[amplitudes].Of(force)
		}
		var failure error
		twin := func(t *tape.Tape, x []tape.Real) (y tape.Real) {
			y, failure = m.forceAD(t, x, force)
			return y
		}
		if err := settings.Check(m.onRankZero(start), plain, twin, options); failure != nil {
			return failure
		} else if err != nil {
			return fmt.Errorf("the gradient of %v: %w", force, err)
		}
	}
	err = settings.Check(m.onRankZero(start),
		func(x []float64) float64 { return m.greatest(x) },
		func(t *tape.Tape, x []tape.Real) tape.Real { return m.greatestAD(t, x) }, options)
	if err != nil {
		return fmt.Errorf("the gradient of the thickness: %w", err)
	}
	return nil
}

// greatest is the thickness on rank 0, which alone has amplitudes.
func (m *model) greatest(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	return thicknesses(x, m.airfoil)[0]
}

func (m *model) greatestAD(t *tape.Tape, x []tape.Real) tape.Real {
	if len(x) == 0 {
		return tape.Real{}
	}
	return thicknessesAD(t, x, m.airfoil)[0]
}

// forceAD records the value of a force, with the derivatives of its work.
func (m *model) forceAD(t *tape.Tape, x []tape.Real, force euler.Objective) (tape.Real, error) {
	own := make([]float64, len(x))
	for k := range x {
		own[k] = x[k].Value()
	}
	forces, err := m.solve(m.fromRankZero(own, Bumps))
	if err != nil {
		return tape.Const(math.NaN()), err
	}
	byPoints, err := m.byPoints(force)
	if err != nil {
		return tape.Const(math.NaN()), err
	}
	return t.Statement1(forces.Of(force), 1, workAD(t, x, m.deformation, byPoints).Ref()), nil
}
