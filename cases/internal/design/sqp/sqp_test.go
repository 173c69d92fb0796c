package sqp

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// problem has an objective and then constraints. Complex steps give their exact gradients.
func problem(equalities int, f func(x []complex128) []complex128) Problem {
	at := func(x []float64, moved int) []complex128 {
		z := make([]complex128, len(x))
		for i := range x {
			if z[i] = complex(x[i], 0); i == moved {
				z[i] += 1e-30i
			}
		}
		return f(z)
	}
	return Problem{
		Values: func(x []float64) (float64, []float64, error) {
			var values []float64
			for _, y := range at(x, -1) {
				values = append(values, real(y))
			}
			return values[0], values[1:], nil
		},
		Gradients: func(x []float64) ([]float64, [][]float64, error) {
			rows := make([][]float64, len(at(x, -1)))
			for i := range x {
				for k, y := range at(x, i) {
					rows[k] = append(rows[k], imag(y)*1e30)
				}
			}
			return rows[0], rows[1:], nil
		},
		Equalities: equalities, Slack: slices.Repeat([]float64{1e-11}, 10),
		Iterations: 100, Tolerance: 1e-13, Distance: 0.5, LongestStep: 2,
	}
}

func square(z complex128) complex128 { return z * z }

// onCircle has its minimum at −(3, 4)/5.
func onCircle() Problem {
	return problem(1, func(x []complex128) []complex128 { return []complex128{3*x[0] + 4*x[1], x[0]*x[0] + x[1]*x[1] - 1} })
}

func TestClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		problem     Problem
		start, want []float64
	}{
		"Rosenbrock": {problem(0, func(x []complex128) []complex128 {
			return []complex128{100*square(x[1]-x[0]*x[0]) + square(1-x[0])}
		}), []float64{-1.2, 1}, []float64{1, 1}},
		"circle":                 {onCircle(), []float64{1, 0}, []float64{-0.6, -0.8}},
		"circle from its centre": {onCircle(), []float64{0, 0}, []float64{-0.6, -0.8}},
		"largest box of a given surface": {problem(0, func(x []complex128) []complex128 {
			return []complex128{-x[0] * x[1] * x[2], 12 - x[0]*x[1] - x[1]*x[2] - x[0]*x[2], x[0], x[1], x[2]}
		}), []float64{1, 0.5, 3}, []float64{2, 2, 2}},
		"ellipse and line": {problem(1, func(x []complex128) []complex128 {
			return []complex128{square(x[0]-2) + square(x[1]-1), x[0] - 2*x[1] + 1, 1 - x[0]*x[0]/4 - x[1]*x[1]}
		}), []float64{2, 2}, []float64{(math.Sqrt(7) - 1) / 2, (math.Sqrt(7) + 1) / 4}},
		"a bound that lets go, and one given twice": {problem(0, func(x []complex128) []complex128 {
			return []complex128{square(x[0]-1) + square(x[1]+1), x[0], x[1], 2 * x[1]}
		}), []float64{0, 3}, []float64{1, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := Minimize(c.problem, c.start)
			require.NoError(t, err)
			assert.Equal(t, Converged, r.Stop)
			assert.InDeltaSlice(t, c.want, r.X, 1e-5)
			assert.Less(t, r.Iterations, 60)
		})
	}
}

// For a convex problem the conditions of Karush, Kuhn and Tucker prove the minimum.
func TestQuadraticPrograms(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	vector := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = random.NormFloat64()
		}
		return v
	}
	for range 300 {
		n := 1 + random.IntN(8)
		var hessian mat.SymDense
		hessian.SymOuterK(1, mat.NewDense(n, n+2, vector(n*(n+2))))
		var factors mat.Cholesky
		require.True(t, factors.Factorize(&hessian))
		m, inside := model{gradient: vector(n), equalities: random.IntN(n)}, vector(n)
		for k := range m.equalities + random.IntN(20) {
			m.normals = append(m.normals, vector(n))
			if m.values = append(m.values, -floats.Dot(m.normals[k], inside)); k >= m.equalities {
				m.values[k] += random.Float64()
			}
		}
		step, multipliers, ok := m.solve(&factors)
		require.True(t, ok)
		var rest mat.VecDense
		rest.MulVec(&hessian, mat.NewVecDense(n, step))
		rest.AddVec(&rest, mat.NewVecDense(n, m.lagrangian(multipliers)))
		require.Less(t, rest.Norm(2), 1e-8)
		for k, multiplier := range multipliers {
			require.Less(t, m.violation(k, m.at(k, step)), 1e-8)
			require.InDelta(t, 0, multiplier*m.at(k, step), 1e-7)
			require.True(t, k < m.equalities || multiplier >= 0)
		}
	}
}

func TestFailedStepsAreShortened(t *testing.T) {
	for _, failing := range []string{"values", "NaN", "gradients"} {
		p := problem(0, func(x []complex128) []complex128 { return []complex128{square(square(x[0])) - 4*x[0]} })
		p.Distance = 1.1
		values, gradients, failures := p.Values, p.Gradients, 0
		fails := func(x []float64, kind string) bool {
			if x[0] > 1.05 && kind == failing {
				failures++
				return true
			}
			return false
		}
		p.Values = func(x []float64) (float64, []float64, error) {
			if fails(x, "values") {
				return 0, nil, ErrTooFar
			} else if fails(x, "NaN") {
				return math.NaN(), nil, nil
			}
			return values(x)
		}
		p.Gradients = func(x []float64) ([]float64, [][]float64, error) {
			if fails(x, "gradients") {
				return nil, nil, ErrTooFar
			}
			return gradients(x)
		}
		r, err := Minimize(p, []float64{0})
		require.NoError(t, err, failing)
		assert.InDelta(t, 1, r.X[0], 1e-6, failing)
		assert.Positive(t, failures, failing)
	}
}

func TestShortSearchEndsFeasible(t *testing.T) {
	p := onCircle()
	p.Iterations, p.Distance, p.Slack = 1, 0.2, []float64{1e-4}
	r, err := Minimize(p, []float64{1, 0})
	require.NoError(t, err)
	assert.Equal(t, OutOfIterations, r.Stop)
	assert.Less(t, r.Objective, 2.5)
	assert.InDelta(t, 1, floats.Norm(r.X, 2), 1e-4)
}

func TestInterruptedSearchHasAResult(t *testing.T) {
	p, interrupted := onCircle(), errors.New("interrupted")
	p.LongestStep, p.Slack = 0.2, []float64{1e-4}
	p.Monitor = func(t Trial) error {
		if t.Iteration > repairEvery {
			return interrupted
		}
		return nil
	}
	r, err := Minimize(p, []float64{1, 0})
	assert.ErrorIs(t, err, interrupted)
	assert.Less(t, r.Objective, 1.0)
	assert.InDelta(t, 1, floats.Norm(r.X, 2), 1e-4)
}

func TestNoFeasiblePoint(t *testing.T) {
	r, err := Minimize(problem(0, func(x []complex128) []complex128 { return []complex128{x[0] * x[0], x[0] - 2, 1 - x[0]} }), []float64{0})
	require.NoError(t, err)
	assert.Nil(t, r.X)
	assert.NotEqual(t, Converged, r.Stop)
}

func TestOtherErrorsEndTheSearch(t *testing.T) {
	p, full := onCircle(), errors.New("the disk is full")
	p.Monitor = func(t Trial) error {
		if t.Iteration == 1 {
			return full
		}
		return nil
	}
	r, err := Minimize(p, []float64{1, 0})
	assert.ErrorIs(t, err, full)
	assert.Equal(t, []float64{1, 0}, r.X)
}
