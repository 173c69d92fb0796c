package matad_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/linalg"
	"github.com/backflow-ad/backflow/linalg/matad"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

func TestSingularMatricesAreErrors(t *testing.T) {
	b := mat.NewVecDense(2, []float64{1, 1})
	for name, f := range map[string]func(*tape.Tape, *matad.DenseAD) (matad.MatrixAD, error){
		"solve": func(tp *tape.Tape, a *matad.DenseAD) (matad.MatrixAD, error) {
			x := new(matad.VecDenseAD)
			return x, x.SolveVecAD(tp, a, b)
		},
		"inverse": func(tp *tape.Tape, a *matad.DenseAD) (matad.MatrixAD, error) { return a, a.InverseAD(tp, a) },
		"LU": func(tp *tape.Tape, a *matad.DenseAD) (matad.MatrixAD, error) {
			var lu matad.LUAD
			lu.FactorizeAD(tp, a)
			x := matad.NewVecDenseAD[tape.Real](tp, 2, nil)
			return x, matad.LUSolveVecToAD(tp, &lu, x, true, b)
		},
	} {
		for _, corner := range []float64{4, 4 + 0x1p-50} { // singular, and nearly so
			tp := newTape(t)
			x := tp.Inputs([]float64{1, 2, 2, corner})
			result, err := f(tp, matad.NewDenseAD(tp, 2, 2, slices.Clone(x)))
			require.ErrorAs(t, err, new(mat.Condition), name)
			assert.Equal(t, []float64{2, 0, 0, 0}, gradient(t, tp, tp.Mul(x[0], x[0]), x), "%s, if its result is not used", name)
			tp.Seed(result.AtAD(tp, 0, 0), 1)
			require.ErrorAs(t, tp.Reverse(), new(mat.Condition), name)
		}
	}
}

func TestRankDeficientLeastSquaresIsAnError(t *testing.T) {
	tp := newTape(t)
	var x matad.VecDenseAD
	a := matad.NewDenseAD(tp, 3, 2, tp.Inputs([]float64{1, 0, 2, 0, 3, 0}))
	require.ErrorAs(t, x.SolveVecAD(tp, a, mat.NewVecDense(3, []float64{1, 1, 1})), new(mat.Condition))
	tp.Seed(x.AtVecAD(tp, 0), 1)
	require.ErrorAs(t, tp.Reverse(), new(mat.Condition))
}

func TestDeterminantOfASingularMatrix(t *testing.T) {
	for _, c := range []struct{ a, cofactors []float64 }{
		{[]float64{1, 2, 3, 2, 4, 6, 0, 1, 5}, []float64{14, -10, 2, -7, 5, -1, 0, 0, 0}},
		{[]float64{0, 0, 0, 0, 0, 2, 0, 3, 0}, []float64{-6, 0, 0, 0, 0, 0, 0, 0, 0}},
		{[]float64{1, 1, 1, 1, 1, 1, 1, 1, 1}, make([]float64, 9)},
	} {
		tp := newTape(t)
		x := tp.Inputs(c.a)
		a := matad.NewDenseAD(tp, 3, 3, x)
		det := matad.DetAD[tape.Real](tp, a)
		assert.Zero(t, det.Value())
		assert.InDeltaSlice(t, c.cofactors, gradient(t, tp, det, x), 1e-13)

		log, _ := matad.LogDetAD[tape.Real](tp, a)
		tp.Seed(log, 1)
		require.ErrorAs(t, tp.Reverse(), new(mat.Condition))
	}
}

func TestCholeskyReadsTheUpperTriangle(t *testing.T) {
	tp := newTape(t)
	x := tp.Inputs([]float64{2, 1, -70, 3})
	var c matad.CholeskyAD
	require.True(t, c.FactorizeAD(tp, matad.NewSymDenseAD(tp, 2, x)))
	assert.InDeltaSlice(t, []float64{3, -2, 0, 2}, gradient(t, tp, c.DetAD(tp), x), 1e-14)

	assert.False(t, c.FactorizeAD(tp, matad.NewSymDenseAD(tp, 2, tp.Inputs([]float64{1, 2, 0, 1}))))
	assert.PanicsWithValue(t, "mat: invalid Cholesky factorization", func() { c.LogDetAD(tp) })
}

func TestFactorsThatPassiveCodeChangesAreConstant(t *testing.T) {
	tp := newTape(t)
	x := tp.Inputs([]float64{2})
	c := new(matad.CholeskyAD)
	require.True(t, c.FactorizeAD(tp, matad.NewSymDenseAD(tp, 1, x)))
	before := c.DetAD(tp)
	plain, takeBack := abi.Lend[*mat.Cholesky](c)
	plain.Scale(4, plain)
	takeBack()
	after := c.DetAD(tp)
	assert.InDelta(t, 8, after.Value(), 1e-14)
	assert.False(t, after.Active())
	assert.InDeltaSlice(t, []float64{1}, gradient(t, tp, before, x), 1e-15)
}

// grid is convection and diffusion on side² points, and symmetric without wind.
func grid(side int, wind float64) *linalg.CSR {
	a := &linalg.CSR{Rows: side * side, Cols: side * side, Start: []int{0}}
	for i := range a.Rows {
		for k, j := range []int{i, i - 1, i + 1, i - side, i + side} {
			if j >= 0 && j < a.Cols {
				a.Column, a.Value = append(a.Column, j), append(a.Value, []float64{4 + float64(i%3), -1 - wind, -1 + wind, -1, -1}[k])
			}
		}
		a.Start = append(a.Start, len(a.Column))
	}
	return a
}

func TestSparseSolveMatchesTheDenseOne(t *testing.T) {
	for _, it := range []linalg.Options{{Definite: true}, {}, {Restart: 5}} {
		plain := grid(9, 0.7)
		if it.Definite {
			plain = grid(9, 0)
		}
		tp, n := newTape(t), plain.Rows
		a, _ := twin.Inputs[*matad.CSRAD](tp, plain)
		b := tp.Inputs(random(3, n))
		dense := matad.NewDenseAD[tape.Real](tp, n, n, nil)
		for i := range n {
			for k := a.Start[i]; k < a.Start[i+1]; k++ {
				dense.SetAD(tp, i, a.Column[k], a.Value[k])
			}
		}
		before := tp.Stats().Bytes
		x := make([]tape.Real, n)
		require.NoError(t, matad.CSRSolveVecToAD(tp, a, x, b, &it))
		assert.Less(t, tp.Stats().Bytes-before, int64(16*len(a.Value)+40*n), "no iterates are kept")

		var exact matad.VecDenseAD
		require.NoError(t, exact.SolveVecAD(tp, dense, matad.NewVecDenseAD(tp, n, b)))
		inputs := slices.Concat(a.Value, b)
		got := gradient(t, tp, matad.NewVecDenseAD(tp, n, x).NormAD(tp, 2), inputs)
		assert.InDeltaSlice(t, gradient(t, tp, exact.NormAD(tp, 2), inputs), got, 1e-10, "%+v", it)
	}
}

func TestSparseSolveOfZeroHasADerivative(t *testing.T) {
	tp := newTape(t)
	a := &linalg.CSR{Rows: 2, Cols: 2, Start: []int{0, 1, 2}, Column: []int{1, 0}, Value: []float64{2, 4}}
	b, x := tp.Inputs([]float64{0, 0}), tp.Inputs([]float64{1, 1})
	inputs := slices.Concat(b, x)
	require.NoError(t, matad.CSRSolveVecToAD(tp, a, x, b, nil))
	assert.Zero(t, x[0].Value())
	assert.InDeltaSlice(t, []float64{0, 0.25, 0, 0}, gradient(t, tp, x[0], inputs), 1e-15)
}

func TestNoConvergenceIsAnError(t *testing.T) {
	for _, it := range []*linalg.Options{{Iterations: 2}, {Iterations: 2, Definite: true}} {
		tp, a := newTape(t), grid(5, 0)
		require.ErrorIs(t, a.SolveVecTo(make([]float64, a.Rows), random(4, a.Rows), it), linalg.ErrNotConverged)
		x := make([]tape.Real, a.Rows)
		require.ErrorIs(t, matad.CSRSolveVecToAD(tp, a, x, tp.Inputs(random(4, a.Rows)), it), linalg.ErrNotConverged)
		tp.Seed(x[0], 1)
		require.ErrorIs(t, tp.Reverse(), linalg.ErrNotConverged)

		// This singular system has solutions, and the transposed one has none.
		tp.Reset()
		singular := &linalg.CSR{Rows: 2, Cols: 2, Start: []int{0, 2, 4}, Column: []int{0, 1, 0, 1}, Value: []float64{1, 1, 1, 1}}
		clear(x)
		require.NoError(t, matad.CSRSolveVecToAD(tp, singular, x[:2:2], tp.Inputs([]float64{2, 2}), &linalg.Options{Definite: it.Definite}))
		tp.Seed(x[0], 1)
		require.ErrorContains(t, tp.Reverse(), "transposed system")
	}
}

func TestMalformedSparseMatrixPanics(t *testing.T) {
	v := make([]float64, 4)
	assert.PanicsWithValue(t, mat.ErrShape, func() { grid(2, 0).MulVecTo(v[:3], false, v) })
	assert.ErrorContains(t, grid(2, 0).SolveVecTo(v, v, &linalg.Options{Tolerance: -1}), "an option is negative")
	a := grid(2, 0)
	a.Value = a.Value[1:]
	assert.Panics(t, func() { a.MulVecTo(v, false, v) })
}

func TestTheZeroSparseMatrixHasTwins(t *testing.T) {
	tp := tape.New(nil)
	defer tp.Close()
	for _, a := range []twin.Either{new(linalg.CSR), new(matad.CSRAD)} {
		matad.CSRMulVecToAD(tp, a, []tape.Real{}, false, []tape.Real{})
		require.NoError(t, matad.CSRSolveVecToAD(tp, a, []tape.Real{}, []tape.Real{}, nil))
	}
	assert.NoError(t, tp.Reverse())
}

func TestInvalidOptionsLeaveNoDerivative(t *testing.T) {
	tp := tape.New(nil)
	defer tp.Close()
	a, invalid, x := grid(2, 0), &linalg.Options{Restart: -1}, make([]tape.Real, 4)
	require.ErrorContains(t, matad.CSRSolveVecToAD(tp, a, x, tp.Inputs(random(1, 4)), invalid), "an option is negative")
	tp.Seed(x[0], 1)
	assert.ErrorContains(t, tp.Reverse(), "no derivative")

	y := make([]tangent.Real, 4)
	require.Error(t, matad.CSRSolveVecToAD(nil, a, y, tangent.Along(random(1, 4), random(2, 4)), invalid))
	assert.True(t, math.IsNaN(y[0].Tangent))
}
