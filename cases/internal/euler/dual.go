package euler

import (
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
)

// A dual says how the faces of the median dual follow from the coordinates, for
// elements of any shape. Its nodes are the points, and after them the centres.
// Triangles and tetrahedra need none: seen from an edge's midpoint, their centres
// are multiples of their other corners.
type dual struct {
	centers  [][]int // the points of which each is the mean
	wedges   []wedge // about the midpoints of the edges
	wedgesAt []int   // edge k has those from wedgesAt[k] up to wedgesAt[k+1]
}

// A wedge is a term of an area vector, with its nodes taken from some origin. In 3-D
// it is weight · a × b, and in 2-D weight · a, turned clockwise by 90°.
type wedge struct {
	a, b   int32
	weight float64
}

type dualBuilder struct {
	d     *domain
	faces map[[4]int]int32 // the centres of quadrilateral faces, by their sorted corners
}

func newDualBuilder(d *domain) *dualBuilder { return &dualBuilder{d, map[[4]int]int32{}} }

func (b *dualBuilder) center(corners []int) int32 {
	b.d.dual.centers = append(b.d.dual.centers, corners)
	return int32(b.d.points + len(b.d.dual.centers) - 1)
}

// faceCenter is the same node from both sides, so that control volumes close.
func (b *dualBuilder) faceCenter(corners [4]int) int32 {
	slices.Sort(corners[:])
	node, known := b.faces[corners]
	if !known {
		node = b.center(slices.Clone(corners[:]))
		b.faces[corners] = node
	}
	return node
}

// addElements finds the wedges of all edges: once to count them, and once to keep them.
func (b *dualBuilder) addElements(m *mesh.Mesh) {
	centers := make([]int32, len(m.Elements))
	for k, corners := range m.Elements {
		if len(corners) > m.Dim+1 {
			centers[k] = b.center(corners)
		}
	}
	each := func(visit func(edge int, w wedge)) {
		for k, corners := range m.Elements {
			if m.Dim == 2 {
				b.polygon(corners, centers[k], visit)
			} else {
				b.polyhedron(corners, m.Shape(corners), centers[k], visit)
			}
		}
	}
	at := make([]int, len(b.d.edges)+2)
	each(func(edge int, _ wedge) { at[edge+2]++ })
	for k := 1; k < len(at); k++ {
		at[k] += at[k-1]
	}
	wedges := make([]wedge, at[len(at)-1])
	each(func(edge int, w wedge) {
		wedges[at[edge+1]] = w
		at[edge+1]++
	})
	b.d.dual.wedges, b.d.dual.wedgesAt = wedges, at[:len(at)-1]
}

// direction is 1 if the edge between two points runs from p to q, and else −1.
func direction(p, q int) float64 {
	if p < q {
		return 1
	}
	return -1
}

// polygon gives each side the way from its midpoint to the centre.
func (b *dualBuilder) polygon(corners []int, center int32, visit func(int, wedge)) {
	for c, p := range corners {
		q := corners[(c+1)%len(corners)]
		switch edge := b.d.edgeBetween(p, q); {
		case edge < 0:
		case len(corners) == 3:
			visit(edge, wedge{a: int32(corners[(c+2)%3]), weight: direction(p, q) / 3})
		default:
			visit(edge, wedge{a: center, weight: direction(p, q)})
		}
	}
}

// polyhedron gives each side of each face the triangle of its midpoint and the two centres.
func (b *dualBuilder) polyhedron(corners []int, shape *mesh.Shape, center int32, visit func(int, wedge)) {
	for _, face := range shape.Faces {
		for c := range face {
			at := func(k int) int { return corners[face[(c+k)%len(face)]] }
			p, q := at(0), at(1)
			switch edge := b.d.edgeBetween(p, q); {
			case edge < 0:
			case len(corners) == 4:
				if p < q { // the edge's other face adds as much
					apex := corners[0+1+2+3-face[0]-face[1]-face[2]]
					visit(edge, wedge{int32(apex), int32(at(2)), 1.0 / 12})
				}
			case len(face) == 3:
				visit(edge, wedge{center, int32(at(2)), direction(p, q) / 6})
			default:
				visit(edge, wedge{center, b.faceCenter([4]int{p, q, at(2), at(3)}), direction(p, q) / 2})
			}
		}
	}
}

// share returns the part of a boundary face that belongs to one corner, about that corner.
func (b *dualBuilder) share(face []int, corner int) []wedge {
	next, previous := int32(face[(corner+1)%len(face)]), int32(face[(corner+len(face)-1)%len(face)])
	switch len(face) {
	case 2:
		return []wedge{{a: next, weight: 0.5 - float64(corner)}}
	case 3:
		return []wedge{{next, previous, 1.0 / 6}}
	}
	center := b.faceCenter([4]int(face))
	return []wedge{{next, center, 0.25}, {center, previous, 0.25}}
}
