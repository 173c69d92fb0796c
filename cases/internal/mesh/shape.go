package mesh

import "fmt"

// A Shape is a kind of element, in the element's own numbers for its points. It
// is shared, and must not be changed.
type Shape struct {
	VTK   int // the cell type
	Edges [][2]int
	Faces [][]int // oriented as those of a marker; in 2-D, the edges

	name     string
	dim      int
	points   int
	mirror   [][2]int // the swaps that turn it inside out
	adjacent [][]int  // by point, the other ends of its edges
}

var (
	segment       = newShape("line", 3, 1, 2, nil, nil)
	triangle      = newShape("triangle", 5, 2, 3, [][2]int{{1, 2}}, [][]int{{0, 1}, {1, 2}, {2, 0}})
	quadrilateral = newShape("quadrilateral", 9, 2, 4, [][2]int{{1, 3}}, [][]int{{0, 1}, {1, 2}, {2, 3}, {3, 0}})
	tetrahedron   = newShape("tetrahedron", 10, 3, 4, [][2]int{{1, 2}},
		[][]int{{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}})
	hexahedron = newShape("hexahedron", 12, 3, 8, [][2]int{{1, 3}, {5, 7}},
		[][]int{{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}})
	// Unlike the others, VTK's prism has a base that points away from the rest.
	prism = newShape("prism", 13, 3, 6, [][2]int{{1, 2}, {4, 5}},
		[][]int{{0, 1, 2}, {3, 5, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}})
	pyramid = newShape("pyramid", 14, 3, 5, [][2]int{{1, 3}},
		[][]int{{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}})

	// shapes is indexed by dimension and number of points.
	shapes = [4][maxCorners + 1]*Shape{
		1: {2: segment},
		2: {3: triangle, 4: quadrilateral},
		3: {4: tetrahedron, 5: pyramid, 6: prism, 8: hexahedron},
	}
)

const maxCorners = 8

func newShape(name string, vtk, dim, points int, mirror [][2]int, faces [][]int) *Shape {
	s := &Shape{VTK: vtk, Faces: faces, name: name, dim: dim, points: points, mirror: mirror, adjacent: make([][]int, points)}
	for _, face := range faces {
		for k, from := range face {
			// In 3-D two faces pass along each edge, in opposite directions.
			if to := face[(k+1)%len(face)]; dim == 2 && k == 0 || dim == 3 && from < to {
				s.Edges = append(s.Edges, [2]int{from, to})
				s.adjacent[from], s.adjacent[to] = append(s.adjacent[from], to), append(s.adjacent[to], from)
			}
		}
	}
	return s
}

// shapeOf returns nil if there is no such shape.
func shapeOf(dim, points int) *Shape {
	if dim < 0 || dim > 3 || points > maxCorners {
		return nil
	}
	return shapes[dim][points]
}

// Shape returns the shape of one of the mesh's elements.
func (m *Mesh) Shape(element []int) *Shape {
	s := shapeOf(m.Dim, len(element))
	if s == nil {
		panic(fmt.Sprintf("mesh: no %d-D element has %d points", m.Dim, len(element)))
	}
	return s
}
