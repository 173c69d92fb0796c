package advection

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// run returns rank 0's result, with the derivatives of all ranks.
func run(t *testing.T, p Problem, ranks, workers int, options tape.Options) *Result {
	t.Helper()
	results := make([]*Result, ranks)
	require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) (err error) {
		results[c.Rank()], err = Gradient(measure.Settings{Comm: c, Team: par.NewTeam(workers), Tape: options}, p)
		return err
	}))
	for _, r := range results[1:] {
		require.Len(t, results[0].ByCell, r.First)
		results[0].ByCell = append(results[0].ByCell, r.ByCell...)
	}
	return results[0]
}

// alone calls f with the arc of one rank.
func alone(t *testing.T, p Problem, f func(a *arc, initial []float64)) {
	require.NoError(t, cluster.Run(1, func(c *cluster.Comm) error {
		a, initial, err := newArc(measure.Settings{Comm: c}, p)
		if err == nil {
			f(a, initial)
		}
		return err
	}))
}

// Each step keeps the mean, and multiplies the sine by von Neumann's factor.
func TestLaxWendroffAgainstItsClosedForm(t *testing.T) {
	for _, p := range []Problem{{Cells: 3}, {Cells: 8, Steps: 50}, {Cells: 100, Steps: 2000}} {
		angle := 2 * math.Pi / float64(p.Cells)
		factor := complex(1-courant*courant*(1-math.Cos(angle)), courant*math.Sin(angle))
		damping := math.Pow(cmplx.Abs(factor), float64(2*p.Steps))
		norm := math.Sqrt(float64(p.Cells) * (1.5*1.5 + damping/8))
		r := run(t, p, 1, 1, tape.Options{})
		assert.InEpsilon(t, norm, r.Figures.Objective, 1e-13)
		for i, got := range r.ByCell {
			assert.InEpsilon(t, (1.5+damping*math.Sin(angle*float64(i))/2)/norm, got, 1e-12)
		}
	}
}

// The cells are [−1, 0] and [0, 1], and hold the means of exp(−rate·x).
func TestToonIsExactForExponentials(t *testing.T) {
	assert.Equal(t, 3*courant, toon(3, 3))
	for _, rate := range []float64{1e-9, 1e-4, 0.0099, 0.0101, 0.5, 4, -1e-9, -0.0099, -0.0101, -2} {
		left, right := math.Expm1(rate)/rate, -math.Expm1(-rate)/rate
		assert.InEpsilon(t, math.Expm1(courant*rate)/rate, toon(left, right), 1e-15, "rate %v", rate)
	}
}

func TestAgainstDifferences(t *testing.T) {
	for _, scheme := range schemeNames.All() {
		// Six cells have two pairs of equal neighbours.
		for _, p := range []Problem{{1, 3, scheme}, {6, 20, scheme}, {50, 30, scheme}} {
			r := run(t, p, 1, 1, tape.Options{})
			alone(t, p, func(a *arc, initial []float64) {
				assert.Equal(t, a.norm(initial), r.Figures.Objective)
				want := fd.Gradient(nil, a.norm, initial, &fd.Settings{Formula: fd.Central, Step: 1e-5})
				assert.InEpsilonSlice(t, want, r.ByCell, 1e-8, "%v", p)
			})
		}
	}
}

func TestAgainstTangents(t *testing.T) {
	watchdog.Start(t)
	for _, scheme := range schemeNames.All() {
		for _, c := range []struct{ cells, steps, ranks, every int }{{6, 20, 1, 1}, {41, 20, 3, 1}, {100, 2000, 1, 33}} {
			p := Problem{c.cells, c.steps, scheme}
			gradient := run(t, p, c.ranks, 1, tape.Options{}).ByCell
			require.NoError(t, cluster.Run(c.ranks, func(comm *cluster.Comm) error {
				a, initial, err := newArc(measure.Settings{Comm: comm}, p)
				first, end := measure.Share(comm, p.Cells)
				for i := 0; i < p.Cells && err == nil; i += c.every {
					direction := make([]float64, p.Cells)
					direction[i] = 1
					assert.InEpsilon(t, a.normTan(tangent.Along(initial, direction[first:end])).Tangent, gradient[i], 1e-12, "%v, cell %d", p, i)
				}
				return err
			}))
		}
	}
}

func TestEveryLayout(t *testing.T) {
	watchdog.Start(t)
	for _, scheme := range schemeNames.All() {
		for _, c := range []struct{ cells, steps, ranks, workers int }{{3, 9, 3, 1}, {2, 9, 2, 2}, {75, 20, 2, 1}, {75, 20, 4, 1}, {4*grain + 1, 2, 2, 2}} {
			p := Problem{c.cells, c.steps, scheme}
			serial := run(t, p, 1, 1, tape.Options{Taping: tape.Partials})
			r := run(t, p, c.ranks, c.workers, tape.Options{})
			assert.InEpsilon(t, serial.Figures.Objective, r.Figures.Objective, 1e-13)
			assert.InEpsilonSlice(t, serial.ByCell, r.ByCell, 1e-13, "%v, %+v", scheme, c)
		}
	}
}

func TestProblemsAreChecked(t *testing.T) {
	for want, p := range map[string]Problem{
		"1 cells": {Cells: 1}, "33554433 cells": {Cells: maxCells + 1}, "-1 steps": {Cells: 9, Steps: -1},
		"from 0 to 5368709": {Cells: 100, Steps: math.MaxInt}, "unknown scheme": {Cells: 9, Scheme: 2},
	} {
		assert.ErrorContains(t, cluster.Run(2, func(c *cluster.Comm) error {
			_, err := Gradient(measure.Settings{Comm: c}, p)
			return err
		}), want)
	}
}
