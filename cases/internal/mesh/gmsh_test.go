package mesh

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The unit square, drawn clockwise.
const square = `Delete All;
Point(1) = {0, 0, 0, 0.6}; Point(2) = {0, 1, 0, 0.6}; Point(3) = {1, 1, 0, 0.6}; Point(4) = {1, 0, 0, 0.6};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
`

func TestGmshExports(t *testing.T) {
	if _, err := exec.LookPath("gmsh"); err != nil {
		t.Skip("gmsh is not installed")
	}
	const (
		flat      = `Physical Curve("far field") = {1:3}; Physical Curve(7) = {4}; Physical Surface(8) = {1};`
		solid     = `Physical Surface("far field") = {Surface{:}}; Physical Volume(8) = {1};`
		recombine = "Recombine Surface{1};"
		free      = "Extrude {0, 0, 1} {Surface{1};}"
		layered   = "Extrude {0, 0, 1} {Surface{1}; Layers{2}; Recombine;}"
	)
	good := []struct {
		name, geometry string
		types          []int
	}{
		{"triangles", flat, []int{5}},
		{"quadrilaterals", recombine + flat, []int{9}},
		{"tetrahedra", free + solid, []int{10}},
		{"hexahedra", recombine + layered + solid, []int{12}},
		{"prisms", layered + solid, []int{13}},
		{"pyramids", recombine + free + solid, []int{10, 14}},
	}
	bad := []struct{ geometry, want string }{
		{"", "has no markers (in Gmsh, put each part of the boundary in a Physical Curve)"},
		{free, "has no markers (in Gmsh, put each part of the boundary in a Physical Surface)"},
		{`Physical Curve(1) = {1:4};`, "put the domain in a Physical Surface"},
		{free + `Physical Surface(1) = {Surface{:}};`, "put the domain in a Physical Volume"},
		{`Physical Curve(1) = {1:3}; Physical Surface(8) = {1};`, "the markers do not cover the boundary"},
		{flat + `Physical Curve(9) = {1};`, "is already listed on line"},
		{flat + "Rotate {{1, 0, 0}, {0, 0, 0}, Pi/2} {Surface{1};}", "must lie in the plane of x and y"},
	}
	orders := []string{
		"",
		"Mesh.SecondOrderIncomplete = 0; SetOrder 2;",
		"Mesh.SecondOrderIncomplete = 1; SetOrder 2;",
		"Mesh.SecondOrderIncomplete = 0; SetOrder 3;",
	}
	count := func(name string) int {
		if name == "prisms" { // Gmsh 4.8 crashes on those of third order
			return 3
		}
		return 4
	}

	dir := t.TempDir()
	var script strings.Builder
	for _, c := range good {
		for k, order := range orders[:count(c.name)] {
			fmt.Fprintf(&script, "%s%s\nMesh 3; %s Save \"%s%d.su2\";\n", square, c.geometry, order, c.name, k)
		}
	}
	for k, c := range bad {
		fmt.Fprintf(&script, "%s%s\nMesh 3; Save \"bad%d.su2\";\n", square, c.geometry, k)
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "all.geo"), []byte(script.String()), 0o600))
	gmsh := exec.CommandContext(t.Context(), "gmsh", "all.geo", "-")
	gmsh.Dir = dir
	output, err := gmsh.CombinedOutput()
	require.NoError(t, err, "%s", output)
	open := func(name string, k int) (*Mesh, error) {
		return ReadFile(filepath.Join(dir, fmt.Sprint(name, k, ".su2")))
	}

	for _, c := range good {
		var linear []float64
		for k := range count(c.name) {
			m, err := open(c.name, k)
			require.NoError(t, err)
			require.NoError(t, m.Covered())
			assert.InDelta(t, 1, size(t, m), 1e-12, m.Name)
			assert.True(t, slices.ContainsFunc(m.Markers, func(m Marker) bool { return m.Is("far_field") }), m.Name)
			types := map[int]bool{}
			var corners []float64
			for _, element := range m.Elements {
				types[m.Shape(element).VTK] = true
				for _, p := range element {
					corners = append(corners, m.point(p)...)
				}
			}
			assert.Equal(t, c.types, slices.Sorted(maps.Keys(types)), m.Name)
			if slices.Sort(corners); k == 0 {
				linear = corners
			} else {
				assert.Equal(t, linear, corners, m.Name)
				assert.Less(t, distribute(t, m, 1, 1, nil)[0].Whole.Used, m.Points()/2, m.Name)
			}
		}
	}
	for k, c := range bad {
		m, err := open("bad", k)
		if err == nil {
			err = m.Covered()
		}
		assert.ErrorContains(t, err, c.want)
		assert.Regexp(t, `\.su2:\d+: `, err)
	}
}
