package loops

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

func TestRegionsWithStrips(t *testing.T) {
	watchdog.Start(t)
	for _, size := range []struct{ n, steps int }{{40, 3}, {700, 50}} { // the second takes three blocks
		at := point(size.n)
		twin := func(tp *tape.Tape, x []tape.Real) tape.Real { return RelaxationsAD(tp, x, size.steps) }
		_, want, whole := gradient(t, tape.Options{Preacc: preacc.Off, Taping: tape.Partials}, twin, at)
		if size.n < 100 {
			plain := func(x []float64) float64 { return Relaxations(slices.Clone(x), size.steps) }
			assertNear(t, fd.Gradient(nil, plain, at, &fd.Settings{Formula: fd.Central, Step: 1e-6}), want, 1e-7)
		}
		_, got, stats := gradient(t, tape.Options{Preacc: preacc.Off}, twin, at)
		assertNear(t, want, got, 1e-13)
		assert.Greater(t, stats.ByValues, int64(size.n*size.steps))
		for _, mode := range tape.Modes() {
			for _, chunk := range []int64{0, 16 << 10} {
				_, got, stats := gradient(t, tape.Options{Adjoints: mode, ChunkBytes: chunk}, twin, at)
				assertNear(t, want, got, 1e-13)
				assert.Less(t, stats.Arguments, whole.Arguments/10, mode)
				assert.LessOrEqual(t, stats.ByValues, int64(size.n+10), "only strips outside the long regions stay")
			}
		}
	}
}

func TestARegionWithStripsStays(t *testing.T) {
	at, want := slices.Repeat([]float64{4}, Side), slices.Repeat([]float64{5}, Side)
	_, got, stats := gradient(t, tape.Options{}, RootsAD, at)
	assert.Equal(t, want, got)
	assert.EqualValues(t, Side, stats.Arguments)
	assert.Zero(t, stats.ByValues)

	at[3], want[3] = 0, math.Inf(1)
	_, got, stats = gradient(t, tape.Options{}, RootsAD, at)
	assert.Equal(t, want, got)
	assert.Positive(t, stats.ByValues)

	_, _, stats = gradient(t, tape.Options{Preacc: preacc.Remap}, RootsAD, at)
	assert.Zero(t, stats.ByValues, "other strategies get statements")
}

func TestARegionThatForksIsStillReplaced(t *testing.T) {
	_, _, stats := gradient(t, tape.Options{}, ForksAD, point(Side))
	assert.Zero(t, stats.ByValues)
	assert.EqualValues(t, Side, stats.Arguments)
}
