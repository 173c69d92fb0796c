package backflow

import (
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/internal/workspace"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// RankGradient is [Gradient] for a function that runs on every rank of c, and
// all ranks call it together. Each passes its own inputs and gets the
// derivatives by those. The objective is the result of f on rank 0, so one that
// all ranks hold, such as that of [cluster.Comm.Sum], counts once. All ranks
// get its value, or an error if the recording of any has failed. A nil c is one rank.
//
// If all ranks pass the same parameters, each gets only its share of their
// derivatives. Add those up with [cluster.Comm.SumEach].
func RankGradient(c *cluster.Comm, f func(*tape.Tape, []tape.Real) tape.Real, x []float64) (value float64, grad []float64, err error) {
	return gradient(c, len(x), func(w *workspace.Workspace) (value, swept tape.Real) {
		y := f(w.Tape, w.Begin(x))
		return y, y
	})
}

// RankHessianVector is [HessianVector] for a function that runs on every rank of
// c, as in [RankGradient]. Each rank passes its own part of x and of v, and gets
// its part of the product.
func RankHessianVector(c *cluster.Comm, f func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real], x, v []float64) (value float64, product []float64, err error) {
	if err := blame.Agree(c, checkLength(v, len(x), "inputs")); err != nil {
		return 0, nil, err
	}
	return gradient(c, len(x), func(w *workspace.Workspace) (value, swept tape.Real) {
		y := f(w.Tape, w.Along(x, v))
		return y.Value, y.Tangent
	})
}
