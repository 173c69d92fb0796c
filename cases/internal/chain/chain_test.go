package chain

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/private"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/localadj"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

var small = Problem{Chains: 30, Length: Range{1, 40}, Sweeps: Range{1, 3}, Identifiers: Range{50_001, 50_200}, Seed: 7}

// run returns rank 0's result, with the derivatives of all ranks.
func run(p Problem, ranks, workers int, strategy preacc.Strategy) (*Result, error) {
	results := make([]*Result, ranks)
	err := cluster.Run(ranks, func(c *cluster.Comm) (err error) {
		results[c.Rank()], err = Gradient(measure.Settings{Comm: c, Team: par.NewTeam(workers), Tape: tape.Options{Preacc: strategy}}, p)
		return err
	})
	for i := 1; i < ranks && err == nil; i++ {
		results[0].ByInput = append(results[0].ByInput, results[i].ByInput...)
	}
	return results[0], err
}

func TestEveryStrategyMatchesComplexSteps(t *testing.T) {
	watchdog.Start(t)
	var objective float64
	var gradient []float64
	for number := range small.Chains {
		var c chain
		c.choose(small, number)
		z := complex(start(number), 1e-30)
		for range c.length {
			z += z * (1 - z) / complex(float64(c.length), 0)
		}
		objective, gradient = objective+real(z), append(gradient, imag(z)*1e30)
	}
	for _, strategy := range preacc.Strategies() {
		for _, layout := range [][2]int{{1, 1}, {1, 4}, {3, 2}, {16, 3}} {
			r, err := run(small, layout[0], layout[1], strategy)
			require.NoError(t, err)
			assert.InEpsilon(t, objective, r.Figures.Objective, 1e-13, strategy)
			assert.InEpsilonSlice(t, gradient, r.ByInput, 1e-13, strategy)
		}
	}
}

func TestAgainstTangents(t *testing.T) {
	r, err := run(small, 1, 2, preacc.Auto)
	require.NoError(t, err)
	require.Len(t, r.ByInput, small.Chains)
	for number, got := range r.ByInput {
		var c chain
		c.choose(small, number)
		assert.InEpsilon(t, c.outputTan(tangent.Real{Value: start(number), Tangent: 1}).Tangent, got, 1e-12)
	}
}

func TestIdentifiersAreDistinctAndInRange(t *testing.T) {
	p := small
	p.Identifiers.Max = p.Identifiers.Min + p.Length.Max + 1 // 42, which has many divisors
	var c chain
	var region localadj.Region
	g := region.Internal(private.Key{})
	for number := range 200 {
		c.choose(p, number)
		c.region(&region, p.Identifiers, 0.5)
		ids := slices.Compact(slices.Sorted(slices.Values(slices.Concat(g.Results, g.Statements.Args))))
		require.Len(t, ids, c.length+1)
		require.GreaterOrEqual(t, int(ids[0]), p.Identifiers.Min)
		require.LessOrEqual(t, int(ids[c.length]), p.Identifiers.Max)
	}
}

func TestMemoryFollowsTheRangeOfIdentifiers(t *testing.T) {
	watchdog.Start(t)
	bytes := func(strategy preacc.Strategy, ids Range) float64 {
		p := small
		p.Identifiers = ids
		r, err := run(p, 1, 2, strategy)
		require.NoError(t, err)
		return float64(r.Local)
	}
	narrow, wide := Range{99_001, 100_000}, Range{1, 100_000}
	assert.InEpsilon(t, 2*8*100_000, bytes(preacc.Vector, narrow), 0.01)
	assert.InEpsilon(t, 2*8*1000, bytes(preacc.Offset, narrow), 0.1)
	assert.InEpsilon(t, 2*8*100_000, bytes(preacc.Offset, wide), 0.1)
	assert.InEpsilon(t, 8*100_000, bytes(preacc.Global, narrow), 0.01)
	assert.Equal(t, bytes(preacc.Map, narrow), bytes(preacc.Map, wide))
}

func TestProblemsAreChecked(t *testing.T) {
	watchdog.Start(t)
	for want, spoil := range map[string]func(*Problem){
		"0 chains":                     func(p *Problem) { p.Chains = 0 },
		"lengths from 5 to 4":          func(p *Problem) { p.Length = Range{5, 4} },
		"sweeps from 0 to 3":           func(p *Problem) { p.Sweeps.Min = 0 },
		"take a range within 1 to 107": func(p *Problem) { p.Identifiers.Max = math.MaxInt },
		"more than 40 identifiers":     func(p *Problem) { p.Identifiers = Range{1, 40} },
		"41 identifiers of its own":    func(p *Problem) { p.Identifiers = Range{1, 81} },
	} {
		p := small
		spoil(&p)
		_, err := run(p, 1, 2, preacc.Global)
		assert.ErrorContains(t, err, want)
	}
}
