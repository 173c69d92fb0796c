package localadj

import (
	"slices"

	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/store"
)

// A remapStore renumbers the identifiers of a region through a hash table, and edits
// the region to use the numbers. Its adjoints then fit in a vector so short that
// each can have four lanes.
type remapStore struct{ edited }

func (s *remapStore) Load(r *Region) ([]uint32, error) { return s.load(&r.graph), nil }

// A remapTreeStore is a remapStore that renumbers through a balanced search tree.
type remapTreeStore struct{ edited }

func (s *remapTreeStore) Load(r *Region) ([]uint32, error) {
	s.index.Ordered = true
	return s.load(&r.graph), nil
}

type edited struct {
	loaded   // whose inputs are numbers
	original []uint32
	index    store.Index
	adjoints []kernel.Lanes
	seeded   int
}

func (s *edited) load(g *graph.Region) []uint32 {
	s.region, s.inputs, s.original = g, s.inputs[:0], s.original[:0]
	s.index.Reset()
	top, size := s.window(g.Results)
	known := 0
	if size == 0 {
		known = len(g.Results)
	}
	for _, ids := range [...][]uint32{g.Results, g.Outputs, g.Statements.Args} {
		for i := subtract(ids, top, size); i < len(ids); i += 1 + subtract(ids[i+1:], top, size) {
			ids[i] = size + s.index.Number(ids[i])
		}
	}
	mapped := s.index.Identifiers()
	for number := known; number < len(mapped); number++ {
		s.inputs, s.original = append(s.inputs, size+uint32(number)), append(s.original, mapped[number])
	}
	n := int(size) + len(mapped)
	s.adjoints = slices.Grow(s.adjoints[:0], n)[:n]
	return s.original
}

// subtract numbers identifiers until one is outside the window, and returns how
// many. It makes no calls, so its loop stays in registers.
func subtract(ids []uint32, top, size uint32) int {
	for i, id := range ids {
		if top-id >= size {
			return i
		}
		ids[i] = top - id
	}
	return len(ids)
}

// maxGaps bounds the identifiers in a window that are not results.
const maxGaps = 256

// window spares the map most of its work. The results of one tape descend with
// few gaps, so their distances from the top are numbers already. What lies in a
// gap stands for another worker's value, and becomes an input. The size is zero
// if the results are not like that.
func (s *edited) window(results []uint32) (top, size uint32) {
	if len(results) == 0 {
		return 0, 0
	}
	top = results[0]
	next := top
	for _, id := range results {
		if id != next {
			if id > next || len(s.inputs)+int(next-id) > maxGaps {
				s.inputs, s.original = s.inputs[:0], s.original[:0]
				return 0, 0
			}
			for ; next > id; next-- {
				s.inputs, s.original = append(s.inputs, top-next), append(s.original, next)
			}
		}
		next--
	}
	return top, top - next
}

func (s *edited) Lanes() int { return len(kernel.Lanes{}) }

func (s *edited) Sweep(d Direction, first, end int) {
	s.direction, s.seeded = d, end-first
	clear(s.adjoints)
	seeds, _ := s.sides()
	for lane, number := range seeds[first:end] {
		s.adjoints[number][lane] = 1
	}
	if g, rows := s.region, &s.region.Statements; d == Forward {
		kernel.ForwardLanes(s.adjoints, g.Results, rows.Ends, rows.Args, rows.Partials)
	} else {
		kernel.ReverseLanes(s.adjoints, g.Results, rows.Ends, rows.Args, rows.Partials)
	}
}

func (s *edited) Take(dst []float64) []float64 {
	_, ends := s.sides()
	for lane := range s.seeded {
		for _, number := range ends {
			dst = append(dst, s.adjoints[number][lane])
		}
	}
	return dst
}

func (s *edited) Bytes() int {
	return s.index.Bytes() + 8*s.Lanes()*cap(s.adjoints) + 4*(cap(s.inputs)+cap(s.original))
}

func (s *edited) Close() { *s = edited{} }
