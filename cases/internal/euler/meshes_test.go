package euler

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
)

// A meshText is a .su2 file in the making.
type meshText []string

func (m *meshText) line(format string, args ...any) { *m = append(*m, fmt.Sprintf(format, args...)) }

func (m *meshText) read(t *testing.T, name string) *mesh.Mesh {
	parsed, err := mesh.Read(strings.NewReader(strings.Join(*m, "\n")), name)
	require.NoError(t, err)
	return parsed
}

// triangulated cuts each quadrilateral of m in two.
func triangulated(t *testing.T, m *mesh.Mesh) *mesh.Mesh {
	var text meshText
	text.line("NDIME= 2\nNPOIN= %d", m.Points())
	for p := range m.Points() {
		text.line("%g %g", m.Coords[2*p], m.Coords[2*p+1])
	}
	text.line("NELEM= %d", 2*len(m.Elements))
	for _, e := range m.Elements {
		text.line("5 %d %d %d\n5 %d %d %d", e[0], e[1], e[2], e[0], e[2], e[3])
	}
	text.line("NMARK= %d", len(m.Markers))
	for _, marker := range m.Markers {
		text.line("MARKER_TAG= %s\nMARKER_ELEMS= %d", marker.Name, len(marker.Faces))
		for _, s := range marker.Faces {
			text.line("3 %d %d", s[0], s[1])
		}
	}
	return text.read(t, "triangles")
}

// channel is a small flow over a bump with all that an airfoil's lacks: mixed
// elements of both orientations, a symmetry plane, points on two markers, a
// point that no element uses, and an offset of the angle.
func channel(t *testing.T) trial {
	const nx, ny = 15, 6
	var text meshText
	line := text.line
	point := func(i, j int) int { return j*(nx+1) + i }

	line("NDIME= 2\nAOA_OFFSET= 0.5\nNPOIN= %d", (nx+1)*(ny+1)+1)
	for j := range ny + 1 {
		for i := range nx + 1 {
			x := 3*float64(i)/nx - 1 + 0.02*math.Sin(float64(3*i+5*j))
			floor := 0.08 * math.Exp(-8*(x-0.5)*(x-0.5))
			line("%g %g", x, floor+(1.2-floor)*float64(j)/ny)
		}
	}
	line("7 7\nNELEM= %d", nx*ny*4/3)
	for j := range ny {
		for i := range nx {
			a, b, c, d := point(i, j), point(i+1, j), point(i+1, j+1), point(i, j+1)
			if (i+j)%3 == 0 {
				line("5 %d %d %d\n5 %d %d %d", a, b, c, a, d, c)
			} else {
				line("9 %d %d %d %d", a, b, c, d)
			}
		}
	}
	line("NMARK= 4")
	marker := func(name string, first, stride, n int) {
		line("MARKER_TAG= %s\nMARKER_ELEMS= %d", name, n)
		for k := range n {
			line("3 %d %d", first+k*stride, first+(k+1)*stride)
		}
	}
	marker("bump", 0, 1, nx)
	marker("top", point(0, ny), 1, nx)
	marker("in", 0, nx+1, ny)
	marker("out", nx, nx+1, ny)

	return trial{Problem{Mach: 0.6, Angle: 1, Wall: []string{"bump"}, Symmetry: []string{"top"}, Farfield: []string{"in", "out"}}, text.read(t, "channel")}
}

// box has all four shapes of 3-D, with warped faces.
func box(t *testing.T) trial {
	m, err := mesh.Box(3, 1)
	require.NoError(t, err)
	return trial{Problem{Mach: 0.6, Angle: 20, Farfield: []string{"farfield"}}, m}
}

func wing(t testing.TB, around, layers, span int) trial {
	m, err := mesh.Wing(around, layers, span)
	require.NoError(t, err)
	p := transonic(m)
	p.Mach, p.Angle, p.Symmetry, p.Area, p.Length = 0.8395, 3.06, []string{"symmetry"}, mesh.WingArea, mesh.WingChord
	return p
}

// extruded is a flow of 2-D between two planes.
func extruded(t *testing.T, p trial, layers int) trial {
	const depth = 0.5
	m, err := p.Mesh.Extrude(layers, depth)
	require.NoError(t, err)
	p.Mesh, p.Area, p.Symmetry = m, depth, append(p.Symmetry, "symmetry")
	return p
}
