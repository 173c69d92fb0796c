package design

import (
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

const (
	farthestReach = 0.5 // of the deformation from the wall, in chords
	leastArea     = 0.1 // the share of its area that an element must keep
)

// newDeformation finds the points that follow the airfoil. Other boundaries stay as they are.
func newDeformation(c *cluster.Comm, team *par.Team, m *mesh.Mesh, a *airfoil, walls []string) *deformation {
	reach := []float64{farthestReach}
	for _, marker := range m.Markers {
		if isWall(marker, walls) {
			continue
		}
		for _, p := range slices.Concat(marker.Faces...) {
			_, distance := a.above(a.inFrame(m.Coords, p))
			reach[0] = min(reach[0], distance)
		}
	}
	c.AllReduce(reach, cluster.Min)
	d := &deformation{comm: c, team: team, start: slices.Clone(m.Coords)}
	for p := range m.Points() {
		x, y := a.inFrame(m.Coords, p)
		if s, distance := a.above(x, y); distance < reach[0] {
			r := distance / reach[0]
			move := a.chord * complex(0, s.sign()*(1-r*r*(3-2*r)))
			d.followers = append(d.followers, follower{p, s, x, [2]float64{real(move), imag(move)}})
		}
	}
	return d
}

// folds reports whether any rank has an element that is folded, or nearly, at these points.
func (d *deformation) folds(elements [][]int, coords []float64) bool {
	folded := 0.0
	for _, e := range elements {
		before, wasReflex := corners(e, d.start)
		if after, reflex := corners(e, coords); !(after > leastArea*before) || reflex > wasReflex {
			folded++
		}
	}
	return d.comm.Sum(folded) > 0
}

// corners returns a multiple of an element's area, and how many of its corners point inwards.
func corners(element []int, coords []float64) (area float64, reflex int) {
	n := len(element)
	for i, p := range element {
		u := pointOf(coords, element[(i+1)%n]) - pointOf(coords, p)
		v := pointOf(coords, element[(i+n-1)%n]) - pointOf(coords, p)
		cross := real(u)*imag(v) - imag(u)*real(v)
		if area += cross; cross <= 0 {
			reflex++
		}
	}
	return area, reflex
}
