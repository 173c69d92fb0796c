package backflow

import (
	"cmp"
	"context"
	"fmt"
	"runtime/trace"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/internal/workspace"
	"github.com/backflow-ad/backflow/tape"
)

// Gradient returns the value of f at x and its derivatives by x.
func Gradient(f func(*tape.Tape, []tape.Real) tape.Real, x []float64) (value float64, grad []float64, err error) {
	return RankGradient(nil, f, x)
}

// gradient sweeps from the result that f returns on rank 0, and gives all ranks that one's value.
func gradient(c *cluster.Comm, inputs int, f func(*workspace.Workspace) (value, swept tape.Real)) (value float64, grad []float64, err error) {
	grad = make([]float64, inputs)
	err = with(&workspace.Derivatives, func(w *workspace.Workspace) error {
		var y, swept tape.Real
		trace.WithRegion(context.Background(), "backflow.record", func() { y, swept = f(w) })
		if value = y.Value(); c == nil || c.Rank() == 0 {
			w.Tape.Seed(swept, 1)
		}
		if c != nil {
			objective := []float64{value}
			c.Broadcast(objective, 0)
			value = objective[0]
			// No rank may start a sweep that another will never answer.
			if err := blame.Agree(c, w.Tape.Err()); err != nil {
				return cmp.Or(w.Tape.Err(), fmt.Errorf("backflow: the recording cannot be swept, since %w", err))
			}
		}
		return w.Reverse(grad)
	})
	if err != nil {
		return value, nil, err
	}
	return value, grad, nil
}

// with calls f on an empty tape, which it keeps for later calls if f ends well.
func with(p *workspace.Pool, f func(*workspace.Workspace) error) error {
	w := p.Borrow()
	defer w.Return()
	err := f(w)
	if err == nil {
		w.Keep()
	}
	return err
}
