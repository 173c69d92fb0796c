package cluster

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A Grid is a structured grid, cut along each axis into nearly equal parts. The
// last axis varies fastest, among the ranks and among the points of a field.
type Grid []Axis

// An Axis is one direction of a Grid.
type Axis struct {
	Points   int
	Ranks    int // among which they are divided; zero means one
	Depth    int // of the halo at either end of a rank's part
	Periodic bool
}

func (a Axis) ranks() int { return cmp.Or(a.Ranks, 1) }

// Block returns the first point and the number of points that a rank owns along
// each axis. Its fields have Depth more at either end, also where the grid ends.
// Block panics unless NewGridHalo accepts the grid.
func (g Grid) Block(rank int) (first, count []int) {
	first, count = make([]int, len(g)), make([]int, len(g))
	for i, a := range slices.Backward(g) {
		at, least, spare := rank%a.ranks(), a.Points/a.ranks(), a.Points%a.ranks()
		first[i] = at*least + min(at, spare)
		count[i] = least + min(at+1, spare) - min(at, spare)
		rank /= a.ranks()
	}
	return first, count
}

const maxAxes = 8 // each triples the neighbours

func (g Grid) check(size int) error {
	if len(g) < 1 || len(g) > maxAxes {
		return fmt.Errorf("cluster: a grid has from 1 to %d axes, not %d", maxAxes, len(g))
	}
	ranks, points := 1.0, 1.0
	for i, a := range g {
		if a.ranks() < 1 || a.Depth < 0 || a.Points/a.ranks() < max(a.Depth, 1) {
			return fmt.Errorf("cluster: axis %d has %d points on %d ranks with a halo %d deep; "+
				"each rank needs a point, and as many as the halo is deep", i, a.Points, a.ranks(), a.Depth)
		}
		ranks *= float64(a.ranks())
		points *= math.Ceil(float64(a.Points)/float64(a.ranks())) + 2*float64(a.Depth)
	}
	switch {
	case ranks != float64(size):
		return fmt.Errorf("cluster: the grid is for %g ranks, and there are %d", ranks, size)
	case points > math.MaxUint32:
		return fmt.Errorf("cluster: a block of %g points is more than the limit of 2³²", points)
	}
	return nil
}

// NewGridHalo is NewHalo for the blocks of a grid, which all ranks pass alike.
// It fills edges and corners too. Beyond the ends of an axis that is not
// periodic, the halo is left alone.
func NewGridHalo(c *Comm, g Grid) (*Halo, error) {
	if err := g.check(c.Size()); err != nil {
		return newHalo(c, 0, nil, false, err)
	}
	_, count := g.Block(c.Rank())
	points, directions := 1, 1
	for i, a := range g {
		points, directions = points*(count[i]+2*a.Depth), 3*directions
	}
	var neighbors []Neighbor
	entry := func(rank int) *Neighbor {
		i := slices.IndexFunc(neighbors, func(n Neighbor) bool { return n.Rank == rank })
		if i < 0 {
			i, neighbors = len(neighbors), append(neighbors, Neighbor{Rank: rank})
		}
		return &neighbors[i]
	}
	// All ranks send one way while they receive from the other, so the lists
	// line up even if a rank is a neighbour on several sides.
	for d := range directions {
		if d == directions/2 { // no step along any axis
			continue
		}
		if rank, list := g.side(c.Rank(), count, d, false); len(list) > 0 {
			n := entry(rank)
			n.Send = append(n.Send, list...)
		}
		if rank, list := g.side(c.Rank(), count, directions-1-d, true); len(list) > 0 {
			n := entry(rank)
			n.Receive = append(n.Receive, list...)
		}
	}
	return NewHalo(c, points, neighbors)
}

// side returns the neighbour in a direction, whose digits in base 3 are steps
// of −1, 0 or 1, and the points on that side: those of the halo, or the rank's
// own next to them. There are none where the grid ends.
func (g Grid) side(rank int, count []int, direction int, halo bool) (neighbor int, points []int) {
	points = []int{0}
	rankStride, stride := 1, 1
	for i, a := range slices.Backward(g) {
		step := direction%3 - 1
		at := rank/rankStride%a.ranks() + step
		if !a.Periodic && (at < 0 || at == a.ranks()) {
			return 0, nil
		}
		neighbor += (at + a.ranks()) % a.ranks() * rankStride

		first, n := a.Depth, a.Depth
		switch step {
		case 0:
			n = count[i]
		case 1:
			first = count[i]
		}
		if halo {
			first += step * a.Depth
		}
		var wider []int
		for k := first; k < first+n; k++ {
			for _, p := range points {
				wider = append(wider, k*stride+p)
			}
		}
		points, direction = wider, direction/3
		rankStride, stride = rankStride*a.ranks(), stride*(count[i]+2*a.Depth)
	}
	return neighbor, points
}
