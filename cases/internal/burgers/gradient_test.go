package burgers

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
	"github.com/backflow-ad/backflow/tape"
)

// A reference holds values from CoDiPack 3.1.1.
type reference struct {
	n, steps             int
	objective, sum, norm float64
	corner               float64 // the derivative by u at i = j = 1
}

var (
	small  = reference{21, 8, 21.650035816469, 16.6083660779124, 0.9974610327343874, 0.004619286187133374}
	medium = reference{101, 32, 113.757256856623, 84.7044272587097, 0.9904865785876629, 0.000170607371048853}

	modes = []tape.Mode{tape.Auto, tape.Atomic}
)

// check computes the gradient on every rank of c.
func (want reference) check(t *testing.T, c *cluster.Comm, workers int, mode tape.Mode) error {
	r, err := Gradient(measure.Settings{Comm: c, Team: par.NewTeam(workers), Tape: tape.Options{Adjoints: mode}}, want.n, want.steps)
	if err != nil {
		return err
	}
	layout := fmt.Sprintf("n = %d, rank %d of %d, %d workers, %v", want.n, c.Rank(), c.Size(), workers, mode)
	assert.InEpsilon(t, want.objective, r.Figures.Objective, 1e-12, layout)
	assert.InEpsilon(t, want.sum, r.Figures.GradientSum, 1e-12, layout)
	assert.InEpsilon(t, want.norm, r.Figures.GradientNorm, 1e-12, layout)
	assert.InEpsilon(t, want.corner, gather(c, r, want.n)[want.n+1], 1e-12, layout)
	return nil
}

// gather returns the derivatives by all of u and then all of v.
func gather(c *cluster.Comm, r *Result, n int) []float64 {
	all := make([]float64, 2*n*n)
	copy(all[r.FirstRow*n:], r.ByU)
	copy(all[(n+r.FirstRow)*n:], r.ByV)
	c.SumEach(all)
	return all
}

func TestReferenceValues(t *testing.T) {
	watchdog.Start(t)
	run := func(want reference, ranks, workers int) {
		for _, mode := range modes {
			require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) error { return want.check(t, c, workers, mode) }))
		}
	}
	// From 11 ranks on some have one row, and of 23 two have none.
	rankCounts := []int{1, 2, 3, 4, 8, 11, 21, 23}
	if watchdog.Race {
		rankCounts = []int{1, 4, 23}
	}
	for _, ranks := range rankCounts {
		for _, workers := range []int{1, 2, 3} {
			run(small, ranks, workers)
		}
	}
	run(small, 1, 25)
	if !watchdog.Race {
		for _, layout := range [][2]int{{1, 1}, {1, 4}, {2, 1}, {3, 2}, {7, 3}} {
			run(medium, layout[0], layout[1])
		}
	}
}

// solve returns the figures and the whole gradient.
func solve(t *testing.T, ranks int, s measure.Settings, n, steps int) (f measure.Figures, gradient []float64) {
	require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) error {
		s := s
		s.Comm = c
		r, err := Gradient(s, n, steps)
		if err != nil {
			return err
		}
		if all := gather(c, r, n); c.Rank() == 0 {
			f, gradient = r.Figures, all
		}
		return nil
	}))
	return f, gradient
}

func TestEveryEntryIsTheSerialOne(t *testing.T) {
	for _, n := range []int{3, 4, 10} {
		_, want := solve(t, 1, measure.Settings{}, n, 5)
		for _, ranks := range []int{2, 3, 5} {
			_, got := solve(t, ranks, measure.Settings{Team: par.NewTeam(2)}, n, 5)
			assert.InDeltaSlice(t, want, got, 1e-15, "n = %d, %d ranks", n, ranks)
		}
	}
}

func TestRepeatsGiveTheSameBits(t *testing.T) {
	once, want := solve(t, 2, measure.Settings{Team: par.NewTeam(3)}, small.n, small.steps)
	again, got := solve(t, 2, measure.Settings{Team: par.NewTeam(3), Repeat: 3}, small.n, small.steps)
	assert.Equal(t, want, got)
	assert.Equal(t, once.Objective, again.Objective)
	assert.Equal(t, once.TapeBytes, again.TapeBytes)
}

// The one interior point has u = 1 and v = 0.
func TestNoSteps(t *testing.T) {
	f, gradient := solve(t, 2, measure.Settings{}, 3, 0)
	assert.Equal(t, 1.0, f.Objective)
	assert.Equal(t, slices.Insert(make([]float64, 17), 4, 1), gradient)
}

func TestBadInput(t *testing.T) {
	watchdog.Start(t)
	for _, c := range []struct {
		n, steps int
		tape     tape.Options
		want     string
	}{
		{n: 2, steps: 1, want: "no interior"},
		{n: -5, steps: 1, want: "no interior"},
		{n: 5, steps: -1, want: "-1 steps"},
		{n: math.MaxInt, steps: 1, want: "more than the limit"},
		{n: 5, steps: math.MaxInt, want: "more than the limit"},
		{n: 21, steps: 8, tape: tape.Options{MaxIdentifiers: 1000}, want: "identifiers"},
	} {
		for _, ranks := range []int{1, 3} {
			assert.ErrorContains(t, cluster.Run(ranks, func(comm *cluster.Comm) error {
				_, err := Gradient(measure.Settings{Comm: comm, Tape: c.tape}, c.n, c.steps)
				return err
			}), c.want)
		}
	}
}
