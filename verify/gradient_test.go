package verify_test

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// planted returns a pattern for the places of the lines with this mark.
func planted(t *testing.T, mark string) string {
	text, err := os.ReadFile("planted_test.go")
	require.NoError(t, err)
	var lines []string
	for i, line := range strings.Split(string(text), "\n") {
		if strings.HasSuffix(line, "// planted "+mark) {
			lines = append(lines, fmt.Sprint(i+1))
		}
	}
	require.NotEmpty(t, lines, mark)
	return `planted_test\.go:(` + strings.Join(lines, "|") + `)\b`
}

func names(t *testing.T, err, verdict error, mark string) {
	t.Helper()
	if assert.ErrorIs(t, err, verdict) {
		assert.Regexp(t, planted(t, mark), regexp.MustCompile(`\w+\.go:\d+`).FindString(err.Error()), err.Error())
	}
}

func plantSlip(t *testing.T, size float64) {
	slip = size
	t.Cleanup(func() { slip = 0 })
}

func TestRightDerivativesPass(t *testing.T) {
	for seed := range uint64(20) {
		for _, x := range [][]float64{{-1.2, 1, 0.4}, {1, 1, 1}, {0, 0, 0}, {1e-9, 3e4, -2}} {
			r, err := verify.Gradient(rosenbrock, rosenbrockAD, x, &verify.Options{Seed: seed, Tangent: rosenbrockTan})
			require.NoError(t, err, x)
			assert.Less(t, r.TangentError, 1e-12)
			assert.InDelta(t, 2, r.Order, 0.2, "%v\n%v", x, r)
		}
	}
	r, err := verify.Gradient(nil, rosenbrockAD, []float64{2, 3}, &verify.Options{Direction: []float64{0, 1}})
	require.NoError(t, err)
	assert.Equal(t, [3]float64{101, -200, -200}, [3]float64{r.Value, r.Adjoint, r.Tangent})
}

func TestWrongRule(t *testing.T) {
	x := []float64{0.3, 0.8, -0.5, 1.1}
	_, err := verify.Gradient(ruled, ruledAD, x, nil)
	require.NoError(t, err)
	for _, size := range []float64{1, 1e-3, math.NaN()} {
		plantSlip(t, size)
		for seed := range uint64(5) {
			r, err := verify.Gradient(ruled, ruledAD, x, &verify.Options{Seed: seed})
			names(t, err, verify.ErrWrong, "rule")
			if size == 1 {
				assert.InDelta(t, 1, r.Order, 0.1)
			}
		}
	}
}

func TestLostDependence(t *testing.T) {
	_, err := verify.Gradient(frozen, frozenAD, []float64{0.3, 0.8, -0.5}, nil)
	names(t, err, verify.ErrWrong, "passive")
}

func TestSpecialPointsAreNotWrongDerivatives(t *testing.T) {
	for seed := range uint64(5) {
		s := &verify.Options{Seed: seed}
		_, err := verify.Gradient(kinked, kinkedAD, []float64{2, 2, 1}, s)
		names(t, err, verify.ErrKink, "kink")
		_, err = verify.Gradient(stepped, steppedAD, []float64{1, 2, 1}, s)
		names(t, err, verify.ErrBranch, "jump")
		_, err = verify.Gradient(shortcut, shortcutAD, []float64{0, 2, 1}, s)
		names(t, err, verify.ErrBranch, "shortcut")

		// Small steps stay clear of these.
		_, err = verify.Gradient(kinked, kinkedAD, []float64{2, 2.00001, 1}, s)
		assert.NoError(t, err)
		_, err = verify.Gradient(stepped, steppedAD, []float64{1.00001, 2, 1}, s)
		assert.NoError(t, err)
	}
}

func TestKinkDoesNotHideAWrongDerivative(t *testing.T) {
	plantSlip(t, 0.1)
	_, err := verify.Gradient(nil, func(tp *tape.Tape, x []tape.Real) tape.Real { return cubeAD(tp, kinkedAD(tp, x)) }, []float64{2, 2, 1}, nil)
	names(t, err, verify.ErrWrong, "rule")
}

func TestNoiseIsInconclusive(t *testing.T) {
	rough := func(tp *tape.Tape, x []tape.Real) tape.Real {
		return tp.Add(rosenbrockAD(tp, x), tape.Const(0.1*math.Sin(1e14*x[0].Value())))
	}
	_, err := verify.Gradient(nil, rough, []float64{2, 3}, nil)
	assert.ErrorIs(t, err, verify.ErrInconclusive)
}

func TestStaleTwinAndWrongTangent(t *testing.T) {
	x := []float64{2, 3}
	_, err := verify.Gradient(func(x []float64) float64 { return rosenbrock(x) + 1 }, rosenbrockAD, x, nil)
	assert.ErrorIs(t, err, verify.ErrWrong)
	assert.ErrorContains(t, err, "out of date")
	_, err = verify.Gradient(rosenbrock, rosenbrockAD, x, &verify.Options{Tangent: func(x []tangent.Real) tangent.Real {
		y := rosenbrockTan(x)
		y.Tangent *= 1 + 1e-7
		return y
	}})
	assert.ErrorIs(t, err, verify.ErrWrong)
	assert.ErrorContains(t, err, "the tangent is off")
}

func TestWorkersAndRanks(t *testing.T) {
	watchdog.Start(t)
	for _, size := range []float64{0, 0.5} {
		plantSlip(t, size)
		require.NoError(t, cluster.Run(3, func(c *cluster.Comm) error {
			team, x := par.NewTeam(2), []float64{0.5, 0.9, 1 + float64(c.Rank())/7, 0.7, 1.2}
			r, err := verify.Gradient(func(x []float64) float64 { return ring(c, team, x) },
				func(tp *tape.Tape, x []tape.Real) tape.Real { return ringAD(tp, c, team, x) }, x, &verify.Options{Comm: c})
			if size == 0 {
				assert.Less(t, r.TangentError, 1e-12)
				return err
			}
			assert.ErrorIs(t, err, verify.ErrWrong)
			assert.Regexp(t, planted(t, "rule")+`.*\(rank 1\)`, err)
			return nil
		}))
	}
}

func TestOperationThatIsNotTransposed(t *testing.T) {
	_, err := verify.Rule(rotated, rotatedAD, []float64{0.7, 1.5}, nil)
	names(t, err, verify.ErrWrong, "operation")
}

func TestExternalFunctions(t *testing.T) {
	square := func(reverse func(saved *float64) float64, forward float64) func(*tape.Tape, []tape.Real) []tape.Real {
		return func(tp *tape.Tape, x []tape.Real) []tape.Real {
			saved, in := x[0].Value(), tp.Argument(x[0])
			y, out := tp.Result(saved * saved)
			tp.External(8, func(a *tape.Adjoints) error { a.Add(in, a.Take(out)*reverse(&saved)); return nil })
			if forward != 0 {
				tp.OnForward(func(d *tape.Tangents) error { d.Set(out, forward*saved*d.Get(in)); return nil })
			}
			return []tape.Real{y, x[0]}
		}
	}
	right, x := func(v *float64) float64 { return 2 * *v }, []float64{3}
	r, err := verify.Rule(nil, square(right, 0), x, nil)
	require.NoError(t, err)
	assert.True(t, math.IsNaN(r.Tangent))
	_, err = verify.Rule(nil, square(right, 2), x, nil)
	assert.NoError(t, err)
	_, err = verify.Rule(nil, square(right, 2.001), x, nil)
	assert.ErrorContains(t, err, "the tangent is off")
	_, err = verify.Rule(nil, square(func(v *float64) float64 { *v *= 2; return *v }, 0), x, nil)
	assert.ErrorContains(t, err, "a second sweep")
	_, err = verify.Rule(nil, square(func(v *float64) float64 { return *v }, 0), x, nil)
	assert.ErrorIs(t, err, verify.ErrWrong)
}

func TestBadInput(t *testing.T) {
	for want, c := range map[string]struct {
		x []float64
		s verify.Options
	}{
		"no inputs":             {},
		"must be finite":        {x: []float64{1, math.NaN()}},
		"direction is zero":     {[]float64{1, 2}, verify.Options{Direction: []float64{0, 0}}},
		"direction of length 1": {[]float64{1, 2}, verify.Options{Direction: []float64{1}}},
		"tolerance":             {[]float64{1, 2}, verify.Options{Tolerance: -1}},
		"is +Inf":               {x: []float64{1e200, 2}},
	} {
		r, err := verify.Gradient(rosenbrock, rosenbrockAD, c.x, &c.s)
		assert.ErrorContains(t, err, want)
		assert.Nil(t, r)
	}
}

func Example() {
	report, err := verify.Gradient(rosenbrock, rosenbrockAD, []float64{-1.2, 1}, nil)
	fmt.Printf("%v, and the Taylor remainder has order %.1f\n", err, report.Order)
	// Output: <nil>, and the Taylor remainder has order 2.0
}
