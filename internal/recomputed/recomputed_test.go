package recomputed

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/internal/sweeptest"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

var programs = map[string]struct {
	plain func(setup, []float64) float64
	twin  func(setup, *tape.Tape, []tape.Real) tape.Real
}{
	"pingPong":         {setup.pingPong, setup.pingPongAD},
	"scratch":          {setup.scratch, setup.scratchAD},
	"fresh":            {setup.fresh, setup.freshAD},
	"growing":          {setup.growing, setup.growingAD},
	"overlapping":      {setup.overlapping, setup.overlappingAD},
	"structs":          {setup.structs, setup.structsAD},
	"converging":       {setup.converging, setup.convergingAD},
	"successive":       {setup.successive, setup.successiveAD},
	"nested":           {setup.nested, setup.nestedAD},
	"packageVariables": {setup.packageVariables, setup.packageVariablesAD},
	"regions":          {setup.regions, setup.regionsAD},
	"unordered":        {setup.unordered, setup.unorderedAD},
	"calls":            {setup.calls, setup.callsAD},
	"onWorkers":        {setup.onWorkers, setup.onWorkersAD},
	"blocks":           {setup.blocks, setup.blocksAD},
	"blocksInSteps":    {setup.blocksInSteps, setup.blocksInStepsAD},
	"moments":          {setup.moments, setup.momentsAD},
	"leftovers":        {setup.leftovers, setup.leftoversAD},
	"monteCarlo":       {setup.monteCarlo, setup.monteCarloAD},
	"pathsInSteps":     {setup.pathsInSteps, setup.pathsInStepsAD},
}

func point(n, shift int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.7 + 0.3*math.Sin(float64(3*i+shift))
	}
	return x
}

// difference is of fourth order, and calls f with how far to move.
func difference(f func(by float64) float64) float64 {
	const h = 1e-4
	return (8*(f(h)-f(-h)) - (f(2*h) - f(-2*h))) / (12 * h)
}

// tolerance is what differences can tell.
func tolerance(want []float64) float64 { return 1e-9 * max(slices.Max(want), -slices.Min(want)) }

func moved(x []float64, i int, by float64) []float64 {
	x = slices.Clone(x)
	x[i] += by
	return x
}

// checkSweeps sweeps twice, and compares both gradients with the wanted one.
func checkSweeps(t *testing.T, tp *tape.Tape, x []tape.Real, y tape.Real, seed float64, want []float64, layout string) error {
	for range 2 {
		tp.ClearAdjoints()
		tp.Seed(y, seed)
		if err := tp.Reverse(); err != nil {
			return err
		}
		for i := range x {
			assert.InDelta(t, want[i], tp.Adjoint(x[i]), tolerance(want), "%s: input %d", layout, i)
		}
	}
	return nil
}

func TestGradientsAreTheDifferences(t *testing.T) {
	watchdog.Start(t)
	type layout struct {
		checkpoints checkpoint.Options
		workers     int
		tape        tape.Options
	}
	layouts := []layout{
		{workers: 1},
		{checkpoint.Options{Snapshots: 1, ValuesOnly: true}, 2, tape.Options{SpillBytes: 1, SpillDir: t.TempDir(), Taping: tape.Values}},
		{checkpoint.Options{Snapshots: 3, MaxBytes: 1 << 20, Dir: t.TempDir()}, 1, tape.Options{Taping: tape.Values}},
	}
	for _, mode := range tape.Modes() {
		if !watchdog.Race || mode <= tape.Vector {
			layouts = append(layouts, layout{checkpoint.Options{Snapshots: 2}, 3, tape.Options{Adjoints: mode}})
		}
	}
	tapes := make([]*tape.Tape, len(layouts))
	for i, l := range layouts {
		tapes[i] = tape.New(&l.tape)
		defer tapes[i].Close()
	}
	x := point(10, 0)
	for name, p := range programs {
		t.Run(name, func(t *testing.T) {
			serial := setup{options: &checkpoint.Options{}}
			value, want := p.plain(serial, x), make([]float64, len(x))
			for i := range want {
				want[i] = difference(func(by float64) float64 { return p.plain(serial, moved(x, i, by)) })
			}
			for i, l := range layouts {
				tp, s := tapes[i], setup{&l.checkpoints, par.NewTeam(l.workers)}
				tp.Reset()
				inputs := tp.Inputs(x)
				y := p.twin(s, tp, slices.Clone(inputs))
				assert.InEpsilon(t, value, y.Value(), 1e-13)
				require.NoError(t, checkSweeps(t, tp, inputs, y, 1, want, fmt.Sprintf("%+v", l)), "%+v", l)
				if i <= 3 || i%len(layouts) == len(name)%len(layouts) {
					assert.NoError(t, sweeptest.Recording{Tape: tp, X: inputs, Y: []tape.Real{y}}.Check([]int{3, 1, 8, 2}[i%4]), "%+v", l)
				}
			}

			tp := tapes[0]
			tp.Reset()
			inputs, got := tp.Inputs(x), make([]float64, len(x))
			y := p.twin(setup{serial.options, par.NewTeam(2)}, tp, slices.Clone(inputs))
			compact, err := tp.Compact(tp.Position(), tape.Position{}, inputs, []tape.Real{y})
			require.NoError(t, err)
			require.NoError(t, compact.Reverse(got, []float64{1}))
			assert.InDeltaSlice(t, want, got, tolerance(want), "compact")

			tp.Reset()
			inputs = tp.Inputs(x)
			tp.Pause()
			y = p.twin(setup{serial.options, par.NewTeam(2)}, tp, inputs)
			assert.InEpsilon(t, value, y.Value(), 1e-13, "paused")
			assert.False(t, y.Active())
			assert.Zero(t, tp.Stats().Externals)
		})
	}
}

func TestLeftoversDoNotHideAParameterThatChangesPlaces(t *testing.T) {
	tp := tape.New(&tape.Options{Taping: tape.Values})
	defer tp.Close()
	x := [3][]tape.Real{tp.Inputs(point(5, 0)), tp.Inputs(point(5, 0)), tp.Inputs(point(5, 0))}
	u, y, forgotten := slices.Clone(x[0]), make([]tape.Real, 5), 0
	checkpoint.LoopAD(tp, &checkpoint.Options{ValuesOnly: true}, 5, func(t *tape.Tape, _ int) {
		forgotten++
		substituteAD(t, y, u, x[forgotten%3])
		copy(u, y)
	}, u, checkpoint.Scratch(y))
	assert.ErrorContains(t, tp.Reverse(), "other active values")
}

func TestASweepLeavesPackageVariablesAlone(t *testing.T) {
	tp := tape.New(nil)
	defer tp.Close()
	tp.Seed(setup{options: &checkpoint.Options{Snapshots: 2}}.packageVariablesAD(tp, tp.Inputs(point(5, 0))), 1)
	level = 42
	require.NoError(t, tp.Reverse())
	assert.Equal(t, 42.0, level)
}
