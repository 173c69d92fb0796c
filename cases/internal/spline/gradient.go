package spline

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// These keep a recording within its identifiers.
const maxSamples, maxCells = 20_000_000, 4096

// A Problem is a surface with random nodes, and random points on it.
type Problem struct {
	Samples int
	Cells   int  // along each side
	Points  bool // the points are inputs too, beside the nodes
}

// A Result is a gradient and how long it took.
type Result struct {
	Figures measure.Figures

	// ByNode has four derivatives for each node, and ByPoint two for each of this rank's points.
	ByNode, ByPoint []float64
}

// Gradient differentiates the mean squared distance of the points from the
// origin, by operations on whole vectors or else by scalar statements. All ranks call it.
func Gradient(settings measure.Settings, p Problem, wholeVectors bool) (*Result, error) {
	if p.Samples < 1 || p.Samples > maxSamples || p.Cells < 1 || p.Cells > maxCells {
		return nil, fmt.Errorf("spline: %d samples on %d cells a side; take from 1 to %d, and from 1 to %d", p.Samples, p.Cells, maxSamples, maxCells)
	}
	c := settings.Comm
	s := &surface{p.Cells, p.Samples, c, settings.Team}
	plain, byNodes, byAll := s.scalarByAll, s.scalarByNodesAD, s.scalarByAllAD
	if wholeVectors {
		plain, byNodes, byAll = s.wholeByAll, s.wholeByNodesAD, s.wholeByAllAD
	}
	nodes, points := p.nodes(), p.points(c.Rank(), c.Size())
	var values []float64
	for _, node := range nodes {
		values = append(values, node[:]...)
	}
	n := len(values)
	if p.Points {
		values = append(values, points...)
	}
	inputs, gradient, twins := make([]tape.Real, len(values)), make([]float64, len(values)), make([]vec4AD, len(nodes))
	record := func(t *tape.Tape, inputs []tape.Real) tape.Real {
		for i := range twins {
			twins[i] = vec4AD(inputs[4*i:])
		}
		if p.Points {
			return byAll(t, twins, inputs[n:])
		}
		return byNodes(t, twins, points)
	}
	if err := settings.Check(values, nil, record, verify.Options{}); err != nil {
		return nil, err
	}

	t := tape.New(&settings.Tape)
	defer t.Close()
	result := &Result{ByNode: gradient[:n], ByPoint: gradient[n:]}
	f := &result.Figures
	for range max(settings.Repeat, 1) {
		measure.Time(c, &f.Primal, func() { plain(nodes, points) })
		var y tape.Real
		measure.Time(c, &f.Record, func() {
			t.Reset()
			t.SetInputs(inputs, values)
			y = record(t, inputs)
		})
		if err := f.Sweep(settings, t, y, gradient, inputs); err != nil {
			return nil, err
		}
	}
	c.SumEach(result.ByNode) // every rank has all nodes, which count once
	f.SetGradient(c, slices.Concat(result.ByNode[n*c.Rank()/c.Size():n*(c.Rank()+1)/c.Size()], result.ByPoint))
	f.SetTapeBytes(c, t)
	return result, t.Err()
}

func (p Problem) nodes() []vec4 {
	random, nodes := rand.New(rand.NewPCG(1, 1)), make([]vec4, (p.Cells+3)*(p.Cells+3))
	for i := range nodes {
		nodes[i] = vec4{random.Float64(), random.Float64(), random.Float64()}
	}
	return nodes
}

// points returns one rank's share of the same points, however many ranks there are.
func (p Problem) points(rank, ranks int) (points []float64) {
	random := rand.New(rand.NewPCG(2, 2))
	for k := range p.Samples {
		if x, y := 2*random.Float64()-1, 2*random.Float64()-1; k%ranks == rank {
			points = append(points, x, y)
		}
	}
	return points
}
