package mesh

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// maxCoordinate keeps the square of a volume finite.
const maxCoordinate = 1e30

func (p *parser) number(field string) (float64, error) {
	v, err := strconv.ParseFloat(field, 64)
	if err != nil { // Fortran writes 1.0D+00
		v, err = strconv.ParseFloat(strings.Replace(strings.ToLower(field), "d", "e", 1), 64)
	}
	switch {
	case strings.Contains(field, ","):
		return 0, p.failf("%.40q is not a number: use a decimal point, and blanks between numbers", field)
	case err != nil || math.IsNaN(v) || math.IsInf(v, 0):
		return 0, p.failf("%.40q is not a finite number", field)
	}
	return v, nil
}

// columns describes the earlier lines of points, to tell a damaged one by.
type columns struct {
	more bool // the latest has more than its coordinates

	// The length of every last coordinate from its decimal point on, or 0 if they differ.
	tail int
}

func (p *parser) pointRow() error {
	if len(p.fields) < p.Dim {
		return p.failf("a point needs %d coordinates, not %.40q", p.Dim, p.text)
	}
	n, last, tail := p.Points(), p.fields[p.Dim-1], 0
	if dot := strings.IndexByte(last, '.'); dot >= 0 {
		tail = len(last) - dot
	}
	more := len(p.fields) > p.Dim
	switch {
	case more:
	case p.abrupt && (p.columns.more || tail < p.columns.tail):
		return p.failf("the point %.80q is shorter than those before it", p.text)
	case p.columns.more && last == strconv.Itoa(n):
		return p.failf("point %d lacks a coordinate: %.80q ends with its number", n, p.text)
	}
	if n > 0 && tail != p.columns.tail {
		tail = 0
	}
	p.columns = columns{more, tail}
	for _, field := range p.fields[:p.Dim] {
		v, err := p.number(field)
		if err != nil {
			return err
		}
		if math.Abs(v) > maxCoordinate {
			return p.failf("the coordinate %g is past the limit of ±%g", v, maxCoordinate)
		}
		p.Coords = append(p.Coords, v)
	}
	return nil
}

func (p *parser) elementRow() error {
	element, err := p.corners(p.Dim, "elements")
	p.Elements, p.elementLines = append(p.Elements, element), append(p.elementLines, int32(p.line))
	return err
}

// A cellType is a shape, and the numbers of points that a file may list for it.
// The corners always come first.
type cellType struct {
	*Shape
	sizes []int
}

// cellTypes is indexed by VTK's number. Gmsh gives a linear type to each element
// for which it knows no other: those above second order, and all pyramids.
var cellTypes = func() (types [33]cellType) {
	for _, c := range []struct {
		shape  *Shape
		points func(n int) int // with n along an edge
	}{
		{segment, func(n int) int { return n }},
		{triangle, func(n int) int { return n * (n + 1) / 2 }},
		{quadrilateral, func(n int) int { return n * n }},
		{tetrahedron, func(n int) int { return n * (n + 1) * (n + 2) / 6 }},
		{hexahedron, func(n int) int { return n * n * n }},
		{prism, func(n int) int { return n * n * (n + 1) / 2 }},
		{pyramid, func(n int) int { return n * (n + 1) * (2*n + 1) / 6 }},
	} {
		sizes := []int{c.shape.points}
		for order := 2; order <= 10; order++ {
			if order > 2 || c.shape == pyramid {
				onEdges := c.shape.points + (order-1)*max(len(c.shape.Edges), 1)
				sizes = append(sizes, c.points(order+1), onEdges)
			}
		}
		types[c.shape.VTK] = cellType{c.shape, sizes}
	}
	for _, c := range []struct {
		vtk    int
		shape  *Shape
		points int
	}{
		{21, segment, 3}, {22, triangle, 6}, {23, quadrilateral, 8}, {28, quadrilateral, 9}, {24, tetrahedron, 10},
		{25, hexahedron, 20}, {29, hexahedron, 27}, {26, prism, 15}, {32, prism, 18}, {27, pyramid, 13},
	} {
		types[c.vtk] = cellType{c.shape, []int{c.points}}
	}
	return types
}()

// corners reads a type of the given dimension, its points, and perhaps an element
// number. The role, in the mesh, is for messages.
func (p *parser) corners(dim int, role string) ([]int, error) {
	p.numbers = p.numbers[:0]
	for _, field := range p.fields {
		n, err := strconv.Atoi(field)
		if err != nil {
			return nil, p.failf("%.40q is not a whole number, as an element's type and points must be", field)
		}
		p.numbers = append(p.numbers, n)
	}
	vtk, points := p.numbers[0], p.numbers[1:]
	var kind cellType
	if 0 <= vtk && vtk < len(cellTypes) {
		kind = cellTypes[vtk]
	}
	switch {
	case kind.Shape == nil:
		return nil, p.failf("element type %d is unknown: the %s of a %d-D mesh can be %s", vtk, role, p.Dim, typesOf(dim))
	case kind.dim != dim:
		return nil, p.failf("element type %d is a %s, but the %s of a %d-D mesh can only be %s", vtk, kind.name, role, p.Dim, typesOf(dim))
	case slices.Contains(kind.sizes, len(points)-1):
		points = points[:len(points)-1]
	case !slices.Contains(kind.sizes, len(points)):
		return nil, p.failf("an element of type %d has %d points, not %d", vtk, kind.sizes[0], len(points))
	}
	p.endsInCorner = p.abrupt && len(p.numbers) == 1+kind.points
	for _, point := range points[kind.points:] {
		if point < 0 {
			return nil, p.failf("point %d is out of range: points are numbered from 0", point)
		}
		if point > p.extraPoint {
			p.extraPoint, p.extraLine = point, p.line
		}
	}
	return p.list(points[:kind.points]...), nil
}

func typesOf(dim int) string {
	var names []string
	for _, s := range shapes[dim] {
		if s != nil {
			names = append(names, fmt.Sprintf("%d (%s)", s.VTK, s.name))
		}
	}
	return strings.Join(names, " or ")
}
