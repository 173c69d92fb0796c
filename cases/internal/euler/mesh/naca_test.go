package mesh

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// area is that to the left of closed loops of segments.
func area(coords []float64, segments [][2]int) (sum float64) {
	for _, s := range segments {
		sum += (coords[2*s[0]]*coords[2*s[1]+1] - coords[2*s[1]]*coords[2*s[0]+1]) / 2
	}
	return sum
}

func sides(m *Mesh) (all [][2]int) {
	for _, corners := range m.Elements {
		for k, p := range corners {
			all = append(all, [2]int{p, corners[(k+1)%len(corners)]})
		}
	}
	return all
}

func TestNACA0012(t *testing.T) {
	m, err := NACA0012(128, 48)
	require.NoError(t, err)
	assert.Equal(t, 128*49, m.Points())
	airfoil, farfield := m.Markers[0], m.Markers[1]
	require.Equal(t, []string{"airfoil", "farfield"}, []string{airfoil.Name, farfield.Name})

	assert.InDelta(t, -0.0817, area(m.Coords, airfoil.Segments), 1e-4, "the section, clockwise")
	assert.InEpsilon(t, area(m.Coords, sides(m)), area(m.Coords, airfoil.Segments)+area(m.Coords, farfield.Segments), 1e-12)
	thickness := 0.0
	for _, s := range airfoil.Segments {
		thickness = max(thickness, 2*m.Coords[2*s[0]+1])
	}
	assert.InDelta(t, 0.12, thickness, 1e-4)
	for _, s := range farfield.Segments {
		assert.InDelta(t, farfieldRadius, math.Hypot(m.Coords[2*s[0]]-0.5, m.Coords[2*s[0]+1]), 0.05)
	}
}

func TestNACA0012Sizes(t *testing.T) {
	for _, size := range [][2]int{{8, 4}, {10, 100}, {1000, 4}} {
		_, err := NACA0012(size[0], size[1])
		assert.NoError(t, err, size)
	}
	for _, size := range [][2]int{{0, 0}, {33, 10}, {32, 3}, {-32, -8}, {1 << 20, 1 << 20}} {
		_, err := NACA0012(size[0], size[1])
		assert.ErrorContains(t, err, "no NACA 0012 mesh", size)
	}
}
