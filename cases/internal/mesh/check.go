package mesh

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A draft is a mesh as it was listed, with the lines to blame for its faults.
type draft struct {
	Mesh
	arena

	// Both are nil without a file. The faces of all markers are numbered in turn.
	elementLines, faceLines []int32
}

// Check orients the elements and marker faces of a mesh that was put together or
// changed by hand, and checks it as ReadFile does. Without an error, Covered is up to date.
func (m *Mesh) Check() error {
	if m.Dim != 2 && m.Dim != 3 || len(m.Coords)%m.Dim != 0 {
		return fmt.Errorf("%s: %d coordinates in %d dimensions make no mesh", m.Name, len(m.Coords), m.Dim)
	}
	checked, err := (&draft{Mesh: *m}).finish()
	if err == nil {
		*m = *checked
	}
	return err
}

// A place is where an element or a marker's face was listed.
type place struct {
	line   int // or 0
	kind   string
	number int
}

func placeOf(kind string, number int, lines []int32) place {
	if lines == nil {
		return place{0, kind, number}
	}
	return place{int(lines[number]), kind, number}
}

func (d *draft) elementPlace(k int) place { return placeOf("element", k, d.elementLines) }
func (d *draft) facePlace(k int) place    { return placeOf("marker face", k, d.faceLines) }

func (p place) String() string {
	if p.line > 0 {
		return fmt.Sprintf("on line %d", p.line)
	}
	return fmt.Sprintf("as %s %d", p.kind, p.number)
}

func (d *draft) errorf(at place, format string, args ...any) error {
	if at.line > 0 {
		return fmt.Errorf("%s:%d: %w", d.Name, at.line, fmt.Errorf(format, args...))
	}
	return fmt.Errorf("%s, %s %d: %w", d.Name, at.kind, at.number, fmt.Errorf(format, args...))
}

// finish checks and orients the mesh.
func (d *draft) finish() (*Mesh, error) {
	bare, err := d.boundary()
	if err != nil {
		return nil, err
	}
	if len(bare) > 0 {
		face := d.face(bare[0], nil)
		d.uncovered = d.errorf(d.elementPlace(bare[0].element()),
			"the markers do not cover the boundary: this element's %s, at %.6g, is in no marker (%d such in all)",
			describe(face), d.point(face[0]), len(bare))
	}
	return d.mesh(), nil
}

// enclose is finish for a mesh whose markers have no faces yet. It puts each
// face of the boundary in the marker with the number that markerOf gives, which
// is −1 if the face should not be there.
func (d *draft) enclose(markerOf func(face []int) int) (*Mesh, error) {
	bare, err := d.boundary()
	if err != nil {
		return nil, err
	}
	var face []int
	for _, s := range bare {
		face = d.face(s, face)
		k := markerOf(face)
		if k < 0 {
			return nil, d.errorf(d.elementPlace(s.element()), "there is a hole behind the %s", describe(face))
		}
		d.Markers[k].Faces = append(d.Markers[k].Faces, d.list(face...))
	}
	return d.mesh(), nil
}

// mesh returns a copy, which keeps nothing else of the draft alive.
func (d *draft) mesh() *Mesh {
	m := d.Mesh
	for k := range m.Markers {
		if m.Markers[k].Origin == "" {
			m.Markers[k].Origin = m.Name
		}
	}
	return &m
}

func (m *Mesh) checkPoints(dim int, points []int) error {
	if shapeOf(dim, len(points)) == nil {
		return fmt.Errorf("no %d-D element has %d points", dim, len(points))
	}
	n := m.Points()
	for k, p := range points {
		if p < 0 || p >= n {
			return m.outOfRange(p)
		}
		if slices.Contains(points[:k], p) {
			return fmt.Errorf("degenerate element: it names point %d twice", p)
		}
	}
	return nil
}

func (m *Mesh) outOfRange(p int) error {
	return fmt.Errorf("point %d is out of range: the mesh has %d points, numbered from 0", p, m.Points())
}

// orient gives an element a positive area or volume.
func (m *Mesh) orient(element []int) error {
	if err := m.checkPoints(m.Dim, element); err != nil {
		return err
	}
	shape := m.Shape(element)
	var x [maxCorners]r3.Vec
	for k, p := range element {
		c := m.point(p)
		if x[k] = (r3.Vec{X: c[0], Y: c[1]}); m.Dim == 3 {
			x[k].Z = c[2]
		}
	}
	for _, e := range shape.Edges {
		if x[e[0]] == x[e[1]] {
			return fmt.Errorf("degenerate element: points %d and %d coincide", element[e[0]], element[e[1]])
		}
	}
	size, noise, crossed := measure(shape, &x)
	what := [...]string{2: "area", 3: "volume"}[m.Dim]
	switch {
	case math.IsInf(noise, 0) || math.IsNaN(size):
		return fmt.Errorf("the %s of the element with points %v is not a finite number", what, element)
	case crossed && m.Dim == 2:
		return fmt.Errorf("degenerate element: the sides of the quadrilateral %v cross", element)
	case crossed:
		return fmt.Errorf("degenerate element: the sides of a face of the %s %v cross: are its points in VTK's order?", shape.name, element)
	case math.Abs(size) <= noise:
		return fmt.Errorf("degenerate element: points %v enclose no %s", element, what)
	case size < 0:
		for _, swap := range shape.mirror {
			element[swap[0]], element[swap[1]] = element[swap[1]], element[swap[0]]
		}
	}
	return nil
}

// measure returns an element's signed area or volume, and how much of that may
// be rounding, both up to a factor.
func measure(shape *Shape, x *[maxCorners]r3.Vec) (size, noise float64, crossed bool) {
	// Far from the origin, the last bit of the coordinates outweighs the arithmetic.
	const rounding, lastBit = 1e-14, 0.02
	origin := r3.Scale(lastBit, r3.Vec{X: math.Abs(x[0].X), Y: math.Abs(x[0].Y), Z: math.Abs(x[0].Z)})
	if shape.dim == 2 {
		for k := 2; k < shape.points; k++ {
			a, b := r3.Sub(x[k-1], x[0]), r3.Sub(x[k], x[0])
			size += a.X*b.Y - a.Y*b.X
			noise += math.Abs(a.X*b.Y) + math.Abs(a.Y*b.X) +
				origin.X*(math.Abs(a.Y)+math.Abs(b.Y)) + origin.Y*(math.Abs(a.X)+math.Abs(b.X))
		}
		return size, rounding * noise, shape == quadrilateral && sidesCross(x[0], x[1], x[2], x[3])
	}
	for _, f := range shape.Faces {
		// A triangle is a quadrilateral with its last point twice.
		a, b, c, d := x[f[0]], x[f[1]], x[f[2]], x[f[len(f)-1]]
		u, v, w := r3.Sub(c, a), r3.Sub(d, b), r3.Sub(a, x[0])
		if len(f) == 4 {
			w = r3.Add(w, r3.Scale(0.25, r3.Add(u, r3.Add(r3.Sub(b, a), r3.Sub(d, a)))))
			crossed = crossed || sidesCross(a, b, c, d)
		}
		size += r3.Dot(w, r3.Cross(u, v))
		noise += (math.Abs(w.X)+origin.X)*(math.Abs(u.Y*v.Z)+math.Abs(u.Z*v.Y)) +
			(math.Abs(w.Y)+origin.Y)*(math.Abs(u.Z*v.X)+math.Abs(u.X*v.Z)) +
			(math.Abs(w.Z)+origin.Z)*(math.Abs(u.X*v.Y)+math.Abs(u.Y*v.X))
	}
	return size, rounding * noise, crossed
}

// sidesCross reports whether both diagonals cut a quadrilateral into triangles
// that face opposite ways. In a concave one, only one does.
func sidesCross(a, b, c, d r3.Vec) bool {
	ab, bc, cd, da := r3.Sub(b, a), r3.Sub(c, b), r3.Sub(d, c), r3.Sub(a, d)
	return r3.Dot(r3.Cross(da, ab), r3.Cross(bc, cd)) < 0 && r3.Dot(r3.Cross(ab, bc), r3.Cross(cd, da)) < 0
}
