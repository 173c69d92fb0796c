package compat

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	release0_1_0 "github.com/backflow-ad/backflow/internal/compat/testdata/release0_1_0"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

type frozenCase = release0_1_0.Case

// releases has the cases of each directory in testdata.
var releases = map[string]map[string]frozenCase{
	"release0_1_0": release0_1_0.Cases,
}

func TestEveryReleaseIsListed(t *testing.T) {
	entries, err := os.ReadDir("testdata")
	require.NoError(t, err)
	for _, entry := range entries {
		assert.NotEmpty(t, releases[entry.Name()], "add %s to releases", entry.Name())
	}
}

// point returns 40 numbers from 0.5 to 1.5.
func point(seed uint64) (x []float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	for range 40 {
		x = append(x, 0.5+random.Float64())
	}
	return x
}

// differences returns the gradient of the plain code, which owes nothing to any twin.
func differences(f func([]float64) float64, x []float64) (gradient []float64) {
	const h = 1e-4
	for i := range x {
		at := func(steps float64) float64 {
			moved := slices.Clone(x)
			moved[i] += steps * h
			return f(moved)
		}
		gradient = append(gradient, (8*(at(1)-at(-1))-(at(2)-at(-2)))/(12*h))
	}
	return gradient
}

const tolerance = 1e-8

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func newTape(t *testing.T, options tape.Options) *tape.Tape {
	tp := tape.New(&options)
	t.Cleanup(tp.Close)
	return tp
}

func gradient(t *testing.T, tp *tape.Tape, y tape.Real, x []tape.Real) []float64 {
	tp.Seed(y, 1)
	require.NoError(t, tp.Reverse())
	adjoints := make([]float64, len(x))
	tp.AdjointEach(adjoints, x)
	return adjoints
}

func onEachCase(t *testing.T, test func(t *testing.T, c frozenCase)) {
	watchdog.Start(t)
	for release, cases := range releases {
		for name, c := range cases {
			t.Run(release+"/"+name, func(t *testing.T) { test(t, c) })
		}
	}
}

func TestTapedTwins(t *testing.T) {
	at, direction := point(1), point(2)
	onEachCase(t, func(t *testing.T, c frozenCase) {
		want := differences(c.Plain, at)
		require.Greater(t, dot(want, want), 1e-4)
		for k, options := range []tape.Options{{}, {Taping: tape.Partials, Preacc: preacc.Map}, {Checked: true}} {
			tp := newTape(t, options)
			x := tp.Inputs(at)
			y := c.AD(tp, x)
			assert.InDelta(t, c.Plain(at), y.Value(), 1e-12)
			assert.InDeltaSlice(t, want, gradient(t, tp, y, x), tolerance)
			assert.Equal(t, c.ByValues && k == 0, tp.Stats().ByValues > 0, "taped by values")

			// Lanes read the derivatives of loops from their texts.
			lanes, err := tp.Lanes(2)
			require.NoError(t, err)
			lanes.Seed(y, 1, 1)
			require.NoError(t, lanes.Reverse())
			for i := range x {
				assert.InDelta(t, want[i], lanes.Adjoint(x[i], 1), tolerance)
				lanes.SetTangent(x[i], 1, direction[i])
			}
			require.NoError(t, lanes.Forward())
			assert.InDelta(t, dot(want, direction), lanes.Tangent(y, 1), tolerance)
		}
	})
}

func TestTangentTwins(t *testing.T) {
	at, direction := point(1), point(2)
	onEachCase(t, func(t *testing.T, c frozenCase) {
		slope := func(x []float64) float64 { return c.Tan(tangent.Along(x, direction)).Tangent }
		if c.Tan != nil {
			assert.InDelta(t, dot(differences(c.Plain, at), direction), slope(at), tolerance)
		}
		if c.TanAD != nil {
			tp := newTape(t, tape.Options{})
			x := tp.Inputs(at)
			y := c.TanAD(tp, tangent.Along(x, twin.Const[[]tape.Real](direction)))
			assert.InDeltaSlice(t, differences(slope, at), gradient(t, tp, y.Tangent, x), tolerance)
		}
	})
}

func TestNarrowNumbers(t *testing.T) {
	tp := newTape(t, tape.Options{})
	x := tp.Inputs([]float64{2, 3, 4})
	y := tape.Real(release0_1_0.SingleAD(tp, twin.Real32(x[0]), twin.Complex64{Re: x[1], Im: x[2]}))
	assert.Equal(t, 2*(3*3-4*4.0), y.Value())
	assert.Equal(t, []float64{3*3 - 4*4, 2 * 2 * 3, -2 * 2 * 4}, gradient(t, tp, y, x))
}

func TestTheCheckedModeReadsTheSuspects(t *testing.T) {
	tp := newTape(t, tape.Options{Checked: true})
	y := release0_1_0.SingularAD(tp, tp.Inputs([]float64{0, 1}))
	assert.False(t, math.IsNaN(y.Value()))
	assert.ErrorIs(t, tp.Err(), tape.ErrDomain)
	assert.ErrorContains(t, tp.Err(), "math.Sqrt(")
}
