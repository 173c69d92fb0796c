package flux

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// run returns rank 0's result, with the derivatives of all ranks.
func run(t *testing.T, n, ranks, workers int, options tape.Options) *Result {
	t.Helper()
	results := make([]*Result, ranks)
	require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) (err error) {
		results[c.Rank()], err = Gradient(measure.Settings{Comm: c, Team: par.NewTeam(workers), Tape: options}, n)
		return err
	}))
	for _, r := range results[1:] {
		require.Len(t, results[0].ByState, width*r.First)
		results[0].ByState = append(results[0].ByState, r.ByState...)
	}
	return results[0]
}

// byU1 is what CoDiPack 3.1.1 gives for any n above 2.
var byU1 = []float64{-1.009760075700523, 1.858540339064682, 3.219947940049374, 0.9983301490315214}

func TestReferenceValues(t *testing.T) {
	if watchdog.Race || testing.Short() {
		t.Skip("the full size takes too long")
	}
	for _, strategy := range []preacc.Strategy{preacc.Auto, preacc.Remap} {
		r := run(t, 300_000, 1, 1, tape.Options{Preacc: strategy})
		assert.InEpsilon(t, 362402.099426661, r.Figures.Objective, 1e-13)
		assert.InEpsilon(t, 1552685.64776794, r.Figures.GradientSum, 1e-13)
		assert.InEpsilonSlice(t, byU1, r.ByState[width:2*width], 1e-13)
		assert.LessOrEqual(t, r.Figures.TapeBytes, int64(157e6))
	}
}

// differences returns the gradient by central differences of the plain flux.
func differences(n int) []float64 {
	var states []float64
	for i := range n {
		states = appendState(states, i)
	}
	objective := func() (sum float64) {
		for i := range n - 1 {
			f0, f1, f2, f3 := roe(states[width*i:], states[width*(i+1):], areaX, areaY)
			sum += f0*f1 + f2*f3
		}
		return sum
	}
	gradient := make([]float64, len(states))
	for k, v := range slices.Clone(states) {
		const h = 1e-5
		states[k] = v + h
		above := objective()
		states[k] = v - h
		gradient[k], states[k] = (above-objective())/(2*h), v
	}
	return gradient
}

func TestEveryModeAndStrategy(t *testing.T) {
	watchdog.Start(t)
	const n = 25
	serial := run(t, n, 1, 1, tape.Options{Preacc: preacc.Off})
	require.InDeltaSlice(t, differences(n), serial.ByState, 1e-7)
	require.InEpsilonSlice(t, byU1, serial.ByState[width:2*width], 1e-13)
	for _, mode := range tape.Modes() {
		for _, strategy := range preacc.Strategies() {
			for _, layout := range [][2]int{{1, 1}, {1, 3}, {2, 2}} {
				r := run(t, n, layout[0], layout[1], tape.Options{Adjoints: mode, Preacc: strategy})
				require.InDeltaSlice(t, serial.ByState, r.ByState, 1e-13, "%v, preacc %v, ranks and workers %v", mode, strategy, layout)
			}
		}
	}
}

func TestAgainstTangents(t *testing.T) {
	watchdog.Start(t)
	const n, ranks, workers = 11, 2, 2
	gradient := run(t, n, ranks, workers, tape.Options{}).ByState
	require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) error {
		first, end := measure.Share(c, n)
		r, err := newRow(measure.Settings{Comm: c, Team: par.NewTeam(workers)}, n, first, end-first)
		var states []float64
		for i := first; i <= end; i++ {
			states = appendState(states, i)
		}
		for k := 0; k < width*n && err == nil; k++ {
			direction := make([]float64, len(states)) // the halo gets its own by the exchange
			if first <= k/width && k/width < end {
				direction[k-width*first] = 1
			}
			assert.InEpsilon(t, r.objectiveTan(tangent.Along(states, direction)).Tangent, gradient[k], 1e-12, "input %d", k)
		}
		return err
	}))
}

func TestMoreRanksThanStates(t *testing.T) {
	watchdog.Start(t)
	assert.InDeltaSlice(t, differences(3), run(t, 3, 5, 4, tape.Options{}).ByState, 1e-7)
}

// The paper's finding: only the stores that are as long as the tape make a
// run's memory grow with its workers.
func TestMemoryFromOneToTwelveWorkers(t *testing.T) {
	if watchdog.Race {
		t.Skip("a tape that dwarfs twelve stores takes too long")
	}
	watchdog.Start(t)
	const n = 6000
	for _, strategy := range []preacc.Strategy{preacc.Vector, preacc.Map, preacc.Tree, preacc.Remap, preacc.RemapTree} {
		one, twelve := run(t, n, 1, 1, tape.Options{Preacc: strategy}), run(t, n, 1, 12, tape.Options{Preacc: strategy})
		growth := float64(twelve.Figures.TapeBytes) / float64(one.Figures.TapeBytes)
		if strategy == preacc.Vector {
			assert.Greater(t, twelve.Local, 6*one.Local)
			assert.Greater(t, growth, 2.0)
			continue
		}
		assert.Positive(t, one.Local, strategy)
		assert.Less(t, twelve.Local, int64(12*16<<10), "%v: a worker holds one region", strategy)
		assert.Less(t, growth, 1.06, strategy)
	}
}

func TestSizesAreChecked(t *testing.T) {
	for _, n := range []int{-1, 1, maxStates + 1, math.MaxInt} {
		_, err := Gradient(measure.Settings{}, n)
		assert.ErrorContains(t, err, fmt.Sprint(n, " states"))
	}
}

func BenchmarkRecord(b *testing.B) {
	const n = 1000
	var plain []float64
	for i := range n + 1 {
		plain = appendState(plain, i)
	}
	for _, strategy := range preacc.Strategies() {
		for _, inputs := range []string{"own", "foreign"} {
			b.Run(strategy.String()+"/"+inputs, func(b *testing.B) {
				t, states := tape.New(&tape.Options{Preacc: strategy}), make([]tape.Real, len(plain))
				defer t.Close()
				for b.Loop() {
					t.Reset()
					worker := t.Fork()
					map[string]*tape.Tape{"own": worker, "foreign": t}[inputs].SetInputs(states, plain)
					t.Join(worker)
					worker = t.Fork()
					for i := range n {
						roeAD(worker, states[width*i:], states[width*(i+1):], areaX, areaY)
					}
					t.Join(worker)
				}
			})
		}
	}
}
