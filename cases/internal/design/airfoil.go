package design

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
)

const (
	thickest = 0.5  // in chords; beyond that a body has no clear chord
	margin   = 1e-3 // in chords: at the nose and the tail, and by which a side may turn back
)

type side int

const (
	upper side = iota
	lower
)

func (s side) String() string { return [...]string{"upper", "lower"}[s] }

// sign is that of y outwards.
func (s side) sign() float64 { return 1 - 2*float64(s) }

// An airfoil is the starting shape. In its own frame the chord goes from 0 to 1.
type airfoil struct {
	nose, chord complex128 // in the mesh
	sides       [2]contour
	sections    []float64 // the x at which the thickness is taken: that of each point
}

// A contour is a side's distance outwards from the chord, at rising x from 0 to 1.
type contour struct{ x, height []float64 }

// locate returns the segment that has x, and how far along it that is.
func (c contour) locate(x float64) (int, float64) {
	i, _ := slices.BinarySearch(c.x, x)
	i = min(max(i-1, 0), len(c.x)-2)
	return i, (x - c.x[i]) / (c.x[i+1] - c.x[i])
}

func (c contour) at(x float64) float64 {
	i, share := c.locate(x)
	return (1-share)*c.height[i] + share*c.height[i+1]
}

func pointOf(coords []float64, p int) complex128 { return complex(coords[2*p], coords[2*p+1]) }

// inFrame returns a mesh point's place in the airfoil's frame.
func (a *airfoil) inFrame(coords []float64, p int) (x, y float64) {
	z := (pointOf(coords, p) - a.nose) / a.chord
	return real(z), imag(z)
}

func isWall(marker mesh.Marker, walls []string) bool { return slices.ContainsFunc(walls, marker.Is) }

// outline returns the points of the walls in their order, with the flow on the left.
func outline(m *mesh.Mesh, walls []string) ([]int, error) {
	next, first := map[int]int{}, -1
	for _, marker := range m.Markers {
		if !isWall(marker, walls) {
			continue
		}
		for _, face := range marker.Faces {
			if to, ok := next[face[0]]; ok && to != face[1] {
				return nil, fmt.Errorf("the walls touch themselves at point %d", face[0])
			}
			next[face[0]], first = face[1], face[0]
		}
	}
	if first < 0 {
		return nil, errors.New("there is no wall")
	}
	loop := []int{first}
	for p := next[first]; p != first; p = next[p] {
		if _, ok := next[p]; !ok || len(loop) == len(next) {
			return nil, fmt.Errorf("the wall is not closed at point %d", p)
		}
		loop = append(loop, p)
	}
	if len(loop) < len(next) {
		return nil, errors.New("the walls are in several pieces; list those of a tunnel as symmetry planes")
	}
	return loop, nil
}

// newAirfoil takes the x and y of an outline. The chord joins the points that are farthest
// apart, and the nose is its end that faces a stream at the angle, in degrees.
func newAirfoil(coords []float64, angle float64) (*airfoil, error) {
	n := len(coords) / 2
	distance := func(p, q int) float64 { return cmplx.Abs(pointOf(coords, p) - pointOf(coords, q)) }
	nose, tail := 0, 0
	for longest := -1.0; distance(nose, tail) > longest; {
		longest, nose = distance(nose, tail), tail
		for p := range n {
			if distance(nose, p) > distance(nose, tail) {
				tail = p
			}
		}
	}
	if real((pointOf(coords, tail)-pointOf(coords, nose))*cmplx.Rect(1, -angle*math.Pi/180)) < 0 {
		nose, tail = tail, nose
	}
	a := &airfoil{nose: pointOf(coords, nose), chord: pointOf(coords, tail) - pointOf(coords, nose)}
	for s, stride := range [2]int{upper: 1, lower: n - 1} {
		c := contour{[]float64{0}, []float64{0}}
		for p := (nose + stride) % n; p != tail; p = (p + stride) % n {
			switch x, y := a.inFrame(coords, p); {
			case x < c.x[len(c.x)-1]-margin:
				return nil, fmt.Errorf("the %v side turns back towards the nose at (%g, %g)", side(s), coords[2*p], coords[2*p+1])
			case x > c.x[len(c.x)-1] && x < 1:
				c.x, c.height = append(c.x, x), append(c.height, side(s).sign()*y)
			}
		}
		a.sides[s] = contour{append(c.x, 1), append(c.height, 0)}
	}
	a.sections = slices.Concat(a.sides[upper].x, a.sides[lower].x)
	a.sections = slices.DeleteFunc(a.sections, func(x float64) bool { return x < margin || x > 1-margin })
	slices.Sort(a.sections)
	a.sections = slices.CompactFunc(a.sections, func(x, y float64) bool { return math.Abs(x-y) < 1e-12 })
	switch t := thicknesses(make([]float64, Bumps), a); {
	case t[0] == 0:
		return nil, errors.New("the wall has no thickness, or the flow is inside it")
	case t[0] > thickest:
		return nil, fmt.Errorf("the body is %.2g chords thick, and the limit is %g", t[0], thickest)
	case slices.Min(t) <= 0:
		return nil, errors.New("the two sides touch or cross")
	}
	return a, nil
}

// above returns the side that a place in the frame faces, and its distance from that at right
// angles to the chord. It is infinite before the nose and behind the tail.
func (a *airfoil) above(x, y float64) (side, float64) {
	if x <= 0 || x >= 1 {
		return upper, math.Inf(1)
	}
	over, under := y-a.sides[upper].at(x), -y-a.sides[lower].at(x)
	if over > under {
		return upper, max(over, 0)
	}
	return lower, max(under, 0)
}
