package spline

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// run returns rank 0's result.
func run(t *testing.T, p Problem, wholeVectors bool, ranks int, settings measure.Settings) (first *Result) {
	t.Helper()
	require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) error {
		settings := settings
		settings.Comm = c
		r, err := Gradient(settings, p, wholeVectors)
		if c.Rank() == 0 {
			first = r
		}
		return err
	}))
	return first
}

var serial = measure.Settings{Team: par.NewTeam(1)}

func TestSurfaceReproducesParabolas(t *testing.T) {
	at := func(u, v float64) vec4 { return vec4{1 + u, u * v * v, u*u - v} }
	line := func(v float64) row { return row{at(-1, v), at(0, v), at(1, v), at(2, v)} }
	for _, on := range []algebra{whole{}, scalar{}} {
		for _, s := range []float64{0, 0.25, 0.875, 1} {
			assert.Equal(t, at(s, 1-s/2), on.bicubic(line(-1), line(0), line(1), line(2), s, 1-s/2))
		}
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	p := Problem{Samples: 20, Cells: 2, Points: true}
	r := run(t, p, true, 1, serial)
	require.NoError(t, cluster.Run(1, func(c *cluster.Comm) error {
		s, nodes, points := &surface{p.Cells, p.Samples, c, serial.Team}, p.nodes(), p.points(0, 1)
		slope := func(x *float64) float64 {
			const h = 1e-6
			defer func(old float64) { *x = old }(*x)
			*x += h
			above := s.scalarByAll(nodes, points)
			*x -= 2 * h
			return (above - s.scalarByAll(nodes, points)) / (2 * h)
		}
		assert.InEpsilon(t, s.scalarByAll(nodes, points), r.Figures.Objective, 1e-14)
		for i, got := range r.ByNode {
			assert.InDelta(t, slope(&nodes[i/4][i%4]), got, 1e-9, "node %d", i/4)
		}
		assert.Len(t, r.ByPoint, len(points))
		for i, got := range r.ByPoint {
			assert.InDelta(t, slope(&points[i]), got, 1e-9, "point %d", i/2)
		}
		return nil
	}))
}

func TestGradientMatchesTangents(t *testing.T) {
	p := Problem{Samples: 20, Cells: 2, Points: true}
	var want []float64
	require.NoError(t, cluster.Run(1, func(c *cluster.Comm) error {
		s, nodes := &surface{p.Cells, p.Samples, c, serial.Team}, twin.Const[[]vec4Tan](p.nodes())
		points := twin.Const[[]tangent.Real](p.points(0, 1))
		along := func(x []tangent.Real) {
			for i := range x {
				x[i].Tangent = 1
				want = append(want, s.scalarByAllTan(nodes, points).Tangent)
				x[i].Tangent = 0
			}
		}
		for i := range nodes {
			along(nodes[i][:])
		}
		along(points)
		return nil
	}))
	for _, wholeVectors := range []bool{false, true} {
		r := run(t, p, wholeVectors, 1, serial)
		assert.Less(t, floats.Distance(want, slices.Concat(r.ByNode, r.ByPoint), 2), 1e-12*floats.Norm(want, 2))
	}
}

func TestWholeVectorsAgreeWithScalars(t *testing.T) {
	watchdog.Start(t)
	// The first has more results than a block has identifiers.
	for _, p := range []Problem{{Samples: 2100, Cells: 5}, {Samples: 200, Cells: 3, Points: true}} {
		want := run(t, p, false, 1, serial)
		for ranks, settings := range []measure.Settings{
			{Team: serial.Team, Repeat: 2, Tape: tape.Options{ChunkBytes: 4096, SpillBytes: 1 << 14, SpillDir: t.TempDir()}},
			{Team: par.NewTeam(2), Compact: measure.CompactAlways},
			{Team: par.NewTeam(2), Tape: tape.Options{Adjoints: tape.Atomic}},
		} {
			got := run(t, p, true, 1+ranks, settings)
			assert.InEpsilon(t, want.Figures.Objective, got.Figures.Objective, 1e-13)
			assert.InEpsilon(t, want.Figures.GradientNorm, got.Figures.GradientNorm, 1e-13)
			assert.Less(t, floats.Distance(want.ByNode, got.ByNode, 2), 1e-14)
			if ranks == 0 && !p.Points { // no node is kept
				assert.Less(t, got.Figures.TapeBytes, want.Figures.TapeBytes/2)
			}
		}
	}
}

func TestSizesAreChecked(t *testing.T) {
	for _, p := range []Problem{{Samples: 0, Cells: 1}, {Samples: 1, Cells: 0}, {Samples: maxSamples + 1, Cells: 1}} {
		_, err := Gradient(serial, p, true)
		assert.ErrorContains(t, err, "take from 1")
	}
}
