package mesh

import (
	"cmp"
	"slices"
)

// Partition splits the points that elements use into ranks × workers parts of
// nearly equal size, by recursive coordinate bisection. Part r·workers + w is for
// worker w of rank r, and a rank's points do not depend on the number of workers.
//
// Each part is in reverse Cuthill–McKee order, which keeps neighbours close in
// memory and suits incomplete factorisation.
func (m *Mesh) Partition(ranks, workers int) [][]int {
	s := splitter{mesh: m, neighbors: m.Neighbors(), label: make([]int, m.Points())}
	var points []int
	for p, neighbors := range s.neighbors {
		if len(neighbors) > 0 {
			points = append(points, p)
		}
	}
	var parts [][]int
	for _, rank := range s.split(points, ranks) {
		for _, part := range s.split(rank, workers) {
			parts = append(parts, s.order(part))
		}
	}
	return parts
}

type splitter struct {
	mesh      *Mesh
	neighbors [][]int
	label     []int // the latest set that each point was put in
	labels    int
}

// set gives points a fresh label.
func (s *splitter) set(points []int) int {
	s.labels++
	for _, p := range points {
		s.label[p] = s.labels
	}
	return s.labels
}

// split bisects along the axis that cuts fewer edges. Extent would be a poor
// guide, since a few far points decide it.
func (s *splitter) split(points []int, parts int) [][]int {
	if parts <= 1 {
		return [][]int{points}
	}
	half := len(points) * (parts / 2) / parts
	var best []int
	var bestCut int
	for axis := range 2 {
		sorted := slices.Clone(points)
		slices.SortFunc(sorted, func(a, b int) int {
			return cmp.Or(cmp.Compare(s.mesh.Coords[2*a+axis], s.mesh.Coords[2*b+axis]), a-b)
		})
		if cut := s.cut(sorted[:half], sorted[half:]); axis == 0 || cut < bestCut {
			best, bestCut = sorted, cut
		}
	}
	return append(s.split(best[:half], parts/2), s.split(best[half:], parts-parts/2)...)
}

func (s *splitter) cut(left, right []int) int {
	edges, inRight := 0, s.set(right)
	for _, p := range left {
		for _, q := range s.neighbors[p] {
			if s.label[q] == inRight {
				edges++
			}
		}
	}
	return edges
}

// order walks each connected piece breadth first, from its upstream end.
func (s *splitter) order(points []int) []int {
	starts := slices.Clone(points)
	slices.SortStableFunc(starts, func(a, b int) int { return cmp.Compare(s.mesh.Coords[2*a], s.mesh.Coords[2*b]) })
	waiting := s.set(points)
	order := make([]int, 0, len(points))
	visit := func(p int) {
		if s.label[p] == waiting {
			s.label[p], order = 0, append(order, p)
		}
	}
	next := 0
	for _, start := range starts {
		for visit(start); next < len(order); next++ {
			found := len(order)
			for _, q := range s.neighbors[order[next]] {
				visit(q)
			}
			slices.SortStableFunc(order[found:], func(a, b int) int { return len(s.neighbors[a]) - len(s.neighbors[b]) })
		}
	}
	slices.Reverse(order)
	return order
}
