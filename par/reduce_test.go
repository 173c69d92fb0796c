package par_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

type (
	plainBody = func(lo, hi int) float64
	tapedBody = func(t *tape.Tape, lo, hi int) tape.Real
)

// A reducer is a Team or a Worker.
type reducer interface {
	Sum(int, plainBody) float64
	Product(int, plainBody) float64
	Min(int, plainBody) float64
	Max(int, plainBody) float64
	Reduce(int, float64, plainBody, func(a, b float64) float64) float64
	SumAD(*tape.Tape, int, tapedBody) tape.Real
	ProductAD(*tape.Tape, int, tapedBody) tape.Real
	MinAD(*tape.Tape, int, tapedBody) tape.Real
	MaxAD(*tape.Tape, int, tapedBody) tape.Real
	ReduceAD(*tape.Tape, int, tape.Real, tapedBody, func(*tape.Tape, tape.Real, tape.Real) tape.Real) tape.Real
}

func quotient(r reducer, n int, body plainBody) float64 {
	return r.Reduce(n, 8, body, func(a, b float64) float64 { return a / b })
}

func quotientAD(r reducer, t *tape.Tape, n int, body tapedBody) tape.Real {
	return r.ReduceAD(t, n, tape.Const(8), body, (*tape.Tape).Div)
}

func TestReductions(t *testing.T) {
	watchdog.Start(t)
	inf := math.Inf(1)
	for i, c := range []struct {
		plain    func(reducer, int, plainBody) float64
		twin     func(reducer, *tape.Tape, int, tapedBody) tape.Real
		at       []float64
		value    float64
		gradient []float64
	}{
		{reducer.Sum, reducer.SumAD, []float64{1e100, -1e100, 1}, 1, []float64{1, 1, 1}},
		{reducer.Sum, reducer.SumAD, nil, 0, nil},
		{reducer.Product, reducer.ProductAD, []float64{2, 3, 4}, 24, []float64{12, 8, 6}},
		{reducer.Product, reducer.ProductAD, []float64{2, 0, 4}, 0, []float64{0, 8, 0}},
		{reducer.Product, reducer.ProductAD, []float64{0, 3, 0}, 0, []float64{0, 0, 0}},
		{reducer.Product, reducer.ProductAD, nil, 1, nil},
		{reducer.Min, reducer.MinAD, []float64{1, 3, 1, 2}, 1, []float64{0.5, 0, 0.5, 0}},
		{reducer.Min, reducer.MinAD, []float64{inf}, inf, []float64{1}},
		{reducer.Min, reducer.MinAD, nil, inf, nil},
		{reducer.Max, reducer.MaxAD, []float64{-1, -3, -2}, -1, []float64{1, 0, 0}},
		{reducer.Max, reducer.MaxAD, []float64{2, 2, 2}, 2, []float64{0.25, 0.25, 0.5}},
		{reducer.Max, reducer.MaxAD, nil, -inf, nil},
		{quotient, quotientAD, []float64{2, 4}, 1, []float64{-0.5, -0.25}},
		{quotient, quotientAD, nil, 8, nil},
	} {
		for _, workers := range []int{1, 2, 5} {
			team, tp := par.NewTeam(workers).With(par.Dynamic(1)), tape.New(nil)
			t.Cleanup(tp.Close)
			x := tp.Inputs(c.at)
			reduce := func(r reducer, tp *tape.Tape) tape.Real {
				assert.Equal(t, c.value, c.plain(r, len(x), func(i, _ int) float64 { return c.at[i] }), "row %d", i)
				return c.twin(r, tp, len(x), func(_ *tape.Tape, i, _ int) tape.Real { return x[i] })
			}
			results := make([]tape.Real, workers)
			team.RunAD(tp, func(tp *tape.Tape, w *par.Worker) { results[w.Index()] = reduce(w, tp) })
			for _, y := range append(results, reduce(team, tp)) {
				assert.Equal(t, c.value, y.Value(), "row %d", i)
				tp.ClearAdjoints()
				tp.Seed(y, 1)
				require.NoError(t, tp.Reverse())
				for k := range x {
					assert.Equal(t, c.gradient[k], tp.Adjoint(x[k]), "row %d", i)
				}
			}
		}
	}
}

// The mean of the squares, from a pair for each range, on a team and on running workers.
func TestCombineAD(t *testing.T) {
	watchdog.Start(t)
	type pair struct {
		sum   tape.Real
		count int
	}
	tp := tape.New(nil)
	defer tp.Close()
	x := tp.Inputs([]float64{1, 2, 3, 4})
	body := func(tp *tape.Tape, lo, hi int) (p pair) {
		for _, v := range x[lo:hi] {
			p = pair{tp.Add(p.sum, tp.Mul(v, v)), p.count + 1}
		}
		return p
	}
	mean := func(tp *tape.Tape, parts []pair) (all pair) {
		for _, p := range parts {
			all = pair{tp.Add(all.sum, p.sum), all.count + p.count}
		}
		return pair{tp.Div(all.sum, tape.Const(float64(all.count))), 1}
	}
	team := par.NewTeam(3)
	results := []pair{par.CombineAD(tp, team, len(x), body, mean), {}}
	team.RunAD(tp, func(tp *tape.Tape, w *par.Worker) {
		if p := par.CombineAD(tp, w, len(x), body, mean); w.Index() == 2 {
			results[1] = p
		}
	})
	for _, p := range results {
		assert.Equal(t, 7.5, p.sum.Value())
		tp.ClearAdjoints()
		tp.Seed(p.sum, 1)
		require.NoError(t, tp.Reverse())
		for _, v := range x {
			assert.Equal(t, v.Value()/2, tp.Adjoint(v))
		}
	}
}
