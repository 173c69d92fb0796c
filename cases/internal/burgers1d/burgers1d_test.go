package burgers1d

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// run returns rank 0's result.
func run(p Problem, symbolic bool, ranks int, settings measure.Settings) (*Result, error) {
	results := make([]*Result, ranks)
	err := cluster.Run(ranks, func(c *cluster.Comm) (err error) {
		settings := settings
		settings.Comm = c
		results[c.Rank()], err = Gradient(settings, p, symbolic)
		return err
	})
	return results[0], err
}

func gradient(t *testing.T, p Problem, symbolic bool) *Result {
	t.Helper()
	r, err := run(p, symbolic, 1, measure.Settings{})
	require.NoError(t, err)
	return r
}

// An odd number of points puts the objective where the upwind side changes.
var problems = []Problem{{3, 1}, {4, 2}, {20, 5}, {21, 30}, {50, 40}}

// This is a solution by Cole and Hopf's transformation, with y = 0 at both ends.
func TestFirstOrderAgainstAClosedForm(t *testing.T) {
	exact := func(x, time float64) float64 {
		decay := math.Exp(-viscosity * 4 * math.Pi * math.Pi * time)
		return 4 * math.Pi * viscosity * decay * math.Sin(2*math.Pi*x) / (1.5 + decay*math.Cos(2*math.Pi*x))
	}
	worst := func(n int) (worst float64) {
		p, y := Problem{n + 1, n}, make([]float64, n+1)
		for i := range y {
			y[i] = exact(float64(i)/float64(n), 0)
		}
		for range p.Steps {
			y, _ = p.scheme().step(y)
		}
		for i := range y {
			worst = max(worst, math.Abs(y[i]-exact(float64(i)/float64(n), 1)))
		}
		return worst
	}
	coarse, fine := worst(100), worst(200)
	assert.Less(t, fine, 1e-3)
	assert.InDelta(t, 2, coarse/fine, 0.1)
}

func TestAgainstDifferences(t *testing.T) {
	for _, p := range problems {
		objective := func(y []float64) float64 {
			middle, _ := p.scheme().midpoint(y, p.Steps, false)
			return middle
		}
		want := fd.Gradient(nil, objective, p.initial(), &fd.Settings{Formula: fd.Central, Step: 1e-8})
		for _, symbolic := range []bool{false, true} {
			r := gradient(t, p, symbolic)
			assert.Equal(t, objective(p.initial()), r.Figures.Objective)
			assert.Less(t, floats.Distance(want, r.ByInitial, 2), 1e-6*floats.Norm(want, 2), "%v, symbolic %v", p, symbolic)
		}
	}
}

func TestAgainstTangents(t *testing.T) {
	for _, p := range problems {
		want, y := make([]float64, p.Points), tangent.Along(p.initial(), make([]float64, p.Points))
		for i := range y {
			y[i].Tangent = 1
			middle, _ := p.scheme().midpointTan(y, p.Steps, false)
			want[i], y[i].Tangent = middle.Tangent, 0
		}
		for _, symbolic := range []bool{false, true} {
			assert.Less(t, floats.Distance(want, gradient(t, p, symbolic).ByInitial, 2), 1e-12*floats.Norm(want, 2), "%v, symbolic %v", p, symbolic)
		}
	}
}

func TestSymbolicGivesTheTapedGradient(t *testing.T) {
	watchdog.Start(t)
	for _, p := range problems {
		taped := gradient(t, p, false)
		for _, s := range []measure.Settings{{}, {Compact: measure.CompactAlways}, {Tape: tape.Options{Adjoints: tape.Atomic, Taping: tape.Partials}}} {
			for _, ranks := range []int{1, 3} {
				r, err := run(p, true, ranks, s)
				require.NoError(t, err)
				assert.Equal(t, taped.Figures.Objective, r.Figures.Objective)
				assert.InEpsilon(t, taped.Figures.GradientNorm, r.Figures.GradientNorm, 1e-13)
				assert.Less(t, floats.Distance(taped.ByInitial, r.ByInitial, 2), 1e-13*taped.Figures.GradientNorm, "%v", p)
			}
		}
	}
}

func TestSymbolicKeepsOneStateForEachStep(t *testing.T) {
	p := Problem{500, 50}
	taped, symbolic := gradient(t, p, false).Figures.TapeBytes, gradient(t, p, true).Figures.TapeBytes
	assert.Less(t, symbolic, int64(20*p.Points*p.Steps), "a value and an adjoint")
	assert.Greater(t, taped, 20*symbolic)
}

func TestAFailedSolveIsReported(t *testing.T) {
	for _, symbolic := range []bool{false, true} {
		assert.ErrorContains(t, cluster.Run(1, func(c *cluster.Comm) error {
			_, err := Problem{4, 3}.differentiate(measure.Settings{Comm: c}, []float64{0, 1e200, -1e200, 0}, symbolic)
			return err
		}), "not converged in 50 iterations of step 1")
	}
}

func TestProblemsAreChecked(t *testing.T) {
	for want, p := range map[string]Problem{
		"2 points": {2, 1}, "1000001 points": {1_000_001, 1}, "0 steps": {10, 0}, "taped adjoint": {1000, math.MaxInt},
	} {
		_, err := Gradient(measure.Settings{}, p, false)
		assert.ErrorContains(t, err, want)
	}
}
