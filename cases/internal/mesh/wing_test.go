package mesh

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestWing(t *testing.T) {
	m := must(Wing(48, 6, 12))
	size(t, m)
	assert.Len(t, m.Elements, int(newWingGrid(48, 6, 12).elements()))
	assert.InDelta(t, 0.7530, WingArea, 5e-5)
	assert.InDelta(t, 0.6459, WingChord, 5e-5)

	// A NACA section has the area 0.681 t c², and the tip adds a little.
	wall := m.Markers[0].Faces
	assert.InEpsilon(t, -0.0681*WingArea*WingChord, enclosed(m, wall), 0.012)
	planform := 0.0
	for _, f := range wall {
		a, b, c := m.vec(f[0]), m.vec(f[1]), m.vec(f[2])
		if max(a.Y, b.Y, c.Y) <= 1.1963 {
			planform += math.Abs(r3.Cross(r3.Sub(b, a), r3.Sub(c, a)).Z) / 4
		}
		assert.GreaterOrEqual(t, a.X, min(a.Y, 1.1963)/math.Sqrt(3)-1e-12, "ahead of the leading edge")
	}
	assert.InEpsilon(t, WingArea, planform, 1e-12)
	for _, p := range slices.Concat(m.Markers[1].Faces...) {
		require.Greater(t, r3.Norm(m.vec(p)), 13*WingChord)
	}

	centres := map[[3]int]int{}
	for _, element := range m.Elements {
		var c r3.Vec
		for _, p := range element {
			c = r3.Add(c, m.vec(p))
		}
		centres[[3]int{nearest(1e6 * c.X), nearest(1e6 * c.Y), nearest(1e6 * math.Abs(c.Z))}]++
	}
	assert.Len(t, centres, len(m.Elements)/2, "each element has a mirror image")
}

// The sweep alone makes angles of 120°.
func TestWingHasNoSlivers(t *testing.T) {
	m := must(Wing(WingSize(20_000)))
	least := 1.0 // cosine of an angle between two faces of an element
	for _, element := range m.Elements {
		var normals [4]r3.Vec
		for k, f := range tetrahedron.Faces {
			a, b, c := m.vec(element[f[0]]), m.vec(element[f[1]]), m.vec(element[f[2]])
			normals[k] = r3.Unit(r3.Cross(r3.Sub(b, a), r3.Sub(c, a)))
			for _, other := range normals[:k] {
				least = min(least, -r3.Dot(normals[k], other))
			}
		}
	}
	assert.Less(t, math.Acos(least)*180/math.Pi, 130.0)
}

// Wing itself refuses a flat or folded element, and a hole.
func TestWingSizes(t *testing.T) {
	for _, s := range [][3]int{{8, 4, 2}, {10, 5, 3}, {8, 200, 2}, {8, 4, 200}, {600, 4, 2}, {8, 40, 40}, {100, 30, 2}, {100, 4, 30}} {
		_, err := Wing(s[0], s[1], s[2])
		assert.NoError(t, err, s)
	}
	for _, s := range [][3]int{{}, {9, 4, 2}, {8, 3, 2}, {8, 4, 1}, {1000, 1000, 1000}, {8, 4, math.MaxInt}} {
		_, err := Wing(s[0], s[1], s[2])
		assert.ErrorContains(t, err, "no wing mesh", s)
	}
}

func TestSizesForElements(t *testing.T) {
	for n := 5000; n < maxCount; n += n / 7 {
		around, layers := NACA0012Size(n)
		assert.InEpsilon(t, n, around*layers, 0.02)
		assert.InEpsilon(t, n, newWingGrid(WingSize(n)).elements(), 0.06)
	}
	for _, n := range []int{-1, 0, 1, 100} {
		must(NACA0012(NACA0012Size(n)))
		must(Wing(WingSize(n)))
	}
	_, err := Wing(WingSize(math.MaxInt))
	assert.ErrorContains(t, err, "at most")
	_, err = NACA0012(NACA0012Size(math.MaxInt))
	assert.ErrorContains(t, err, "at most")
}
