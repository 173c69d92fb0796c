package drivers

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

func rosenbrockEntry(x []float64, i, j int) (h float64) {
	if i == j+1 || j == i+1 {
		return -400 * x[min(i, j)]
	}
	if i == j && i > 0 {
		h += 200
	}
	if i == j && i < len(x)-1 {
		h += 1200*x[i]*x[i] - 400*x[i+1] + 2
	}
	return h
}

func arrowEntry(x []float64, i, j int) (h float64) {
	switch {
	case i == 0 && j == 0:
		return 2 * mat.Dot(vector(x[1:]), vector(x[1:]))
	case i == 0 || j == 0:
		return 4 * x[0] * x[i+j]
	case i == j:
		return 2 * x[0] * x[0]
	}
	return 0
}

func logSumExpEntry(x []float64, i, j int) float64 {
	total := logSumExp(x)
	p, q := math.Exp(x[i]-total), math.Exp(x[j]-total)
	if i == j {
		return p - p*q
	}
	return -p * q
}

func TestHessiansMatchClosedForms(t *testing.T) {
	watchdog.Start(t)
	const n = 40
	x, v := point(n), point(n + 1)[1:]
	for name, c := range map[string]struct {
		plain   func([]float64) float64
		f       secondTwin
		entry   func(x []float64, i, j int) float64
		colours int
	}{
		"Rosenbrock": {Rosenbrock, RosenbrockTanAD, rosenbrockEntry, 3},
		"arrow":      {arrow, arrowTanAD, arrowEntry, 2},
		"logSumExp":  {logSumExp, logSumExpTanAD, logSumExpEntry, n},
	} {
		want := matrix(n, n, func(i, j int) float64 { return c.entry(x, i, j) })
		check := func(value float64, got mat.Matrix, err error) {
			require.NoError(t, err, name)
			assert.InEpsilon(t, c.plain(x), value, 1e-14, name)
			requireClose(t, want, got, 1e-12, name)
		}
		_, pattern, err := backflow.HessianPattern(c.f, make([]float64, n))
		require.NoError(t, err)
		assert.Equal(t, c.colours, pattern.Colors(), name)
		for _, s := range []*backflow.Options{nil, {Workers: 3}} {
			check(backflow.Hessian(c.f, x, s))
			check(backflow.SparseHessian(c.f, x, nil, s))
			check(backflow.SparseHessian(c.f, x, pattern, s))
		}
		value, product, err := backflow.HessianVector(c.f, x, v)
		want = mat.DenseCopyOf(times(want, v))
		check(value, vector(product), err)
	}
}

func TestHessiansMatchDifferences(t *testing.T) {
	x := point(40)
	want := mat.NewSymDense(len(x), nil)
	fd.Hessian(want, tangle, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
	_, dense, err := backflow.Hessian(tangleTanAD, x, nil)
	require.NoError(t, err)
	requireClose(t, want, dense, 1e-5, "dense")
	_, sparse, err := backflow.SparseHessian(tangleTanAD, x, nil, nil)
	require.NoError(t, err)
	requireClose(t, dense, sparse, 1e-12, "sparse")
	assert.True(t, mat.Equal(sparse, mat.Transpose{Matrix: sparse}))
}

func TestHessiansWithoutEntries(t *testing.T) {
	value, dense, err := backflow.Hessian(RosenbrockTanAD, nil, nil)
	require.NoError(t, err)
	assert.Zero(t, value)
	assert.True(t, dense.IsEmpty())

	linear := func(_ *tape.Tape, x []tangent.Of[tape.Real]) tangent.Of[tape.Real] { return x[1] }
	var pattern *backflow.Pattern
	for range 2 {
		value, sparse, err := backflow.SparseHessian(linear, []float64{2, 3}, pattern, nil)
		require.NoError(t, err)
		assert.Equal(t, 3.0, value)
		pattern = sparse.Pattern()
		assert.Zero(t, pattern.Entries())
	}
}

func TestHessianVectorAcrossRanks(t *testing.T) {
	watchdog.Start(t)
	x, v, cubes := point(50), point(51)[1:], 0.0
	for _, a := range x {
		cubes += a * a * a
	}
	want := times(matrix(len(x), len(x), func(i, j int) float64 {
		if i == j {
			return 18*math.Pow(x[i], 4) + 12*cubes*x[i]
		}
		return 18 * x[i] * x[i] * x[j] * x[j]
	}), v)
	for _, cuts := range [][]int{{0, 20, 50}, {0, 0, 49, 50}} {
		got := make([]float64, len(x))
		require.NoError(t, cluster.Run(len(cuts)-1, func(c *cluster.Comm) error {
			lo, hi := cuts[c.Rank()], cuts[c.Rank()+1]
			value, product, err := backflow.RankHessianVector(c, func(t *tape.Tape, x []tangent.Of[tape.Real]) tangent.Of[tape.Real] {
				return squaredCubesTanAD(t, c, x)
			}, x[lo:hi], v[lo:hi])
			assert.InEpsilon(t, cubes*cubes, value, 1e-14)
			copy(got[lo:hi], product)
			return err
		}))
		requireClose(t, want, vector(got), 1e-12, "product")
	}

	require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
		_, _, err := backflow.RankHessianVector(c, func(t *tape.Tape, x []tangent.Of[tape.Real]) tangent.Of[tape.Real] {
			return squaredCubesTanAD(t, c, x)
		}, x[:2], v[:2+c.Rank()])
		assert.ErrorContains(t, err, "a vector of length 3")
		return nil
	}))
}
