// Package mesh reads, generates and partitions 2-D meshes of triangles and
// quadrilaterals. Points and elements are numbered from 0 by position.
package mesh

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A Mesh is checked and oriented: no element is flat or folded over its
// neighbour, and each boundary edge lies in exactly one marker.
type Mesh struct {
	Name        string
	Coords      []float64 // x and y of each point
	Elements    [][]int   // three or four points, counterclockwise
	Edges       []Edge
	Markers     []Marker
	AngleOffset float64 // degrees, to be added to the angle of attack
}

// An Edge is a side of one or two elements.
type Edge struct {
	From, To    int // points
	Left, Right int // elements; Right is Outside on the boundary
}

// Outside stands for the element beyond a boundary edge.
const Outside = -1

// A Marker is a named part of the boundary.
type Marker struct {
	Name     string
	Segments [][2]int // from and to, with the mesh on the left
}

// Is reports whether the marker has the given name, in any letter case and with
// its accents composed or not.
func (m Marker) Is(name string) bool {
	return strings.EqualFold(norm.NFC.String(m.Name), norm.NFC.String(name))
}

// Points returns the number of points, those that no element uses included.
func (m *Mesh) Points() int { return len(m.Coords) / 2 }

// Neighbors returns, for each point, the points at the other ends of its edges.
func (m *Mesh) Neighbors() [][]int {
	neighbors := make([][]int, m.Points())
	for _, e := range m.Edges {
		neighbors[e.From] = append(neighbors[e.From], e.To)
		neighbors[e.To] = append(neighbors[e.To], e.From)
	}
	return neighbors
}

// A draft is a mesh as it was listed, with the lines to blame for its faults.
type draft struct {
	Mesh
	elementLines []int
	segmentLines [][]int // by marker
}

func (d *draft) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", d.Name, line, fmt.Errorf(format, args...))
}

// finish checks and orients the mesh, and finds its edges.
func (d *draft) finish() (*Mesh, error) {
	for k, corners := range d.Elements {
		if err := d.orient(corners); err != nil {
			return nil, d.errorf(d.elementLines[k], "%w", err)
		}
	}
	edges, err := d.connect()
	if err != nil {
		return nil, err
	}
	if err := d.cover(edges); err != nil {
		return nil, err
	}
	m := d.Mesh
	return &m, nil
}

func (m *Mesh) checkPoints(points []int) error {
	for k, p := range points {
		if p < 0 || p >= m.Points() {
			return fmt.Errorf("point %d is out of range: the mesh has %d points, numbered from 0", p, m.Points())
		}
		if slices.Contains(points[:k], p) {
			return fmt.Errorf("degenerate element: it names point %d twice", p)
		}
	}
	return nil
}

// orient makes an element counterclockwise.
func (m *Mesh) orient(corners []int) error {
	if err := m.checkPoints(corners); err != nil {
		return err
	}
	side := func(k int) (dx, dy float64) {
		a, b := corners[k%len(corners)], corners[(k+1)%len(corners)]
		return m.Coords[2*b] - m.Coords[2*a], m.Coords[2*b+1] - m.Coords[2*a+1]
	}
	var area, noise float64 // both up to a factor
	var leftTurns, rightTurns int
	for k := range corners {
		ax, ay := side(k)
		bx, by := side(k + 1)
		if ax == 0 && ay == 0 {
			return fmt.Errorf("degenerate element: points %d and %d coincide", corners[k], corners[(k+1)%len(corners)])
		}
		turn := ax*by - ay*bx
		area += turn
		noise += 1e-14 * (math.Abs(ax*by) + math.Abs(ay*bx))
		if turn > 0 {
			leftTurns++
		} else if turn < 0 {
			rightTurns++
		}
	}
	switch {
	case math.IsInf(noise, 0) || math.IsNaN(area):
		return fmt.Errorf("the area of the element with points %v overflows", corners)
	case leftTurns == 2 && rightTurns == 2:
		return fmt.Errorf("degenerate element: the sides of the quadrilateral %v cross", corners)
	case math.Abs(area) <= noise:
		return fmt.Errorf("degenerate element: points %v enclose no area", corners)
	case area < 0:
		slices.Reverse(corners[1:])
	}
	return nil
}

// An edgeIndex finds an edge by its ends, the lower one first.
type edgeIndex map[[2]int]int

func ends(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

func (d *draft) connect() (edgeIndex, error) {
	index := make(edgeIndex, 2*len(d.Elements))
	for k, corners := range d.Elements {
		for c, from := range corners {
			to := corners[(c+1)%len(corners)]
			i, seen := index[ends(from, to)]
			if !seen {
				index[ends(from, to)] = len(d.Edges)
				d.Edges = append(d.Edges, Edge{from, to, k, Outside})
				continue
			}
			e := &d.Edges[i]
			other := e.Right
			if e.From == from {
				other = e.Left
			}
			if other != Outside {
				return nil, d.errorf(d.elementLines[k],
					"this element overlaps the one on line %d: both lie on the same side of the edge from point %d to %d",
					d.elementLines[other], from, to)
			}
			e.Right = k
		}
	}
	return index, nil
}

// cover orients the markers' segments and checks that they are the boundary.
func (d *draft) cover(index edgeIndex) error {
	markedOn := make([]int, len(d.Edges))
	for k, marker := range d.Markers {
		for s, segment := range marker.Segments {
			line := d.segmentLines[k][s]
			if err := d.checkPoints(segment[:]); err != nil {
				return d.errorf(line, "%w", err)
			}
			i, ok := index[ends(segment[0], segment[1])]
			switch {
			case !ok:
				return d.errorf(line, "marker %q: no element has an edge from point %d to %d", marker.Name, segment[0], segment[1])
			case d.Edges[i].Right != Outside:
				return d.errorf(line, "marker %q: the edge from point %d to %d is inside the mesh, not on its boundary", marker.Name, segment[0], segment[1])
			case markedOn[i] != 0:
				return d.errorf(line, "marker %q: the edge from point %d to %d is already listed on line %d", marker.Name, segment[0], segment[1], markedOn[i])
			}
			markedOn[i] = line
			marker.Segments[s] = [2]int{d.Edges[i].From, d.Edges[i].To}
		}
	}
	var bare []Edge
	for i, e := range d.Edges {
		if e.Right == Outside && markedOn[i] == 0 {
			bare = append(bare, e)
		}
	}
	if len(bare) > 0 {
		e := bare[0]
		return d.errorf(d.elementLines[e.Left],
			"the markers do not cover the boundary: this element's edge from point %d to %d, at (%g, %g), is in no marker (%d such edges in all)",
			e.From, e.To, d.Coords[2*e.From], d.Coords[2*e.From+1], len(bare))
	}
	return nil
}
