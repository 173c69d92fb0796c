package euler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// check verifies the converged objective, so each difference is a flow solution. Its inputs are the
// own points, the Mach number and the angle.
func (a *adjoint) check(settings measure.Settings) error {
	f, o := a.flow, a.options()
	solve := o
	solve.Anderson, solve.Tolerance = flowDepth, f.problem.tolerance() // differences need every digit
	dim := f.scheme.d.dim
	n := dim * f.scheme.d.own
	x := slices.Concat(f.inputs.coords[:n], []float64{f.inputs.mach, f.inputs.angle})

	// Points that moved at random would fold the mesh.
	direction := make([]float64, n, n+2)
	for k := 0; k < n; k += dim {
		along, across := x[k], floats.Sum(x[k+1:k+dim])
		copy(direction[k:k+dim], []float64{0.01 * math.Sin(2*along+across), 0.01 * math.Cos(3*along-across), 0.01 * math.Cos(along+2*across)})
	}
	direction = append(direction, 0.01, 0.1)

	plain := func(x []float64) float64 {
		s, coords := scheme{d: f.scheme.d}, make([]float64, len(f.inputs.coords))
		copy(coords, x[:n])
		y, err := s.steady(inputs{coords, x[n], x[n+1]}, slices.Clone(f.u), f.preconditioner, a.objective, &solve)
		if err != nil {
			return math.NaN()
		}
		return y
	}
	o.Anderson = flowDepth // for a point nearby
	twin := func(t *tape.Tape, x []tape.Real) tape.Real {
		s := schemeAD{d: f.scheme.d}
		y, _ := s.steadyAD(t, inputsAD{a.withHalo(x[:n], dim), x[n], x[n+1]}, a.converged(), f.preconditioner, a.objective, &o) // the tape has the error
		return y
	}
	// The flow has only so many digits, and differences keep half of them.
	return settings.Check(x, plain, twin, verify.Options{Direction: direction, Tolerance: min(0.1, 10*math.Sqrt(f.problem.tolerance()))})
}
