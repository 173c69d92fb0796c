package mesh

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNACA0012(t *testing.T) {
	m := must(NACA0012(128, 48))
	assert.Equal(t, 128*49, m.Points())
	airfoil, farfield := m.Markers[0], m.Markers[1]
	require.Equal(t, []string{"airfoil", "farfield"}, []string{airfoil.Name, farfield.Name})
	size(t, m)
	assert.InDelta(t, -0.0817, enclosed(m, airfoil.Faces), 1e-4, "the section, clockwise")
	thickness := 0.0
	for _, f := range airfoil.Faces {
		thickness = max(thickness, 2*m.point(f[0])[1])
	}
	assert.InDelta(t, 0.12, thickness, 1e-4)
	for _, f := range farfield.Faces {
		assert.InDelta(t, 25, math.Hypot(m.point(f[0])[0]-0.5, m.point(f[0])[1]), 0.05)
	}
}

func TestNACA0012Sizes(t *testing.T) {
	for _, s := range [][2]int{{8, 4}, {10, 100}, {1000, 4}} {
		_, err := NACA0012(s[0], s[1])
		assert.NoError(t, err, s)
	}
	for _, s := range [][2]int{{0, 0}, {33, 10}, {32, 3}, {-32, -8}, {1 << 20, 1 << 20}} {
		_, err := NACA0012(s[0], s[1])
		assert.ErrorContains(t, err, "no NACA 0012 mesh", s)
	}
}

func TestExtrude(t *testing.T) {
	flat := must(NACA0012(16, 4))
	q := flat.Elements[0]
	flat.Elements = append(flat.Elements[1:], []int{q[0], q[1], q[2]}, []int{q[0], q[2], q[3]})
	require.NoError(t, flat.Check())
	m := must(flat.Extrude(3, 0.7))
	require.NoError(t, m.Covered())
	assert.InEpsilon(t, 0.7*size(t, flat), size(t, m), 1e-13)
	assert.Equal(t, []float64{flat.point(5)[0], 0.7, flat.point(5)[1]}, m.point(3*flat.Points()+5))
	assert.Len(t, m.Elements, 3*len(flat.Elements))
	require.Len(t, m.Markers, 3)
	assert.Equal(t, "symmetry", m.Markers[2].Name)
	for _, p := range slices.Concat(m.Markers[2].Faces...) {
		require.Contains(t, []float64{0, 0.7}, m.point(p)[1])
	}

	_, err := m.Extrude(1, 1)
	assert.ErrorContains(t, err, "only a 2-D mesh")
	for layers, depth := range map[int]float64{0: 1, 1: 0, 2: math.NaN(), 3: math.Inf(1), math.MaxInt: 1} {
		_, err := flat.Extrude(layers, depth)
		assert.ErrorContains(t, err, "no extrusion")
	}
}
