package localadj

import (
	"slices"

	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/internal/store"
)

// A mapStore looks every adjoint up in a hash table.
type mapStore struct{ keyed }

func (s *mapStore) Load(r *Region) ([]uint32, error) { return s.load(&r.graph), nil }

// A treeStore looks every adjoint up in a balanced search tree.
type treeStore struct{ keyed }

func (s *treeStore) Load(r *Region) ([]uint32, error) {
	s.table.Index.Ordered = true
	return s.load(&r.graph), nil
}

type keyed struct {
	loaded
	table store.Table
}

// load enters the results first, so whatever is entered later is an input.
func (s *keyed) load(g *graph.Region) []uint32 {
	s.table.Reset()
	for _, ids := range [...][]uint32{g.Results, g.Statements.Args} {
		for _, id := range ids {
			s.table.At(id)
		}
	}
	s.region, s.inputs = g, s.table.Index.Identifiers()[len(g.Results):]
	return s.inputs
}

func (s *keyed) Lanes() int { return 1 }

func (s *keyed) Sweep(d Direction, first, _ int) {
	s.direction = d
	g, table := s.region, &s.table
	seeds, _ := s.sides()
	*table.At(seeds[first]) = 1
	if d == Forward {
		for i := range slices.Backward(g.Results) {
			args, partials := g.Statements.Row(i)
			sum := 0.0
			for k, id := range args {
				sum += partials[k] * *table.At(id)
			}
			table.Values[i] = sum // result i was the i-th entry
		}
		return
	}
	for i := range g.Results {
		if seed := table.Values[i]; seed != 0 {
			args, partials := g.Statements.Row(i)
			for k, id := range args {
				*table.At(id) += partials[k] * seed
			}
		}
	}
}

func (s *keyed) Take(dst []float64) []float64 {
	_, ends := s.sides()
	for _, id := range ends {
		dst = append(dst, *s.table.At(id))
	}
	clear(s.table.Values)
	return dst
}

func (s *keyed) Bytes() int { return s.table.Bytes() }

func (s *keyed) Close() { *s = keyed{} }
