package design

import (
	"bytes"
	"flag"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/design/sqp"
	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/internal/watchdog"
)

// posed returns the search that Run would make, once it has tried the start.
func posed(t *testing.T, m *model, p euler.Problem) *search {
	j, err := newJournal(new(Result), m, Problem{Flow: p})
	assert.NoError(t, err)
	s := newSearch(j, m, p)
	_, _, err = s.values(make([]float64, Bumps))
	assert.NoError(t, err)
	assert.NoError(t, s.monitor(sqp.Trial{Feasible: true, Best: true}))
	return s
}

func skipUnderRace(t *testing.T) {
	if watchdog.Race {
		t.Skip("so many flows are too slow for the race detector")
	}
}

func exact() euler.Problem {
	p := transonic()
	p.Tolerance = 1e-13
	return p
}

// gradientsOf returns the optimiser's rows: those of the drag, the lift and the thicknesses.
func gradientsOf(t *testing.T, s *search, amplitudes []float64) [][]float64 {
	_, _, err := s.values(amplitudes)
	assert.NoError(t, err)
	drag, rest, err := s.gradients(amplitudes)
	assert.NoError(t, err)
	return append([][]float64{drag}, rest...)
}

func TestGradientsAgainstDifferences(t *testing.T) {
	skipUnderRace(t)
	watchdog.Start(t)
	require.NoError(t, withModel(serial, naca(t, 16, 5), exact(), func(m *model) {
		s, here := posed(t, m, exact()), randomDesign(1, 0.001)
		rows := gradientsOf(t, s, here)
		directions := [][]float64{randomDesign(2, 1), randomDesign(3, 1)}
		for _, k := range []int{0, 18, 27} {
			directions = append(directions, make([]float64, Bumps))
			directions[len(directions)-1][k] = 1
		}
		for _, direction := range directions {
			const step = 1e-7
			at := func(length float64) []float64 {
				drag, rest, err := s.values(floats.AddScaledTo(make([]float64, Bumps), here, length, direction))
				assert.NoError(t, err)
				return append([]float64{drag}, rest...)
			}
			ahead, behind := at(step), at(-step)
			for k, row := range rows {
				assert.InDelta(t, (ahead[k]-behind[k])/(2*step), floats.Dot(row, direction), 1e-5*floats.Norm(row, 2), "row %d", k)
			}
		}
	}))
}

func TestGradientsOnAnyLayoutAndInAnyPlace(t *testing.T) {
	watchdog.Start(t)
	gradients := func(l layout, whole *mesh.Mesh, p euler.Problem) [][][]float64 {
		byRank := make([][][]float64, l.ranks)
		require.NoError(t, withModel(l, whole, p, func(m *model) {
			byRank[m.settings.Comm.Rank()] = gradientsOf(t, posed(t, m, p), randomDesign(1, 0.001))
		}))
		return byRank
	}
	want := gradients(serial, naca(t, 16, 5), exact())[0]

	// The same flow, around an airfoil that is 250 long and stands on its head.
	turned := exact()
	turned.Angle += 160
	elsewhere := mapped(t, naca(t, 16, 5), func(z complex128) complex128 { return z*cmplx.Rect(250, 160*math.Pi/180) + 30 - 70i })
	for _, got := range slices.Concat(
		gradients(layout{1, 3}, naca(t, 16, 5), exact()), gradients(layout{3, 2}, naca(t, 16, 5), exact()), gradients(serial, elsewhere, turned),
	) {
		require.Len(t, got, len(want))
		for k := range want {
			assert.InDeltaSlice(t, want[k], got[k], 1e-8*floats.Norm(want[k], 2), "row %d", k)
		}
	}
}

func TestFailuresShortenTheStep(t *testing.T) {
	watchdog.Start(t)
	p := transonic()
	p.Iterations = 150
	require.NoError(t, withModel(layout{2, 1}, naca(t, 16, 5), p, func(m *model) {
		s, amplitudes := posed(t, m, p), make([]float64, Bumps)
		amplitudes[9] = 0.8
		_, _, err := s.values(amplitudes)
		assert.ErrorIs(t, err, sqp.ErrTooFar)
		assert.NoError(t, s.monitor(sqp.Trial{Err: err}))

		origin := m.origin
		m.origin = slices.Repeat([]float64{math.NaN()}, len(origin))
		_, _, err = s.values(make([]float64, Bumps))
		m.origin = origin
		assert.ErrorIs(t, err, sqp.ErrTooFar)
		assert.NoError(t, s.monitor(sqp.Trial{Err: err}))

		var history bytes.Buffer
		assert.NoError(t, s.writeHistory(&history))
		assert.Regexp(t, "\n1,0,folded,,,,.*\n2,0,unsolved,,,,", history.String())

		// The flow that has failed is not the start of the next.
		before := m.flows.Iterations
		forces, err := m.solve(make([]float64, Bumps))
		assert.NoError(t, err)
		assert.Equal(t, s.Start.Forces, forces)
		assert.Equal(t, before, m.flows.Iterations)
	}))

	p.Iterations = 3
	_, err := designed(serial, naca(t, 16, 5), Problem{Flow: p, Steps: 1})
	assert.ErrorIs(t, err, fixedpoint.ErrNotConverged)
	assert.NotErrorIs(t, err, sqp.ErrTooFar)
}

func designed(l layout, m *mesh.Mesh, p Problem) (result *Result, err error) {
	err = onParts(l, m, func(s measure.Settings, part *mesh.Part) error {
		r, err := Run(s, part, p)
		if s.Comm.Rank() == 0 {
			result = r
		}
		return err
	})
	return result, err
}

// checkDesign solves the mesh that a design has written, from the free stream.
func checkDesign(t *testing.T, l layout, start *mesh.Mesh, steps int, cut float64) {
	dir := t.TempDir()
	r, err := designed(l, start, Problem{Flow: transonic(), Steps: steps, Dir: dir})
	require.NoError(t, err)
	t.Logf("from %+v to %+v; flows %+v, adjoints %+v", r.Start.Forces, r.Best.Forces, r.Flows, r.Adjoints)
	written, err := mesh.ReadFile(filepath.Join(dir, MeshFile))
	require.NoError(t, err)
	require.NoError(t, withModel(serial, written, transonic(), func(m *model) {
		s := posed(t, m, transonic())
		assert.InDelta(t, r.Best.CD, s.Start.CD, 1e-6)
		assert.Less(t, s.Start.CD, (1-cut)*r.Start.CD)
		assert.InEpsilon(t, r.Start.CL, s.Start.CL, 0.01)
		assert.Greater(t, s.Start.Thickness, r.Start.Thickness-1e-8)
		assert.Less(t, s.Start.Thickness, 1.02*r.Start.Thickness+1e-8)
		gradient, err := m.gradient(euler.Drag)
		assert.NoError(t, err)
		assert.InEpsilon(t, floats.Norm(gradient, 2), r.Figures.GradientNorm, 0.01)
	}))
	for _, trial := range r.History {
		assert.False(t, trial.Status == feasible && trial.CD < r.Best.CD)
	}
}

func TestDesignCutsTheDrag(t *testing.T) {
	skipUnderRace(t)
	watchdog.Start(t)
	checkDesign(t, layout{2, 2}, naca(t, 24, 6), 4, 0.1)
}

// The dissipation on so coarse a mesh falls as the airfoil gets thicker.
func TestThicknessHasACeiling(t *testing.T) {
	skipUnderRace(t)
	p := transonic()
	p.Mach, p.Angle = 0.3, 0
	around, layers := mesh.NACA0012Size(600)
	r, err := designed(serial, naca(t, around, layers), Problem{Flow: p, Steps: 5})
	require.NoError(t, err)
	assert.InDelta(t, 1.02*r.Start.Thickness, r.Best.Thickness, 1e-8)
}

var long = flag.Bool("long", false, "design on SU2's mesh, which takes a minute or two")

func TestDesignOnSU2Mesh(t *testing.T) {
	path := filepath.Join("..", "..", "..", "..", "shared", "meshes", "mesh_NACA0012_inv.su2")
	if _, err := os.Stat(path); err != nil || !*long {
		t.Skipf("it needs -long, and SU2's mesh at %s", path)
	}
	m, err := mesh.ReadFile(path)
	require.NoError(t, err)
	checkDesign(t, serial, m, DefaultSteps, 0.7)
}
