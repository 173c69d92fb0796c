package matad_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/linalg"
	"github.com/backflow-ad/backflow/linalg/matad"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

// The generator's tests compare every twin's tangents with its adjoints, from plain code.

type numbers = []float64

func denseAlong(rows, cols int, values, direction numbers) *matad.DenseOf[tangent.Real] {
	return matad.NewDenseAD(nil, rows, cols, tangent.Along(values, direction))
}

func tangentsOf(m *matad.DenseOf[tangent.Real]) numbers {
	_, tangents := tangent.Split(m.RawMatrixAD(nil).Data)
	return tangents
}

func allNaN(v numbers) bool { return floats.Count(math.IsNaN, v) == len(v) }

func TestSingularMatricesHaveNoTangents(t *testing.T) {
	b := mat.NewDense(2, 1, numbers{1, 1})
	for _, corner := range []float64{4, 4 + 0x1p-50} { // singular, and nearly so
		values := numbers{1, 2, 2, corner}
		var want, wantInverse mat.Dense
		var x, inverse, unmoved matad.DenseOf[tangent.Real]
		a := denseAlong(2, 2, values, numbers{1, 0, 0, 0})
		assert.Equal(t, want.Solve(mat.NewDense(2, 2, values), b), x.SolveAD(nil, a, b))
		assert.Equal(t, wantInverse.Inverse(mat.NewDense(2, 2, values)), inverse.InverseAD(nil, a))
		assert.Equal(t, &want, twin.Value[*mat.Dense](&x))
		assert.True(t, allNaN(tangentsOf(&x)) && allNaN(tangentsOf(&inverse)))

		require.ErrorAs(t, unmoved.SolveAD(nil, denseAlong(2, 2, values, make(numbers, 4)), b), new(mat.Condition))
		assert.Equal(t, numbers{0, 0}, tangentsOf(&unmoved), "where no operand has a tangent")

		tp := newTape(t)
		var taped matad.DenseOf[tangent.Of[tape.Real]]
		require.Error(t, taped.SolveAD(tp, matad.NewDenseAD(tp, 2, 2, tangent.Along(tp.Inputs(values), abi.Each(values, tape.Const))), b))
		tp.Seed(taped.AtAD(tp, 0, 0).Tangent, 1)
		require.ErrorAs(t, tp.Reverse(), new(mat.Condition))
	}
	log, _ := matad.LogDetAD[tangent.Real](nil, denseAlong(2, 2, numbers{1, 2, 2, 4}, numbers{1, 0, 0, 0}))
	assert.True(t, math.IsInf(log.Value, -1) && math.IsNaN(log.Tangent))
}

// Of a 2×2 determinant both derivatives are the adjugate's transpose, of A and of the direction.
func TestDeterminantHasTwoDerivativesEverywhere(t *testing.T) {
	v := numbers{0.3, -0.7, 0.9, 0.4}
	for _, a := range []numbers{{1, 2, 3, 4}, {1, 2, 2, 4}, {0.1, 0.2, 0.3, 0.6 + 1e-13}, {0, 0, 0, 0}, {1e-200, 0, 0, 1e-200}} {
		want := floats.Dot(numbers{a[3], -a[2], -a[1], a[0]}, v)
		assert.InDelta(t, want, matad.DetAD[tangent.Real](nil, denseAlong(2, 2, a, v)).Tangent, 1e-14, a)

		tp := newTape(t)
		x := tp.Inputs(a)
		det := matad.DetAD[tangent.Of[tape.Real]](tp, matad.NewDenseAD(tp, 2, 2, tangent.Along(x, abi.Each(v, tape.Const))))
		assert.InDelta(t, want, det.Tangent.Value(), 1e-14, a)
		assert.InDeltaSlice(t, numbers{v[3], -v[2], -v[1], v[0]}, gradient(t, tp, det.Tangent, x), 1e-13, a)
	}
}

func TestTangentsAtKinksAndInfinities(t *testing.T) {
	v := matad.NewVecDenseAD(nil, 2, tangent.Along(numbers{2, -2}, numbers{1, 5}))
	assert.Equal(t, tangent.Real{Value: 2, Tangent: -2}, v.NormAD(nil, math.Inf(1)))
	assert.Equal(t, tangent.Real{}, denseAlong(2, 1, numbers{0, 0}, numbers{1, 5}).NormAD(nil, 2))
	assert.InDelta(t, 4.6, denseAlong(2, 1, numbers{3e200, 4e200}, numbers{1, 5}).NormAD(nil, 2).Tangent, 1e-15)

	var y matad.DenseOf[tangent.Real]
	y.MulAD(nil, mat.NewDense(2, 2, numbers{3, 4, math.Inf(1), 1}), denseAlong(2, 1, numbers{1, 2}, numbers{0, 1}))
	assert.Equal(t, numbers{4, 1}, tangentsOf(&y))
	assert.Equal(t, 5.0, matad.DotAD[tangent.Real](nil, tangent.Along(numbers{math.Inf(1), 1}, numbers{0, 2}), tangent.Along(numbers{1, 2}, numbers{0, 1})).Tangent)
}

func TestTangentsOfSumsThatOverlap(t *testing.T) {
	for _, alpha := range []tangent.Real{{Value: 2}, {Value: 2, Tangent: 3}, {Tangent: 3}} {
		for at := range 4 {
			x := tangent.Along(numbers{1, 2, 3, 4, 5}, numbers{6, 7, 8, 9, 10})
			var want []tangent.Real
			for i := range 2 {
				y, v := x[i], x[2+i]
				want = append(want, tangent.Real{Value: y.Value + alpha.Value*v.Value, Tangent: y.Tangent + alpha.Value*v.Tangent + alpha.Tangent*v.Value})
			}
			matad.NewVecDenseAD(nil, 2, x[at:at+2]).AddScaledVecAD(nil, x[:2], alpha, x[2:4])
			assert.Equal(t, want, x[at:at+2])
		}
	}
}

func TestSparseTangentsThatDoNotConverge(t *testing.T) {
	a := grid(5, 0)
	x, b := make([]tangent.Real, a.Rows), tangent.Along(random(4, a.Rows), random(5, a.Rows))
	require.ErrorIs(t, matad.CSRSolveVecToAD(nil, a, x, b, &linalg.Options{Iterations: 2}), linalg.ErrNotConverged)
	want := make(numbers, a.Rows)
	require.Error(t, a.SolveVecTo(want, random(4, a.Rows), &linalg.Options{Iterations: 2}))
	values, tangents := tangent.Split(x)
	assert.Equal(t, want, values)
	assert.True(t, allNaN(tangents))

	// This singular system has solutions, and that of the tangent has none.
	singular := &linalg.CSR{Rows: 2, Cols: 2, Start: []int{0, 2, 4}, Column: []int{0, 1, 0, 1}, Value: numbers{1, 1, 1, 1}}
	x = make([]tangent.Real, 2)
	err := matad.CSRSolveVecToAD(nil, singular, x, tangent.Along(numbers{2, 2}, numbers{1, 0}), nil)
	require.ErrorIs(t, err, linalg.ErrNotConverged)
	require.ErrorContains(t, err, "tangent system")
	assert.InDelta(t, 2, x[0].Value+x[1].Value, 1e-12)
	assert.True(t, math.IsNaN(x[0].Tangent))
}

// The matrices span several blocks of a copy, and the direction begins late in them.
func TestTangentTwinOfALargeSolve(t *testing.T) {
	for _, size := range [][2]int{{30, 30}, {40, 20}, {20, 40}} {
		m, n := size[0], size[1]
		values, direction, b := random(1, m*n), random(2, m*n), mat.NewDense(m, 2, random(3, 2*m))
		clear(direction[:600])
		var x matad.DenseOf[tangent.Real]
		require.NoError(t, x.SolveAD(nil, denseAlong(n, m, values, direction).TAD(nil), b))

		tp := newTape(t)
		inputs := tp.Inputs(values)
		var y matad.DenseAD
		require.NoError(t, y.SolveAD(tp, matad.NewDenseAD(tp, n, m, inputs).TAD(tp), b))
		assert.InEpsilon(t, floats.Dot(gradient(t, tp, y.NormAD(tp, 2), inputs), direction), x.NormAD(nil, 2).Tangent, 1e-12, size)
	}
}

func TestOnlyTwinsOfNumbersAreTaken(t *testing.T) {
	assert.PanicsWithValue(t, "matad: float64 is not the twin of float64", func() {
		matad.NewVecDenseAD(nil, 1, numbers{1}).NormAD(nil, 2)
	})
	assert.PanicsWithValue(t, "matad: a string is neither a matrix nor the twin of one", func() { matad.SumAD[tangent.Real](nil, "") })
}

// BenchmarkTangent reports the cost of a tangent by all operands in plain calls, from the best time of each.
func BenchmarkTangent(b *testing.B) {
	const n = 200
	values := random(1, n*n)
	a, twinA := mat.NewDense(n, n, values), denseAlong(n, n, values, random(2, n*n))
	v, twinV := mat.NewDense(n, 1, slices.Clone(values[:n])), denseAlong(n, 1, values[:n], random(3, n))
	for _, c := range []struct {
		name  string
		plain func(m *mat.Dense)
		twin  func(m *matad.DenseOf[tangent.Real])
	}{
		{"solve", func(m *mat.Dense) { _ = m.Solve(a, v) }, func(m *matad.DenseOf[tangent.Real]) { _ = m.SolveAD(nil, twinA, twinV) }},
		{"product", func(m *mat.Dense) { m.Mul(a, a) }, func(m *matad.DenseOf[tangent.Real]) { m.MulAD(nil, twinA, twinA) }},
		{"vector", func(m *mat.Dense) { m.Mul(a, v) }, func(m *matad.DenseOf[tangent.Real]) { m.MulAD(nil, twinA, twinV) }},
		{"sum", func(m *mat.Dense) { m.Add(a, a) }, func(m *matad.DenseOf[tangent.Real]) { m.AddAD(nil, twinA, twinA) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			var m mat.Dense
			var twinM matad.DenseOf[tangent.Real]
			plain, both := math.Inf(1), math.Inf(1)
			for b.Loop() {
				start := time.Now()
				c.plain(&m)
				middle := time.Now()
				c.twin(&twinM)
				plain, both = min(plain, middle.Sub(start).Seconds()), min(both, time.Since(middle).Seconds())
			}
			b.ReportMetric(both/plain, "calls/tangent")
		})
	}
}
