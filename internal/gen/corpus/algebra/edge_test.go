package algebra

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/linalg/matad"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

func gradient(t *testing.T, f twinFunc, x ...float64) []float64 {
	t.Helper()
	_, g, err := backflow.Gradient(f, x)
	require.NoError(t, err)
	return g
}

func TestZeroEntriesHaveDerivatives(t *testing.T) {
	assert.Equal(t, []float64{-2, -5, -2, -5, 1, 1}, gradient(t, SolutionSumAD, 1, 0, 0, 1, 2, 5))
}

func TestSolveCanBeSweptAgain(t *testing.T) {
	tp := newTape(t, nil)
	x := tp.Inputs([]float64{2, 1, 0, 1, 3, 1})
	y := FirstUnknownAD(tp, slices.Clone(x))
	for range 2 {
		assert.Equal(t, []float64{0.5, -0.5}, sweep(t, tp, y, x[4:]))
	}
}

func TestSquaredNormAtTheOrigin(t *testing.T) {
	assert.Equal(t, []float64{0, 0}, gradient(t, SquaredNormAD, 0, 0))
}

func TestPassiveCodeStoresConstants(t *testing.T) {
	x := random(1, 12)
	for name, f := range map[string]twinFunc{"a library's twin": PassiveProductAD, "an operation": PassiveOperationAD} {
		y, g, err := backflow.Gradient(f, x)
		require.NoError(t, err)
		want := make([]float64, len(x))
		want[9] = y / x[9]
		assertNear(t, want, g, 1e-15, name)
	}
}

func TestOperationsCanFailASweep(t *testing.T) {
	_, _, err := backflow.Gradient(SmallObjectsAD, make([]float64, 12))
	require.ErrorIs(t, err, errOrigin)
	_, _, err = backflow.Gradient(WrongShapeAD, make([]float64, 12))
	require.ErrorContains(t, err, "paddedTransposed returns an adjoint of another shape")
}

func TestOperationThatWritesPanics(t *testing.T) {
	assert.PanicsWithValue(t, "backflow: the operation DoubledInPlace has written to its parameter x", func() { gradient(t, DoubledInPlaceAD, 1) })
}

func TestOperationThatReturnsItsArgumentPanics(t *testing.T) {
	tp := newTape(t, nil)
	assert.PanicsWithValue(t, "backflow: the operation Unwrapped has returned the memory of a parameter", func() {
		UnwrappedAD(tp, tp.Inputs([]float64{0}))
	})
}

func TestFactorsInACheckpoint(t *testing.T) {
	x := random(5, 12)
	assertNear(t, differences(Checkpointed, x), gradient(t, CheckpointedAD, x...), 1e-9, "the gradient")
}

func TestOperationOnResultsByValues(t *testing.T) {
	tp, x := newTape(t, nil), random(7, 70_000) // several pages of adjoints
	inputs := tp.Inputs(x)
	y := SpreadAD(tp, inputs)
	require.EqualValues(t, len(x), tp.Stats().ByValues)
	floats.Scale(2, x)
	require.True(t, slices.Equal(x, sweep(t, tp, y, inputs)))

	compact, err := tp.Compact(tp.Position(), tape.Position{}, inputs, []tape.Real{y})
	require.NoError(t, err)
	got := make([]float64, len(x))
	require.NoError(t, compact.Reverse(got, []float64{1}))
	assert.True(t, slices.Equal(x, got))
}

func TestMemoryLimitCountsOperations(t *testing.T) {
	const n = 200
	tp := newTape(t, &tape.Options{MaxBytes: 2 << 20})
	x := tp.Inputs(random(6, n))
	v, a := matad.NewVecDenseAD(tp, n, x), mat.NewDense(n, n, nil)
	for i := range 10 {
		require.True(t, i > 2 || tp.Err() == nil)
		a.Set(i, i, 1)
		v.MulVecAD(tp, a, v)
	}
	require.ErrorIs(t, tp.Err(), tape.ErrMemory)
}

func TestMatricesAsInputs(t *testing.T) {
	structure := func(x []float64) *Structure { // whose matrices overlap
		a := mat.NewDense(3, 3, x[:9])
		return &Structure{Dense: a, Load: a.ColView(2), Shapes: []mat.Matrix{a.T(), mat.NewVecDense(5, x[7:])}, Support: fixed}
	}
	x := random(2, 12)
	regular(x)
	tp := newTape(t, nil)
	s, derivatives := twin.Inputs[*StructureAD](tp, structure(x))
	tp.Seed(s.ComplianceAD(tp, spd), 1)
	require.NoError(t, tp.Reverse())
	want := differences(func(x []float64) float64 { return structure(x).Compliance(spd) }, x)
	assertNear(t, want, derivatives().RawMatrix().Data[:12], 1e-9, "the gradient")
	assert.InDelta(t, mat.Det(mat.NewDense(3, 3, x[:9])), twin.Value[*Structure](s).lu.Det(), 1e-12)
}

// The paper on AD for domain-specific languages gives 1,200 bytes for this
// statement at size 10. Its tape reuses identifiers, so there the adjoints do
// not grow with each statement.
func TestBytesOfAShiftedSolve(t *testing.T) {
	const n, repeats = 10, 64
	vector := func(v []tape.Real) *matad.VecDenseAD { return matad.NewVecDenseAD(nil, n, v) }
	calls := func(tp *tape.Tape, m, v1, v2 []tape.Real) []tape.Real {
		r, err := ShiftedAD(tp, matad.NewDenseAD(tp, n, n, m), vector(v1), vector(v2))
		require.NoError(t, err)
		return r.RawVectorAD(tp).Data
	}
	// measure gives the growth of the recording by each of count statements, all with their own data.
	measure := func(f func(tp *tape.Tape, m, v1, v2 []tape.Real) []tape.Real, count int) (all, adjoints float64, g []float64) {
		tp, size := newTape(t, nil), n*n+2*n
		x := tp.Inputs(random(3, count*size))
		before := tp.Stats()
		var r []tape.Real
		for part := range slices.Chunk(x, size) {
			r = f(tp, part[:n*n], part[n*n:][:n], part[n*n+n:])
		}
		after := tp.Stats()
		return float64(after.Bytes-before.Bytes) / float64(count), float64(after.Adjoints-before.Adjoints) / float64(count),
			sweep(t, tp, r[0], x[len(x)-size:])
	}
	for _, count := range []int{1, repeats} {
		all, adjoints, want := measure(EliminatedAD, count)
		t.Logf("%2d times, scalar taping:  %5.0f bytes each, %4.0f of them adjoints", count, all, adjoints)

		all, adjoints, got := measure(calls, count)
		t.Logf("%2d times, calls of Gonum: %5.0f bytes each, %4.0f of them adjoints", count, all, adjoints)
		assertNear(t, want, got, 1e-11, "calls of Gonum")
		assert.Greater(t, all-adjoints, 8.0*(n*n+n), "no less than the matrix and the solution")
		if count == repeats {
			assert.LessOrEqual(t, all, 1260.0)
		}

		all, adjoints, got = measure(ShiftedWholeAD, count)
		t.Logf("%2d times, one operation:  %5.0f bytes each, %4.0f of them adjoints", count, all, adjoints)
		assertNear(t, want, got, 1e-11, "one operation")
		if count == repeats {
			assert.LessOrEqual(t, all, 1200.0)
		}
	}
}

// BenchmarkSolve reports the cost of a gradient by the matrix and the right-hand
// side in plain solves, from the best time of each.
func BenchmarkSolve(b *testing.B) {
	const n = 500
	x := random(4, n*n+n)
	plain, taped := math.Inf(1), math.Inf(1)
	for b.Loop() {
		start := time.Now()
		SolutionSum(x)
		middle := time.Now()
		_, _, err := backflow.Gradient(SolutionSumAD, x)
		plain, taped = min(plain, middle.Sub(start).Seconds()), min(taped, time.Since(middle).Seconds())
		require.NoError(b, err)
	}
	b.ReportMetric(1e3*plain, "ms/solve")
	b.ReportMetric(taped/plain, "solves/gradient")
}
