package drivers

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

type (
	vectorTwin = func(*tape.Tape, []tape.Real) []tape.Real
	secondTwin = func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real]
)

func point(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.6 + 0.35*math.Sin(float64(3*i+1))
	}
	return x
}

func matrix(m, n int, at func(i, j int) float64) *mat.Dense {
	a := mat.NewDense(m, n, nil)
	a.Apply(func(i, j int, _ float64) float64 { return at(i, j) }, a)
	return a
}

func requireClose(t *testing.T, want, got mat.Matrix, tolerance float64, name string) {
	t.Helper()
	if !mat.EqualApprox(want, got, tolerance) {
		t.Fatalf("%s: want\n%.4g\ngot\n%.4g", name, mat.Formatted(want, mat.Excerpt(8)), mat.Formatted(got, mat.Excerpt(8)))
	}
}

func vector(v []float64) *mat.VecDense { return mat.NewVecDense(len(v), v) }

func times(a mat.Matrix, v []float64) *mat.VecDense {
	var product mat.VecDense
	product.MulVec(a, vector(v))
	return &product
}

func chainOn(workers int) vectorTwin {
	return func(t *tape.Tape, x []tape.Real) []tape.Real { return chainAD(t, par.NewTeam(workers), x) }
}

func wavesOn(workers, m int) vectorTwin {
	return func(t *tape.Tape, x []tape.Real) []tape.Real { return wavesAD(t, par.NewTeam(workers), m, x) }
}

func chainEntry(x []float64, i, j int) float64 {
	switch last := len(x) - 1; {
	case j < i-1 || j > i+1:
		return 0
	case i == 0:
		return x[1-j]
	case i == last:
		return x[2*last-1-j]
	case i == j:
		return x[i-1] + 4*x[i] + 3*x[i+1]
	}
	return float64(2+j-i) * x[i]
}

func chainJacobian(x []float64) *mat.Dense {
	return matrix(len(x), len(x), func(i, j int) float64 { return chainEntry(x, i, j) })
}

func wavesJacobian(m int, x []float64) *mat.Dense {
	return matrix(m, len(x), func(i, j int) float64 {
		phase := 0.0
		for k, v := range x {
			phase += v * v / float64(1+i+2*k)
		}
		return math.Cos(phase) * 2 * x[j] / float64(1+i+2*j)
	})
}

// checkJacobian tries every driver.
func checkJacobian(t *testing.T, f vectorTwin, x, value []float64, want *mat.Dense, s *backflow.Options) {
	t.Helper()
	name := fmt.Sprintf("%+v", s)
	y, jac, err := backflow.Jacobian(f, x, s)
	require.NoError(t, err, name)
	require.InDeltaSlice(t, value, y, 1e-14, name)
	requireClose(t, want, jac, 1e-12, name)

	var pattern *backflow.Pattern
	for range 2 {
		y, sparse, err := backflow.SparseJacobian(f, x, pattern, s)
		require.NoError(t, err, name)
		require.InDeltaSlice(t, value, y, 1e-14, name)
		requireClose(t, want, sparse, 1e-12, name)
		pattern = sparse.Pattern()
	}

	v, w := point(len(x) + 1)[1:], point(len(y) + 2)[2:]
	y, product, err := backflow.JacobianVector(f, x, v)
	require.NoError(t, err)
	require.InDeltaSlice(t, value, y, 1e-14)
	requireClose(t, times(want, v), vector(product), 1e-12, "from the right")
	y, product, err = backflow.VectorJacobian(f, x, w)
	require.NoError(t, err)
	require.InDeltaSlice(t, value, y, 1e-14)
	requireClose(t, times(want.T(), w), vector(product), 1e-12, "from the left")
}

func TestJacobiansMatchClosedForms(t *testing.T) {
	watchdog.Start(t)
	for k, s := range []*backflow.Options{
		nil, {Direction: backflow.Forward}, {Direction: backflow.Reverse}, {Lanes: 1, Workers: 2},
		{Direction: backflow.Forward, Lanes: 3, Workers: 3}, {Direction: backflow.Reverse, Lanes: 5, Workers: 3}, {Lanes: tape.MaxLanes},
	} {
		workers, x := 1+k%3, point(200)
		checkJacobian(t, chainOn(workers), x, chain(nil, x), chainJacobian(x), s)
		for _, shape := range [][2]int{{1, 1}, {37, 4}, {4, 37}} {
			m, x := shape[0], point(shape[1])
			checkJacobian(t, wavesOn(workers, m), x, waves(nil, m, x), wavesJacobian(m, x), s)
		}
	}
}

func TestForwardAndReverseAgreeOnEveryWayToRecord(t *testing.T) {
	x := point(6)
	value, want, err := backflow.Jacobian(featuresAD, x, &backflow.Options{Direction: backflow.Reverse})
	require.NoError(t, err)
	differences := mat.NewDense(len(value), len(x), nil)
	fd.Jacobian(differences, func(y, x []float64) { copy(y, features(x)) }, x, &fd.JacobianSettings{Formula: fd.Central})
	requireClose(t, differences, want, 1e-8, "differences")
	for _, s := range []*backflow.Options{nil, {Lanes: 2, Workers: 2}} {
		checkJacobian(t, featuresAD, x, features(x), want, s)
	}
}

// squares records each x² as an external function that has only a reverse, and
// gives it twice.
func squares(reverse func() error) vectorTwin {
	return func(t *tape.Tape, x []tape.Real) (y []tape.Real) {
		for _, v := range x {
			in := t.Argument(v)
			square, out := t.Result(v.Value() * v.Value())
			t.External(8, func(a *tape.Adjoints) error {
				a.Add(in, 2*v.Value()*a.Take(out))
				return reverse()
			})
			y = append(y, square, square)
		}
		return y
	}
}

func TestARefusedSweepIsDoneAnotherWay(t *testing.T) {
	watchdog.Start(t)
	f, x := squares(func() error { return nil }), []float64{3, 5}
	for _, s := range []*backflow.Options{nil, {Lanes: 1, Workers: 2}} {
		checkJacobian(t, f, x, []float64{9, 9, 25, 25}, mat.NewDense(4, 2, []float64{6, 0, 6, 0, 0, 10, 0, 10}), s)
	}
	_, _, err := backflow.Jacobian(f, x, &backflow.Options{Direction: backflow.Forward})
	assert.ErrorIs(t, err, tape.ErrNoForward)
	_, _, err = backflow.SparseJacobian(f, x, nil, &backflow.Options{Direction: backflow.Forward})
	assert.ErrorIs(t, err, tape.ErrNoForward)
}

func TestUnusualFunctions(t *testing.T) {
	odd := func(t *tape.Tape, x []tape.Real) []tape.Real {
		defer t.Pause()
		x[0] = t.Mul(x[0], x[1])
		return []tape.Real{x[1], tape.Const(7), x[0], x[1]}
	}
	for _, d := range []backflow.Direction{backflow.Forward, backflow.Reverse} {
		checkJacobian(t, odd, []float64{2, 3, 4}, []float64{3, 7, 6, 3},
			mat.NewDense(4, 3, []float64{0, 1, 0, 0, 0, 0, 3, 2, 0, 0, 1, 0}), &backflow.Options{Direction: d})
	}
	for _, shape := range [][2]int{{0, 0}, {0, 2}, {2, 0}} {
		f, x := wavesOn(1, shape[0]), point(shape[1])
		y, jac, err := backflow.Jacobian(f, x, nil)
		require.NoError(t, err)
		assert.Len(t, y, shape[0])
		assert.True(t, jac.IsEmpty())
		_, sparse, err := backflow.SparseJacobian(f, x, nil, nil)
		require.NoError(t, err)
		_, sparse, err = backflow.SparseJacobian(f, x, sparse.Pattern(), nil)
		require.NoError(t, err)
		m, n := sparse.Dims()
		assert.Equal(t, shape, [2]int{m, n})
	}
}

// everyDriver calls each of them, and passes on the derivative and the error.
func everyDriver(f vectorTwin, each func(derivative any, err error)) {
	x := []float64{3}
	_, p, _ := backflow.JacobianPattern(wavesOn(1, 2), x)
	_, q, _ := backflow.HessianPattern(logSumExpTanAD, x)
	second := func(t *tape.Tape, x []tangent.Of[tape.Real]) tangent.Of[tape.Real] {
		y := f(t, []tape.Real{x[0].Value})[0]
		return tangent.Of[tape.Real]{Value: y, Tangent: t.Mul(y, x[0].Tangent)}
	}
	drop := func(_, derivative any, err error) { each(derivative, err) }
	drop(backflow.Jacobian(f, x, nil))
	drop(backflow.JacobianVector(f, x, x))
	drop(backflow.VectorJacobian(f, x, []float64{1, 1}))
	drop(backflow.SparseJacobian(f, x, nil, nil))
	drop(backflow.SparseJacobian(f, x, p, nil))
	drop(backflow.Hessian(second, x, nil))
	drop(backflow.HessianVector(second, x, x))
	drop(backflow.SparseHessian(second, x, nil, nil))
	drop(backflow.SparseHessian(second, x, q, &backflow.Options{Workers: 2}))
}

func TestErrorsReachTheCaller(t *testing.T) {
	watchdog.Start(t)
	other, failure := tape.New(nil), errors.New("no convergence")
	defer other.Close()
	stale := other.Input(1)
	for want, f := range map[error]vectorTwin{
		tape.ErrStale: func(*tape.Tape, []tape.Real) []tape.Real { return []tape.Real{stale, stale} },
		failure:       squares(func() error { return failure }),
	} {
		everyDriver(f, func(derivative any, err error) {
			assert.ErrorIs(t, err, want)
			assert.Nil(t, derivative)
		})
	}
}

func TestPanicsReachTheCaller(t *testing.T) {
	watchdog.Start(t)
	x := point(20)
	boom := func(t *tape.Tape, _ []tape.Real) []tape.Real { t.Fork(); panic("boom") }
	second := func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real] { panic("boom") }
	assert.PanicsWithValue(t, "boom", func() { _, _, _ = backflow.Jacobian(boom, x, nil) })
	assert.PanicsWithValue(t, "boom", func() { _, _, _ = backflow.SparseJacobian(boom, x, nil, nil) })
	assert.PanicsWithValue(t, "boom", func() { _, _, _ = backflow.Hessian(second, x, nil) })
	assert.Panics(t, func() { _, _, _ = backflow.Hessian(second, x, &backflow.Options{Workers: 2}) })
	assert.Panics(t, func() { _, _, _ = backflow.Jacobian(squares(func() error { panic("boom") }), x, nil) })
	checkJacobian(t, chainOn(1), x, chain(nil, x), chainJacobian(x), nil)
}

func TestBadInputIsRefused(t *testing.T) {
	f, x, huge := chainOn(1), point(4), make([]float64, 1<<19)
	_, p, _ := backflow.JacobianPattern(f, x)
	_, q, _ := backflow.HessianPattern(RosenbrockTanAD, x)
	last := func(_, _ any, err error) error { return err }
	for want, err := range map[string]error{
		"257 lanes":                           last(backflow.Jacobian(f, x, &backflow.Options{Lanes: 257})),
		"-1 workers":                          last(backflow.Hessian(RosenbrockTanAD, x, &backflow.Options{Workers: -1})),
		"unknown direction":                   last(backflow.SparseJacobian(f, x, nil, &backflow.Options{Direction: 3})),
		"length 3 for a function with 4 in":   last(backflow.JacobianVector(f, x, x[1:])),
		"length 3 for a function with 4 out":  last(backflow.VectorJacobian(f, x, x[1:])),
		"length 0 for a function with 4 in":   last(backflow.HessianVector(RosenbrockTanAD, x, nil)),
		"4 columns for a function with 3":     last(backflow.SparseJacobian(f, x[1:], p, nil)),
		"cannot stand for":                    last(backflow.SparseJacobian(f, x, q, nil)),
		"for each other":                      last(backflow.SparseHessian(RosenbrockTanAD, x, p, nil)),
		"no driver has made":                  last(backflow.SparseJacobian(f, x, new(backflow.Pattern), nil)),
		"Jacobian of 524288 × 524288 does no": last(backflow.Jacobian(f, huge, nil)),
		"use SparseHessian":                   last(backflow.Hessian(RosenbrockTanAD, huge, nil)),
	} {
		assert.ErrorContains(t, err, want)
	}
}

func TestGoroutinesShareAPattern(t *testing.T) {
	watchdog.Start(t)
	_, p, err := backflow.JacobianPattern(chainOn(1), point(40))
	require.NoError(t, err)
	var callers sync.WaitGroup
	for k := range 4 {
		callers.Go(func() {
			for range 10 {
				x := point(40 + k)[k:]
				if _, jac, err := backflow.SparseJacobian(chainOn(2), x, p, nil); assert.NoError(t, err) {
					assert.True(t, mat.EqualApprox(chainJacobian(x), jac, 1e-12))
				}
			}
		})
	}
	callers.Wait()
}
