package mesh

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"
)

func must(m *Mesh, err error) *Mesh {
	if err != nil {
		panic(err)
	}
	return m
}

func (m *Mesh) vec(p int) r3.Vec {
	var x [3]float64
	copy(x[:], m.point(p))
	return r3.Vec{X: x[0], Y: x[1], Z: x[2]}
}

// enclosed is the area or volume behind outward faces, by the divergence theorem.
func enclosed(m *Mesh, faces [][]int) (sum float64) {
	for _, face := range faces {
		if m.Dim == 2 {
			sum += r3.Cross(m.vec(face[0]), m.vec(face[1])).Z / 2
			continue
		}
		var centre r3.Vec
		for _, p := range face {
			centre = r3.Add(centre, r3.Scale(1/float64(len(face)), m.vec(p)))
		}
		for k, p := range face {
			sum += r3.Dot(centre, r3.Cross(m.vec(p), m.vec(face[(k+1)%len(face)]))) / 6
		}
	}
	return sum
}

// size checks that every element is positive and that the markers enclose their sum.
func size(t *testing.T, m *Mesh) (sum float64) {
	t.Helper()
	least := math.Inf(1)
	for k, element := range m.Elements {
		var faces [][]int
		for f := range m.Shape(element).Faces {
			faces = append(faces, m.face(side(k<<3|f), nil))
		}
		v := enclosed(m, faces)
		sum, least = sum+v, min(least, v)
	}
	assert.Positive(t, least, m.Name)
	if m.Covered() == nil {
		inside := 0.0
		for _, marker := range m.Markers {
			inside += enclosed(m, marker.Faces)
		}
		assert.InEpsilon(t, sum, inside, 1e-11, m.Name)
	}
	return sum
}

// Each element is VTK's reference cell, in the order of its documentation.
func TestShapes(t *testing.T) {
	for _, c := range []struct {
		vtk, dim, edges int
		size            float64
		coords          []float64
	}{
		{5, 2, 3, 0.5, []float64{0, 0, 1, 0, 0, 1}},
		{9, 2, 4, 1, []float64{0, 0, 1, 0, 1, 1, 0, 1}},
		{10, 3, 6, 1. / 6, []float64{0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1}},
		{12, 3, 12, 1, []float64{0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1}},
		{13, 3, 9, 0.5, []float64{0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 1, 1, 1, 0, 1}},
		{14, 3, 8, 1. / 3, []float64{0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0.5, 0.5, 1}},
	} {
		element := []int{0, 1, 2, 3, 4, 5, 6, 7}[:len(c.coords)/c.dim]
		m := &Mesh{Name: "cell", Dim: c.dim, Coords: c.coords, Elements: [][]int{element}}
		require.NoError(t, m.Check())
		assert.True(t, slices.IsSorted(element), "type %d was turned over", c.vtk)
		assert.Equal(t, c.vtk, m.Shape(element).VTK)
		assert.Len(t, m.Shape(element).Edges, c.edges)
		assert.InDelta(t, c.size, size(t, m), 1e-15)
		assert.ErrorContains(t, m.Covered(), "cell, element 0: the markers do not cover the boundary")

		for p := range element {
			m.point(p)[0] *= -1
		}
		require.NoError(t, m.Check())
		assert.InDelta(t, c.size, size(t, m), 1e-15, "the mirror image")

		for p := range element {
			m.point(p)[1] = 0.3*m.point(p)[0] + 0.1*float64(p)*float64(c.dim-2)
			m.point(p)[c.dim-1] = 0.7 * m.point(p)[0]
		}
		assert.ErrorContains(t, m.Check(), "degenerate element", "type %d, flat", c.vtk)
		m.Coords = slices.Repeat([]float64{math.NaN()}, len(m.Coords))
		assert.ErrorContains(t, m.Check(), "is not a finite number")
	}
	assert.PanicsWithValue(t, "mesh: no 3-D element has 7 points", func() { (&Mesh{Dim: 3}).Shape(make([]int, 7)) })
}

func TestBox(t *testing.T) {
	for seed := range uint64(20) {
		m := must(Box(2+int(seed%3), seed))
		assert.InDelta(t, 1, size(t, m), 0.2)
		kinds := map[int]bool{}
		for _, element := range m.Elements {
			kinds[m.Shape(element).VTK] = true
		}
		assert.Len(t, kinds, 4)
		for _, p := range slices.Concat(m.Markers[0].Faces...) {
			assert.True(t, slices.ContainsFunc(m.point(p), func(x float64) bool { return math.Abs(x-0.5) > 0.42 }), "point %d is inside", p)
		}
	}
}

func TestMarkerNames(t *testing.T) {
	assert.True(t, Marker{Name: "FLU\u0308GEL"}.Is("fl\u00fcgel"))
	assert.True(t, Marker{Name: "\uff57all"}.Is("Wall"), "a letter of full width")
	assert.False(t, Marker{Name: "flugel"}.Is("fl\u00fcgel"))
}
