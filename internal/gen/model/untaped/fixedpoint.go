package untaped

import (
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/internal/convert"
)

// FixedpointSolve models fixedpoint.Solve.
//
//ad:model github.com/backflow-ad/backflow/fixedpoint.Solve
func FixedpointSolve(o *fixedpoint.Options, y []float64, step func(next, y []float64)) error {
	before := make([]float64, len(y))
	return FixedpointRoot(o, y, func(r, y []float64) {
		copy(before, y)
		step(r, y)
		for i := range r {
			r[i] = before[i] - r[i]
		}
	}, nil)
}

// FixedpointRoot models fixedpoint.Root.
//
//ad:model github.com/backflow-ad/backflow/fixedpoint.Root
func FixedpointRoot(o *fixedpoint.Options, y []float64, residual func(r, y []float64), precondition func(r []float64)) error {
	// Passive code shows by dropping the tangent of a number that it computes.
	number := make([]float64, 1)
	convert.Parts(number)[1] = 1
	number[0] += number[0]
	wide := fixedpoint.Widen(o, len(convert.Parts(number))-1, convert.Parts(number)[1] == 0)

	if precondition == nil {
		return fixedpoint.Root(wide, convert.Parts(y), func(r, y []float64) { residual(convert.Whole(r), convert.Whole(y)) }, nil)
	}
	return fixedpoint.Root(wide, convert.Parts(y),
		func(r, y []float64) { residual(convert.Whole(r), convert.Whole(y)) },
		func(r []float64) { precondition(convert.Whole(r)) })
}
