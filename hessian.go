package backflow

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/internal/workspace"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// Hessian returns the value of a function at x and its second derivatives, from
// its twin FTanAD. It records that once for each input.
func Hessian(f func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real], x []float64, options *Options) (value float64, hess *mat.SymDense, err error) {
	o, err := options.checked()
	if err != nil {
		return 0, nil, err
	}
	n := len(x)
	if n == 0 {
		if value, _, err = HessianVector(f, x, nil); err != nil {
			return value, nil, err
		}
		return value, new(mat.SymDense), nil
	}
	data, err := dense("Hessian", n, n)
	if err != nil {
		return 0, nil, err
	}
	value, err = secondOrder(f).multiply(x, n, o, units, func(b *batch) { copy(data[b.first*(n+1):], b.numbers[b.first:]) })
	if err != nil {
		return value, nil, err
	}
	return value, mat.NewSymDense(n, data), nil
}

// HessianVector returns the value of a function at x and its Hessian times v, from
// one recording of its twin FTanAD and one sweep.
func HessianVector(f func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real], x, v []float64) (value float64, product []float64, err error) {
	if err := checkLength(v, len(x), "inputs"); err != nil {
		return 0, nil, err
	}
	value, err = secondOrder(f).multiply(x, 1, Options{}, func(b *batch) { copy(b.numbers, v) }, func(b *batch) { product = b.numbers })
	return value, product, err
}

type secondOrder func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real]

// multiply is for n vectors, at least one, each in a batch of its own. Several
// goroutines may seed and take at once.
func (f secondOrder) multiply(x []float64, n int, o Options, seed, take func(*batch)) (value float64, err error) {
	each := func(ctx context.Context, lo, hi int) error {
		return with(&workspace.Derivatives, func(w *workspace.Workspace) error {
			v := make([]float64, len(x))
			for k := lo; k < hi && ctx.Err() == nil; k++ {
				if k > lo {
					w.Tape.Reset()
					clear(v)
				}
				b := &batch{k, k + 1, 1, v}
				seed(b)
				y := f(w.Tape, w.Along(x, v))
				if k == 0 {
					value = y.Value.Value()
				}
				w.Tape.Seed(y.Tangent, 1)
				if err := w.Reverse(v); err != nil {
					return err
				}
				take(b)
			}
			return nil
		})
	}
	if workers := min(o.Workers, n); workers > 1 {
		err = par.NewTeam(workers).Try(context.Background(), func(w *par.Worker) error {
			lo, hi := w.Range(n)
			return each(w.Context(), lo, hi)
		})
	} else {
		err = each(context.Background(), 0, n)
	}
	return value, err
}
