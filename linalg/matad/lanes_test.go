package matad_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/backflow-ad/backflow/internal/sweeptest"
	"github.com/backflow-ad/backflow/linalg"
	"github.com/backflow-ad/backflow/linalg/matad"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

// tangents returns those of y, from those of x.
func tangents(tp *tape.Tape, y, x []tape.Real, direction []float64) ([]float64, error) {
	l, err := tp.Lanes(1)
	if err != nil {
		return nil, err
	}
	defer l.Close()
	for i, v := range direction {
		l.SetTangent(x[i], 0, v)
	}
	err = l.Forward()
	return abi.Each(y, func(y tape.Real) float64 { return l.Tangent(y, 0) }), err
}

// drawOperand returns a well conditioned matrix in any layout, active or not.
func drawOperand(t *rapid.T, tp *tape.Tape, inputs *[]tape.Real, rows, cols int) twin.Either {
	layout, data := rapid.IntRange(0, 3).Draw(t, "layout"), random(rapid.Uint64().Draw(t, "entries"), rows*cols)
	if layout == 1 {
		rows, cols = cols, rows
	}
	for i := range min(rows, cols) {
		data[i*cols+i] += 20
	}
	if layout == 0 {
		return mat.NewDense(rows, cols, data)
	}
	x := tp.Inputs(data)
	*inputs = append(*inputs, x...)
	switch {
	case layout == 1:
		return matad.NewDenseAD(tp, rows, cols, x).TAD(tp)
	case layout == 2 && rows == cols:
		return matad.NewSymDenseAD(tp, rows, x)
	}
	return matad.NewDenseAD(tp, rows, cols, x)
}

func TestLanesForEveryShapeAndLayout(t *testing.T) {
	tp := newTape(t)
	rapid.Check(t, func(t *rapid.T) {
		tp.Reset()
		size, r := rapid.SampledFrom([]int{1, 2, 3, 9}), sweeptest.Recording{Tape: tp}
		m, n, k := size.Draw(t, "m"), size.Draw(t, "n"), size.Draw(t, "k")
		operand := func(rows, cols int) twin.Either { return drawOperand(t, tp, &r.X, rows, cols) }
		var results [6]matad.DenseAD
		var lu matad.LUAD
		lu.FactorizeAD(tp, operand(m, m))
		results[0].MulAD(tp, operand(m, n), operand(n, k))
		results[1].SubAD(tp, operand(m, n), operand(m, n))
		results[2].ScaleAD(tp, matad.NormAD[tape.Real](tp, operand(n, k), 2), operand(m, n))
		require.NoError(t, results[3].SolveAD(tp, operand(m, n), operand(m, k)))
		require.NoError(t, results[4].InverseAD(tp, operand(n, n)))
		require.NoError(t, matad.LUSolveToAD(tp, &lu, &results[5], true, operand(m, k)))
		for i := range results {
			r.Y = append(r.Y, results[i].RawMatrixAD(tp).Data...)
		}
		require.NoError(t, r.Check(rapid.SampledFrom([]int{1, 2, 3, 8, 11}).Draw(t, "lanes")))
	})
}

// A tangent that came from the transposed derivative would be refused at this size.
func TestTangentOfALargeSolve(t *testing.T) {
	tp, a := newTape(t), grid(70, 0.3)
	want, b, direction := random(1, a.Rows), tp.Inputs(random(2, a.Rows)), make([]float64, a.Rows)
	a.MulVecTo(direction, false, want)
	x := make([]tape.Real, a.Rows)
	require.NoError(t, matad.CSRSolveVecToAD(tp, a, x, b, &linalg.Options{Tolerance: 1e-13, Restart: 5}))
	got, err := tangents(tp, x, b, direction)
	require.NoError(t, err)
	assert.InDeltaSlice(t, want, got, 1e-10)
}

func TestTangentsAtSingularPoints(t *testing.T) {
	tp := newTape(t)
	x := tp.Inputs([]float64{1, 2, 2, 4, 3})
	a := matad.NewDenseAD(tp, 2, 2, slices.Clone(x[:4]))
	var v matad.VecDenseAD
	v.MulVecAD(tp, mat.NewDense(1, 2, []float64{math.Inf(1), 5}), matad.NewVecDenseAD(tp, 2, x[:2]))
	y := []tape.Real{matad.DetAD[tape.Real](tp, a), v.AtVecAD(tp, 0), tp.Mul(x[4], x[4])}
	got, err := tangents(tp, y, x, []float64{0, 1, 0, 0, 1})
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{-2, 5, 6}, got, 1e-14)

	require.Error(t, a.InverseAD(tp, a))
	_, err = tangents(tp, y, x, []float64{1})
	require.ErrorAs(t, err, new(mat.Condition))
	got, err = tangents(tp, y, x, []float64{0, 0, 0, 0, 1})
	require.NoError(t, err, "if the matrix has no tangent")
	assert.Equal(t, []float64{0, 0, 6}, got)
}

// BenchmarkLanes sweeps ten operations in a row, in eight lanes.
func BenchmarkLanes(b *testing.B) {
	const n = 300
	for _, name := range []string{"solve", "solve-active", "product", "product-active"} {
		b.Run(name, func(b *testing.B) {
			tp := tape.New(nil)
			defer tp.Close()
			entries, x := random(1, n*n), tp.Inputs(random(2, n))
			var a twin.Either = mat.NewDense(n, n, entries)
			v := matad.VecDenseCopyOfAD[tape.Real](tp, x)
			if strings.HasSuffix(name, "active") {
				x = append(x, tp.Inputs(entries)...)
				a = matad.NewDenseAD(tp, n, n, x[n:])
			}
			for range 10 {
				if strings.HasPrefix(name, "solve") {
					require.NoError(b, v.SolveVecAD(tp, a, v))
				} else {
					v.MulVecAD(tp, a, v)
				}
			}
			costs, err := sweeptest.Recording{Tape: tp, X: x, Y: v.RawVectorAD(tp).Data}.Measure(8, b.N)
			require.NoError(b, err)
			costs.Report(b.ReportMetric)
		})
	}
}
