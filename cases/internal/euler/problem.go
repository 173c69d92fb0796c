package euler

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/fixedpoint"
)

// Defaults for the fields of a Problem that say when to stop.
const (
	DefaultTolerance  = 1e-12
	DefaultIterations = 10000
)

// leastMach keeps the differences of pressure, which go with its square, well above
// the default tolerance.
const leastMach = 0.001

// loosest is the greatest tolerance over that square. Beyond it, the free stream may pass for the solution.
const loosest = 1e-3

// The range of the reference area and length, in which no derivative underflows.
const leastReference, mostReference = 1e-30, 1e30

// A Problem is a flow to solve on a mesh. The free stream has p = ρ = 1.
type Problem struct {
	Mach  float64
	Angle float64 // of attack, in degrees; the mesh's offset is added

	// Each of the mesh's markers is in one of these lists, in any letter case.
	// Forces are taken over the walls.
	Wall, Farfield, Symmetry []string

	// The forces are relative to this Area, and the moment to this Length too. Zero means 1.
	Area, Length float64

	// Objective is what [Run] differentiates.
	Objective Objective

	// Tolerance is the residual at which the flow has converged, and AdjointTolerance,
	// by default 100 times it, that for the adjoint: see [Iteration]. Each may take so
	// many Iterations. Zero means the default.
	Tolerance, AdjointTolerance float64
	Iterations                  int

	// Method is the way to the gradient. BlackBox differentiates so many Steps from the
	// converged flow, or for zero as many as meet the adjoint's tolerance.
	Method fixedpoint.Method
	Steps  int
}

func (p *Problem) tolerance() float64        { return cmp.Or(p.Tolerance, DefaultTolerance) }
func (p *Problem) adjointTolerance() float64 { return cmp.Or(p.AdjointTolerance, 100*p.tolerance()) }
func (p *Problem) iterations() int           { return cmp.Or(p.Iterations, DefaultIterations) }

// A condition is what holds on a marker.
type condition int

const (
	wall condition = iota
	farfield
	symmetry
)

func (c condition) String() string { return [...]string{"wall", "farfield", "symmetry"}[c] }

func (p *Problem) check() error {
	area, length := cmp.Or(p.Area, 1), cmp.Or(p.Length, 1)
	switch {
	case !(p.Mach >= leastMach) || math.IsInf(p.Mach, 0):
		return fmt.Errorf("the Mach number must be finite and at least %g, not %g", leastMach, p.Mach)
	case math.IsNaN(p.Angle) || math.IsInf(p.Angle, 0):
		return fmt.Errorf("the angle of attack must be finite, not %g", p.Angle)
	case !(min(area, length) >= leastReference && max(area, length) <= mostReference):
		return fmt.Errorf("the reference area and length must be positive and finite, from %g to %g, not %g and %g", leastReference, mostReference, area, length)
	case !(p.Tolerance >= 0 && p.Tolerance <= 1e-4):
		return fmt.Errorf("the tolerance must be positive and at most 1e-4, not %g", p.Tolerance)
	case p.tolerance() > loosest*p.Mach*p.Mach:
		return fmt.Errorf("at Mach %g the tolerance must be at most %.3g, not %g", p.Mach, loosest*p.Mach*p.Mach, p.tolerance())
	case p.Iterations < 0:
		return fmt.Errorf("the number of iterations must be positive, not %d", p.Iterations)
	case p.Steps < 0:
		return fmt.Errorf("the number of steps must be positive, not %d", p.Steps)
	case p.Steps > 0 && p.Method != fixedpoint.BlackBox:
		return fmt.Errorf("a number of steps is for the method %v, not %v", fixedpoint.BlackBox, p.Method)
	}
	return nil
}

// conditions returns the condition on each of the mesh's markers.
func (p *Problem) conditions(m *mesh.Mesh) ([]condition, error) {
	markers := m.Markers
	conditions, given := make([]condition, len(markers)), make([]bool, len(markers))
	for c, names := range [][]string{wall: p.Wall, farfield: p.Farfield, symmetry: p.Symmetry} {
		for _, name := range names {
			found := false
			for k, marker := range markers {
				if !marker.Is(name) {
					continue
				}
				if given[k] && conditions[k] != condition(c) {
					return nil, fmt.Errorf("marker %q cannot be both %v and %v", marker.Name, conditions[k], condition(c))
				}
				conditions[k], given[k], found = condition(c), true, true
			}
			if !found {
				return nil, fmt.Errorf("%s has no marker %q for the %v; its markers are %s", m.Name, name, condition(c), markerNames(markers))
			}
		}
	}
	if k := slices.Index(given, false); k >= 0 {
		return nil, fmt.Errorf("%s: marker %q has no boundary condition: list it as wall, farfield or symmetry", markers[k].Origin, markers[k].Name)
	}
	if !slices.Contains(conditions, farfield) {
		return nil, errors.New("no marker is a farfield, so nothing sets the flow")
	}
	return conditions, nil
}

func markerNames(markers []mesh.Marker) string {
	names := make([]string, len(markers))
	for k, marker := range markers {
		names[k] = fmt.Sprintf("%q", marker.Name)
	}
	return strings.Join(names, ", ")
}
