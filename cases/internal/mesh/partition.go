package mesh

import (
	"cmp"
	"slices"
)

// A splitter divides the points that elements use, by recursive coordinate bisection.
type splitter struct {
	*Mesh
	elements  table // at each point
	neighbors table // along edges

	label  []int32 // the latest set that each point was put in
	labels int32
	spare  []int32
}

// A cloud is a set of points, sorted along each axis.
type cloud [][]int32

func newSplitter(m *Mesh) *splitter {
	n := m.Points()
	s := &splitter{Mesh: m, label: make([]int32, n)}
	s.elements = newTable(n, func(add func(point, item int)) {
		for k, element := range m.Elements {
			for _, p := range element {
				add(p, k)
			}
		}
	})
	s.neighbors.starts = make([]int32, n+1)
	for p := range n {
		seen := s.set(nil)
		for _, k := range s.elements.at(p) {
			element := m.Elements[k]
			for _, c := range m.Shape(element).adjacent[slices.Index(element, p)] {
				if q := element[c]; s.label[q] != seen {
					s.label[q], s.neighbors.items = seen, append(s.neighbors.items, int32(q))
				}
			}
		}
		s.neighbors.starts[p+1] = int32(len(s.neighbors.items))
	}
	return s
}

func (s *splitter) degree(p int32) int { return len(s.neighbors.at(int(p))) }

// set gives points a fresh label.
func (s *splitter) set(points []int32) int32 {
	s.labels++
	for _, p := range points {
		s.label[p] = s.labels
	}
	return s.labels
}

// sorted does the only sorting: bisection keeps the order.
func (s *splitter) sorted() cloud {
	type keyed struct {
		x float64
		p int32
	}
	keys := make([]keyed, 0, s.Points())
	all := make(cloud, s.Dim)
	for axis := range all {
		keys = keys[:0]
		for p := range int32(s.Points()) {
			if s.degree(p) > 0 {
				keys = append(keys, keyed{s.point(int(p))[axis], p})
			}
		}
		slices.SortFunc(keys, func(a, b keyed) int {
			if a.x == b.x {
				return int(a.p - b.p)
			}
			return cmp.Compare(a.x, b.x)
		})
		all[axis] = make([]int32, len(keys))
		for k, key := range keys {
			all[axis][k] = key.p
		}
	}
	return all
}

// split bisects along the axis that cuts the fewest edges. Extent would be a poor
// guide, since a few far points decide it.
func (s *splitter) split(points cloud, parts int) []cloud {
	if parts <= 1 {
		return []cloud{points}
	}
	half := int(int64(len(points[0])) * int64(parts/2) / int64(parts))
	var best, bestCut int
	for axis, sorted := range points {
		if cut := s.cut(sorted[:half], sorted[half:]); axis == 0 || cut < bestCut {
			best, bestCut = axis, cut
		}
	}
	inLeft := s.set(points[best][:half])
	var left, right cloud
	for _, sorted := range points {
		kept, moved := sorted[:0], s.spare[:0]
		for _, p := range sorted {
			if s.label[p] == inLeft {
				kept = append(kept, p)
			} else {
				moved = append(moved, p)
			}
		}
		copy(sorted[half:], moved)
		left, right, s.spare = append(left, sorted[:half]), append(right, sorted[half:]), moved
	}
	return append(s.split(left, parts/2), s.split(right, parts-parts/2)...)
}

func (s *splitter) cut(left, right []int32) int {
	edges, inRight := 0, s.set(right)
	for _, p := range left {
		for _, q := range s.neighbors.at(int(p)) {
			if s.label[q] == inRight {
				edges++
			}
		}
	}
	return edges
}

// order takes points sorted by x, and walks each connected piece breadth first
// from its upstream end. That is reverse Cuthill–McKee order, which keeps
// neighbours close in memory and suits incomplete factorisation.
func (s *splitter) order(points []int32) []int32 {
	waiting := s.set(points)
	order := make([]int32, 0, len(points))
	visit := func(p int32) {
		if s.label[p] == waiting {
			s.label[p], order = 0, append(order, p)
		}
	}
	next := 0
	for _, start := range points {
		for visit(start); next < len(order); next++ {
			found := len(order)
			for _, q := range s.neighbors.at(int(order[next])) {
				visit(q)
			}
			slices.SortStableFunc(order[found:], func(a, b int32) int { return s.degree(a) - s.degree(b) })
		}
	}
	slices.Reverse(order)
	return order
}
