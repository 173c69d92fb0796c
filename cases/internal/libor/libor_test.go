package libor

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

// run returns the result that all ranks have.
func run(t *testing.T, p Problem, ranks, workers int, options tape.Options) *Result {
	t.Helper()
	results := make([]*Result, ranks)
	require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) (err error) {
		results[c.Rank()], err = Gradient(measure.Settings{Comm: c, Team: par.NewTeam(workers), Tape: options}, p)
		return err
	}))
	for _, r := range results[1:] {
		require.Equal(t, results[0], r)
	}
	return results[0]
}

// alone calls f with the market of one rank.
func alone(t testing.TB, p Problem, f func(m *market, today []float64)) {
	require.NoError(t, cluster.Run(1, func(c *cluster.Comm) error {
		m, today, err := newMarket(measure.Settings{Comm: c}, p)
		if err == nil {
			f(m, today)
		}
		return err
	}))
}

// Public GPU benchmarks of this model and portfolio expect this value, in single precision.
func TestReferenceValue(t *testing.T) {
	alone(t, Problem{Rates: DefaultRates, Paths: 1}, func(m *market, today []float64) {
		assert.InDelta(t, 224.323, m.path(today, slices.Repeat([]float64{0.3}, m.steps)), 1e-3)
	})
}

func TestPathsAreIndependentAndNormal(t *testing.T) {
	alone(t, Problem{Rates: 4, Paths: 10_000, Seed: 1}, func(m *market, _ []float64) {
		var first, second []float64
		for _, shocks := range m.shocks {
			first, second = append(first, shocks[0]), append(second, shocks[1])
		}
		const noise = 0.04 // four standard errors
		for _, z := range [][]float64{first, second} {
			assert.InDelta(t, meanShock, stat.Mean(z, nil), noise)
			assert.InDelta(t, 1, stat.StdDev(z, nil), noise)
			assert.InDelta(t, 0, stat.Correlation(z[1:], z[:len(z)-1], nil), noise)
		}
		assert.InDelta(t, 0, stat.Correlation(first, second, nil), noise)
	})
}

func TestDeltasAgainstDifferences(t *testing.T) {
	for _, p := range []Problem{{Rates: 2, Paths: 9}, {Rates: 7, Paths: 20}, {Rates: DefaultRates, Paths: 4}, {Rates: 91, Paths: 1}} {
		r := run(t, p, 1, 1, tape.Options{})
		alone(t, p, func(m *market, today []float64) {
			assert.Equal(t, m.price(today), r.Figures.Objective)
			want := fd.Gradient(nil, m.price, today, &fd.Settings{Formula: fd.Central, Step: 1e-6})
			assert.InEpsilonSlice(t, want, r.Deltas, 1e-7, "%+v", p)
		})
	}
}

func TestDeltasAgainstTangents(t *testing.T) {
	p := Problem{Rates: DefaultRates, Paths: 3}
	var tangents []float64
	alone(t, p, func(m *market, today []float64) {
		for i := range today {
			tangents = append(tangents, m.delta(today, i))
		}
	})
	for _, p.Variant = range variantNames.All() {
		assert.InEpsilonSlice(t, tangents, run(t, p, 1, 1, tape.Options{}).Deltas, 1e-12, p.Variant)
	}
}

func gammas(t *testing.T, p Problem, ranks, workers int) *mat.Dense {
	results := make([]*Hessian, ranks)
	require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) (err error) {
		results[c.Rank()], err = Gammas(measure.Settings{Comm: c, Team: par.NewTeam(workers)}, p)
		return err
	}))
	return results[ranks-1].Gammas
}

func distance(a, b mat.Matrix) float64 {
	var d mat.Dense
	d.Sub(a, b)
	return mat.Norm(&d, 2) / mat.Norm(a, 2)
}

func TestGammas(t *testing.T) {
	watchdog.Start(t)
	p := Problem{Rates: 24, Paths: 4}
	got, want := gammas(t, p, 1, 1), mat.NewDense(p.Rates, p.Rates, nil)
	alone(t, p, func(m *market, today []float64) {
		fd.Jacobian(want, func(deltas, rates []float64) {
			for i := range deltas {
				deltas[i] = m.delta(rates, i)
			}
		}, today, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6})
	})
	assert.Less(t, distance(want, got), 1e-8)
	assert.Less(t, distance(got, got.T()), 1e-14)
	assert.Less(t, distance(got, gammas(t, p, 2, 2)), 1e-14)
}

// With two rates, the payoff is that of caplets on the second, discounted by the first.
func TestGammaOfDiscounting(t *testing.T) {
	p := Problem{Rates: 2, Paths: 50}
	price, discount := run(t, p, 1, 1, tape.Options{}).Figures.Objective, 1/(1+period*0.05)
	assert.InEpsilon(t, 2*price*period*period*discount*discount, gammas(t, p, 1, 1).At(0, 0), 1e-14)
}

func TestEveryVariantAndLayout(t *testing.T) {
	watchdog.Start(t)
	p := Problem{Rates: 36, Paths: 5, Seed: 3}
	serial := run(t, p, 1, 1, tape.Options{})
	for _, p.Variant = range variantNames.All() {
		for _, options := range []tape.Options{{}, {Taping: tape.Partials}, {Adjoints: tape.Atomic}} {
			for _, layout := range [][2]int{{1, 1}, {1, 3}, {2, 2}, {6, 1}} {
				r := run(t, p, layout[0], layout[1], options)
				require.InEpsilon(t, serial.Figures.Objective, r.Figures.Objective, 1e-14)
				require.InEpsilon(t, serial.Figures.GradientSum, r.Figures.GradientSum, 1e-12)
				require.InEpsilonSlice(t, serial.Deltas, r.Deltas, 1e-12, "%v, %+v, ranks and workers %v", p.Variant, options, layout)
			}
		}
	}
	p.Seed++
	assert.NotEqual(t, serial.Figures.Objective, run(t, p, 1, 1, tape.Options{}).Figures.Objective)
}

func TestTapeOfEachVariant(t *testing.T) {
	bytes := func(v Variant, paths int) int64 {
		return run(t, Problem{Rates: DefaultRates, Paths: paths, Variant: v}, 1, 1, tape.Options{}).Figures.TapeBytes
	}
	perPath := func(v Variant) int64 { return (bytes(v, 60) - bytes(v, 20)) / 40 }
	assert.Less(t, bytes(Pathwise, 60), int64(500_000))
	assert.Less(t, perPath(Pathwise), int64(10))
	assert.InDelta(t, 12*DefaultRates, perPath(Preaccumulated), 200, "one gradient")
	assert.Greater(t, perPath(Plain), int64(8*40*40), "every rate at every step")
}

func TestProblemsAreChecked(t *testing.T) {
	for want, p := range map[string]Problem{
		"1 rates":              {Rates: 1, Paths: 1},
		"1001 rates":           {Rates: 1001, Paths: 1},
		"0 paths":              {Rates: 80},
		"from 1 to 3355443":    {Rates: 80, Paths: math.MaxInt},
		"unknown variant":      {Rates: 80, Paths: 1, Variant: 3},
		"take another variant": {Rates: 80, Paths: 1_000_000, Variant: Plain},
	} {
		_, err := Gradient(measure.Settings{}, p)
		assert.ErrorContains(t, err, want)
	}
}

func BenchmarkHundredPaths(b *testing.B) {
	alone(b, Problem{Rates: DefaultRates, Paths: 100}, func(m *market, today []float64) {
		b.Run("primal", func(b *testing.B) {
			for b.Loop() {
				m.price(today)
			}
		})
		for _, m.variant = range variantNames.All() {
			b.Run(m.variant.String(), func(b *testing.B) {
				t := tape.New(nil)
				defer t.Close()
				for b.Loop() {
					t.Reset()
					t.Seed(m.priceAD(t, t.Inputs(today)), 1)
					require.NoError(b, t.Reverse())
				}
			})
		}
	})
}
