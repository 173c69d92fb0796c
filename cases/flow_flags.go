package cases

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"strings"

	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/internal/cli"
)

// The names of the built-in meshes, and the default size of the wing.
const (
	airfoilMesh  = "naca0012"
	wingMesh     = "wing"
	wingElements = 30000
)

// flowFlags are those of the mesh, its markers and the free stream.
type flowFlags struct {
	flags *flag.FlagSet

	mesh                           string
	around, layers, span, elements int
	wall, farfield, symmetry       string
	problem                        euler.Problem // a case may add flags for its other fields
}

func newFlowFlags(flags *flag.FlagSet) *flowFlags {
	f := &flowFlags{flags: flags}
	flags.StringVar(&f.mesh, "mesh", airfoilMesh, "a `file` in SU2's text format, or the built-in naca0012 or wing")
	flags.IntVar(&f.elements, "elements", 0, fmt.Sprintf("about so many elements in a built-in mesh (default 5120, and %d for the wing)", wingElements))
	flags.IntVar(&f.around, "around", 0, "steps around the built-in airfoil (default from -elements)")
	flags.IntVar(&f.layers, "layers", 0, "steps from the built-in airfoil to the far field (default from -elements)")
	flags.IntVar(&f.span, "span", 0, "steps from the built-in wing's root to its tip (default from -elements)")
	flags.Float64Var(&f.problem.Mach, "mach", 0.8, "the Mach `number` of the free stream; for the wing the default is 0.8395")
	flags.Float64Var(&f.problem.Angle, "aoa", 1.25, "the angle of attack in `degrees`; for the wing the default is 3.06")
	flags.StringVar(&f.wall, "wall", "airfoil", "the `markers` of the walls, separated by commas")
	flags.StringVar(&f.farfield, "farfield", "farfield", "the `markers` of the far field")
	flags.StringVar(&f.symmetry, "symmetry", "", "the `markers` of the symmetry planes; for the wing the default is symmetry")
	return f
}

// distribute returns the problem, and this rank's part of its mesh.
func (f *flowFlags) distribute(s measure.Settings) (*mesh.Part, euler.Problem, error) {
	p := f.problem
	// To a Problem, zero means the default.
	for i, value := range []float64{p.Area, p.Length, p.Tolerance, float64(p.Iterations)} {
		if name := [...]string{"area", "length", "tolerance", "iterations"}[i]; value == 0 && cli.Given(f.flags, name) {
			return nil, p, fmt.Errorf("-%s must be positive, not 0", name)
		}
	}
	p.Wall, p.Farfield, p.Symmetry = markerList(f.wall), markerList(f.farfield), markerList(f.symmetry)
	if f.mesh == wingMesh {
		p.Area, p.Length = cmp.Or(p.Area, mesh.WingArea), cmp.Or(p.Length, mesh.WingChord)
		if !cli.Given(f.flags, "mach") {
			p.Mach = 0.8395
		}
		if !cli.Given(f.flags, "aoa") {
			p.Angle = 3.06
		}
		if !cli.Given(f.flags, "symmetry") {
			p.Symmetry = []string{"symmetry"}
		}
	}
	part, err := mesh.Distribute(s.Comm, s.Team.Workers(), f.load)
	return part, p, err
}

func (f *flowFlags) load() (*mesh.Mesh, error) {
	given := func(name string) bool { return cli.Given(f.flags, name) }
	size := func(name string, value, otherwise int) int {
		if given(name) {
			return value
		}
		return otherwise
	}
	switch {
	case f.mesh != airfoilMesh && f.mesh != wingMesh:
		for _, name := range []string{"elements", "around", "layers", "span"} {
			if given(name) {
				return nil, fmt.Errorf("-%s sizes the built-in meshes, and cannot go with a file", name)
			}
		}
		return mesh.ReadFile(f.mesh)
	case given("elements") && f.elements < 1:
		return nil, fmt.Errorf("-elements must be positive, not %d", f.elements)
	case given("elements") && given("around") && given("layers") && (given("span") || f.mesh == airfoilMesh):
		return nil, errors.New("the other sizes leave nothing for -elements to choose")
	case f.mesh == wingMesh:
		around, layers, span := mesh.WingSize(cmp.Or(f.elements, wingElements))
		return mesh.Wing(size("around", f.around, around), size("layers", f.layers, layers), size("span", f.span, span))
	case given("span"):
		return nil, errors.New("-span is for -mesh wing")
	}
	around, layers := 128, 40
	if given("elements") {
		around, layers = mesh.NACA0012Size(f.elements)
	}
	return mesh.NACA0012(size("around", f.around, around), size("layers", f.layers, layers))
}

func markerList(text string) (names []string) {
	for name := range strings.SplitSeq(text, ",") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}
