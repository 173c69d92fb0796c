package converged

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// Rank 1 has the faulty iteration, and both must report it.
func TestFailuresReachAllRanks(t *testing.T) {
	watchdog.Start(t)
	blackBox := fixedpoint.Options{Method: fixedpoint.BlackBox, Steps: 5}
	for _, c := range []struct {
		options fixedpoint.Options
		x       []float64
		err     error
		text    string
	}{
		{fixedpoint.Options{}, []float64{2, 1, 0}, fixedpoint.ErrDiverged, "the solve diverged"},
		{fixedpoint.Options{}, []float64{math.NaN(), 1, 0}, fixedpoint.ErrDiverged, "the solve diverged"},
		{fixedpoint.Options{}, []float64{-1, 1, 0}, fixedpoint.ErrNotConverged, "the solve did not converge: after 500 iterations its residual has stalled"},
		{fixedpoint.Options{Iterations: 9}, []float64{0.5, 1, 0}, fixedpoint.ErrNotConverged, "the solve did not converge in 9 iterations"},
		{blackBox, []float64{0.5, 1, 0}, fixedpoint.ErrNotConverged, "the solve did not converge in 5 iterations"},

		// These guesses are solutions.
		{fixedpoint.Options{Depth: -1}, []float64{2, 1, -1}, fixedpoint.ErrDiverged, "the adjoint diverged"},
		{fixedpoint.Options{Depth: -1, Iterations: 9}, []float64{0.5, 1, 2}, fixedpoint.ErrNotConverged, "the adjoint did not converge in 9 iterations"},
		{fixedpoint.Options{}, []float64{1, 0, 2}, fixedpoint.ErrNotConverged, "stalled"},
		{fixedpoint.Options{Method: fixedpoint.General}, []float64{1, 0, 2}, fixedpoint.ErrNotConverged, "stalled"},
		{blackBox, []float64{0.5, 1, 2}, fixedpoint.ErrNotConverged, "the adjoint did not converge in 5 iterations"},
	} {
		require.NoError(t, cluster.Run(2, func(comm *cluster.Comm) error {
			o, x := c.options, [][]float64{{0, 1, 1}, c.x}[comm.Rank()]
			o.Comm = comm
			s := setup{options: &o}
			_, gradient, err := backflow.Gradient(s.affineValueAD, x) // which ignores the solve's own error
			assert.ErrorIs(t, err, c.err, c.text)
			assert.ErrorContains(t, err, c.text)
			assert.ErrorContains(t, err, "mistakes.go:")
			assert.Nil(t, gradient)
			if _, plain := s.affine(x); plain != nil || c.x[2] == 0 {
				assert.ErrorContains(t, plain, c.text)
			}
			return nil
		}))
	}
}

// forward returns the tangent of f by input i.
func forward(t *testing.T, f func(*tape.Tape, []tape.Real) tape.Real, x []float64, i int) (float64, error) {
	tp := tape.New(nil)
	defer tp.Close()
	in := tp.Inputs(x)
	y := f(tp, in)
	l, err := tp.Lanes(1)
	require.NoError(t, err)
	l.SetTangent(in[i], 0, 1)
	err = l.Forward()
	return l.Tangent(y, 0), err
}

func TestTangentMustConverge(t *testing.T) {
	for _, o := range []fixedpoint.Options{{Depth: -1, Iterations: 5}, {Method: fixedpoint.BlackBox, Steps: 5}} {
		_, err := forward(t, setup{options: &o}.affineValueAD, []float64{0.5, 1, 2}, 1)
		assert.ErrorContains(t, err, "the tangent did not converge in 5 iterations")
	}
}

func TestIncompleteState(t *testing.T) {
	for variant, o := range variants() {
		s := setup{options: o}
		o.Anderson = 0 // or the solve is over before the lag begins
		for _, from := range []int{0, 5} {
			_, _, err := backflow.Gradient(func(t *tape.Tape, x []tape.Real) tape.Real { return s.laggedAD(t, x, from) }, []float64{1})
			assert.Error(t, err, variant)
			if o.Method != fixedpoint.BlackBox {
				assert.ErrorContains(t, err, "that an earlier one has left outside y", variant)
			}
		}
	}
	_, _, err := backflow.Gradient(setup{}.leakedAD, []float64{1, 2})
	assert.ErrorIs(t, err, tape.ErrStale)
	_, _, err = backflow.Gradient(setup{}.passedOnAD, []float64{1, 2})
	assert.ErrorContains(t, err, "nothing determines element 1 of y")
}

// The adjoint's system has no solution, and the tangent's has many. Only the steps tell the right one.
func TestSolutionThatDependsOnItsGuess(t *testing.T) {
	for _, c := range []struct {
		twin    func(setup, *tape.Tape, []tape.Real) tape.Real
		tangent func(setup, []tangent.Real) tangent.Real
		x       []float64
		want    float64
	}{
		{setup.conservingAD, setup.conservingTan, []float64{4, 3}, 0.25},
		{setup.mixingAD, setup.mixingTan, []float64{1, 1}, -0.25},
	} {
		for variant, o := range variants() {
			s := setup{options: o}
			f := func(t *tape.Tape, x []tape.Real) tape.Real { return c.twin(s, t, x) }
			_, _, err := backflow.Gradient(f, c.x)
			assert.ErrorContains(t, err, "the adjoint di", variant)
			swept, err := forward(t, f, c.x, 1)
			direct := c.tangent(s, tangent.Along(c.x, []float64{0, 1})).Tangent
			if o.Method == fixedpoint.BlackBox {
				assert.NoError(t, err)
				assert.InDeltaSlice(t, []float64{c.want, c.want}, []float64{swept, direct}, 1e-10)
				continue
			}
			assert.ErrorContains(t, err, "may depend on its guess", variant)
			assert.ErrorIs(t, err, tape.ErrNoForward, variant)
			assert.True(t, math.IsNaN(direct), variant)
		}
	}
}

// At about one point in ten, a singular system has a huge adjoint whose residual rounds to zero.
func TestRoundingDoesNotPassForAnAdjoint(t *testing.T) {
	for k := range 120 {
		s := setup{options: &fixedpoint.Options{Method: fixedpoint.Method(k % 3), Iterations: 100, Anderson: 1}}
		_, _, err := backflow.Gradient(s.mixingAD, []float64{2 + math.Sin(float64(k)), 3 + math.Cos(float64(2*k))})
		assert.ErrorContains(t, err, "the adjoint di", k)
	}
}

func TestBlackBoxBlamesItsCallerForAParameterThatIsGone(t *testing.T) {
	_, _, err := backflow.Gradient(func(t *tape.Tape, x []tape.Real) tape.Real {
		defer clear(x)
		return setup{options: variants()["blackbox"]}.affineValueAD(t, x)
	}, []float64{0.5, 1, 0})
	assert.ErrorContains(t, err, "mistakes.go:")
}

func TestPreconditionerThatGivesUp(t *testing.T) {
	_, err := forward(t, setup{}.settledAD, []float64{2}, 0)
	assert.ErrorContains(t, err, "nothing determines element 0")
}

func TestMistakesOnOneRank(t *testing.T) {
	watchdog.Start(t)
	require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
		s := onRing(t, c, 2, fixedpoint.Options{})
		_, _, err := backflow.Gradient(func(t *tape.Tape, x []tape.Real) tape.Real { return s.laggedAD(t, x, 1e6*c.Rank()) }, []float64{1})
		assert.ErrorContains(t, err, "left outside y")

		s.options.Comm = nil
		_, _, err = backflow.RankGradient(c, s.ringAD, sources(c, 2))
		assert.ErrorContains(t, err, "needs Options.Comm")
		return nil
	}))
}

func TestMisuse(t *testing.T) {
	for want, o := range map[string]fixedpoint.Options{
		"there is no Method(7)":                         {Method: 7},
		"BlackBox needs Options.Steps":                  {Method: fixedpoint.BlackBox},
		"an option other than Depth is negative or NaN": {Tolerance: math.NaN()},
	} {
		assert.ErrorContains(t, fixedpoint.Solve(&o, nil, nil), want)
		tp := tape.New(nil)
		assert.ErrorContains(t, fixedpoint.SolveAD(tp, &o, tp.Inputs([]float64{1}), nil), want)
		assert.ErrorContains(t, tp.Reverse(), want)
		tp.Close()
	}
}
