package localadj

import (
	"fmt"
	"math"
	"slices"

	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/internal/store"
)

// A vectorStore is a worker's own copy of the shared vector of adjoints.
type vectorStore struct{ dense }

func (s *vectorStore) Load(r *Region) ([]uint32, error) {
	g := &r.graph
	_, hi := bounds(g)
	return s.cover(g, 0, hi)
}

// An offsetStore is a vectorStore that starts at the lowest identifier of each region.
type offsetStore struct{ dense }

func (s *offsetStore) Load(r *Region) ([]uint32, error) {
	g := &r.graph
	lo, hi := bounds(g)
	return s.cover(g, lo, hi)
}

type sharedStore struct {
	adjoints *[]float64
	dense
}

func (s *sharedStore) Load(r *Region) ([]uint32, error) {
	g := &r.graph
	if _, hi := bounds(g); int(hi) > len(*s.adjoints) {
		return nil, fmt.Errorf("localadj: identifier %d is beyond the %d shared adjoints", hi-1, len(*s.adjoints))
	}
	s.vector.Values = *s.adjoints
	return s.load(g), nil
}

func bounds(g *graph.Region) (lo, hi uint32) {
	if len(g.Results) == 0 {
		return 0, 0
	}
	lo = math.MaxUint32
	for _, ids := range [...][]uint32{g.Statements.Args, g.Results} {
		lo, hi = min(lo, slices.Min(ids)), max(hi, slices.Max(ids)+1)
	}
	return lo, hi
}

// dense works on a vector that is zero between a Take and the next Sweep.
type dense struct {
	loaded
	vector store.Vector
}

func (s *dense) cover(g *graph.Region, lo, hi uint32) ([]uint32, error) {
	if err := s.vector.Cover(lo, hi); err != nil {
		return nil, fmt.Errorf("localadj: out of memory: %w", err)
	}
	return s.load(g), nil
}

// load finds the inputs by marking in the vector what it has met.
func (s *dense) load(g *graph.Region) []uint32 {
	s.region, s.inputs = g, s.inputs[:0]
	values, base := s.vector.Values, s.vector.Base
	s.fill(g.Results, 1)
	for _, id := range g.Statements.Args {
		if values[id-base] == 0 {
			values[id-base], s.inputs = 1, append(s.inputs, id)
		}
	}
	s.fill(g.Results, 0)
	s.fill(s.inputs, 0)
	return s.inputs
}

func (s *dense) fill(ids []uint32, v float64) {
	values, base := s.vector.Values, s.vector.Base
	for _, id := range ids {
		values[id-base] = v
	}
}

func (s *dense) Lanes() int { return 1 }

func (s *dense) Sweep(d Direction, first, _ int) {
	s.direction = d
	g, values, base := s.region, s.vector.Values, s.vector.Base
	seeds, _ := s.sides()
	values[seeds[first]-base] = 1
	if d == Forward {
		for i, result := range slices.Backward(g.Results) {
			args, partials := g.Statements.Row(i)
			sum := 0.0
			for k, id := range args {
				sum += partials[k] * values[id-base]
			}
			values[result-base] = sum
		}
		return
	}
	for i, result := range g.Results {
		if seed := values[result-base]; seed != 0 {
			args, partials := g.Statements.Row(i)
			for k, id := range args {
				values[id-base] += partials[k] * seed
			}
		}
	}
}

func (s *dense) Take(dst []float64) []float64 {
	_, ends := s.sides()
	for _, id := range ends {
		dst = append(dst, s.vector.Values[id-s.vector.Base])
	}
	s.fill(s.region.Results, 0)
	s.fill(s.inputs, 0)
	return dst
}

func (s *dense) Bytes() int { return s.vector.Bytes() + 4*cap(s.inputs) }

func (s *dense) Close() {
	s.vector.Free()
	*s = dense{}
}
