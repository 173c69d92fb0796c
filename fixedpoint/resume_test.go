package fixedpoint

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tape"
)

const chainLength = 200 // enough for a compact form

// chainAdjoint solves Aᵀψ = 1, where A has the rows (−1.2, 2.5, −0.8).
func chainAdjoint(t *testing.T) []float64 {
	a := mat.NewTridiag(chainLength, slices.Repeat([]float64{-1.2}, chainLength-1),
		slices.Repeat([]float64{2.5}, chainLength), slices.Repeat([]float64{-0.8}, chainLength-1))
	var psi mat.VecDense
	require.NoError(t, a.SolveVecTo(&psi, true, mat.NewVecDense(chainLength, slices.Repeat([]float64{1}, chainLength))))
	return psi.RawVector().Data
}

// chain returns the gradient of Σ y by x, where A·y = x, which is ψ too. P is lower
// triangular, with the given diagonal, or none for zero. The count is of the adjoint's iterations.
func chain(o Options, diagonal float64) (gradient []float64, count int, err error) {
	t := tape.New(nil)
	defer t.Close()
	x, y := t.Inputs(make([]float64, chainLength)), make([]tape.Real, chainLength)
	monitor := o.Monitor
	o.Monitor = func(it Iteration) {
		if count = it.Number; monitor != nil {
			monitor(it)
		}
	}
	residual := func(inner *tape.Tape, r, y []tape.Real) {
		padded := slices.Concat([]tape.Real{{}}, y, []tape.Real{{}})
		for i := range r {
			r[i] = inner.Sub(inner.Mul(tape.Const(2.5), y[i]), x[i])
			r[i] = inner.Sub(r[i], inner.Add(inner.Mul(tape.Const(1.2), padded[i]), inner.Mul(tape.Const(0.8), padded[i+2])))
		}
	}
	precondition := func(inner *tape.Tape, r []tape.Real) {
		var before tape.Real
		for i := range r {
			r[i] = inner.Mul(tape.Const(diagonal), inner.Add(r[i], before))
			before = r[i]
		}
	}
	if diagonal == 0 {
		precondition = nil
	}
	if err := RootAD(t, &o, y, residual, precondition); err != nil {
		return nil, count, err
	}
	for _, v := range y {
		t.Seed(v, 1)
	}
	err = t.Reverse()
	for _, v := range x {
		gradient = append(gradient, t.Adjoint(v))
	}
	return gradient, count, err
}

func TestResume(t *testing.T) {
	want, reason := chainAdjoint(t), errors.New("enough")
	for _, o := range []Options{{}, {Uncompacted: true}, {Method: Dual}, {Method: General, Depth: 2}} {
		_, whole, err := chain(o, 0.3)
		require.NoError(t, err)

		ctx, cancel := context.WithCancelCause(t.Context())
		first := o
		first.Adjoint, first.Context = make([]float64, chainLength), ctx
		var onTheWay []float64
		first.Monitor = func(it Iteration) {
			require.NoError(t, it.StoreAdjoint())
			if it.Number == whole/2 {
				onTheWay = slices.Clone(first.Adjoint)
				cancel(reason)
			}
		}
		_, count, err := chain(first, 0.3)
		require.ErrorIs(t, err, reason, o.Method)
		assert.InDelta(t, whole/2, count, 3)
		assert.InDeltaSlice(t, want, onTheWay, 1e-3)
		assert.Equal(t, onTheWay, first.Adjoint)

		o.Adjoint = first.Adjoint // with another P
		gradient, rest, err := chain(o, 0.32)
		require.NoError(t, err)
		assert.Less(t, rest, whole*3/4)
		assert.InDeltaSlice(t, want, gradient, 1e-8)
		assert.InDeltaSlice(t, want, o.Adjoint, 1e-8)

		gradient, rest, err = chain(o, 0)
		require.NoError(t, err)
		assert.Zero(t, rest)
		assert.InDeltaSlice(t, want, gradient, 1e-8)
	}
}

func TestBadStartsDoNoHarm(t *testing.T) {
	want := chainAdjoint(t)
	for _, start := range []float64{-7, 1e30, math.Inf(1), math.NaN()} {
		o := Options{Adjoint: slices.Repeat([]float64{start}, chainLength)}
		gradient, _, err := chain(o, 0.3)
		require.NoError(t, err, start)
		assert.InDeltaSlice(t, want, gradient, 1e-8, start)
	}

	o := Options{Adjoint: make([]float64, chainLength), Iterations: 2}
	_, _, err := chain(o, 0.3)
	assert.ErrorIs(t, err, ErrNotConverged)
	assert.Equal(t, make([]float64, chainLength), o.Adjoint, "a failure leaves nothing")

	assert.PanicsWithValue(t, "fixedpoint: Options.Adjoint is not as long as y", func() { _, _, _ = chain(Options{Adjoint: []float64{1}}, 1) })
}

func TestOneRankStopsAll(t *testing.T) {
	watchdog.Start(t)
	require.NoError(t, cluster.Run(3, func(c *cluster.Comm) error {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		o := Options{Comm: c, Context: ctx, Monitor: func(it Iteration) {
			if c.Rank() == 1 && it.Number == 4 {
				cancel()
			}
		}}
		err := Solve(&o, []float64{0}, func(next, y []float64) { next[0] = math.Cos(y[0]) })
		assert.ErrorIs(t, err, context.Canceled)
		assert.ErrorContains(t, err, "the solve was stopped at iteration 4")
		return nil
	}))
}
