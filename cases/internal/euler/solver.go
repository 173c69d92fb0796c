package euler

import (
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/tape"
)

// A Solver has the flow on one rank's part of a mesh. All ranks call each method together.
// Fields have values for the own points.
type Solver struct {
	settings measure.Settings
	part     *mesh.Part
	flow     *flow
	adjoint  *adjoint                // nil until a tape is needed
	adjoints map[Objective][]float64 // the last that has converged, and the start of the next
}

// A Gradient is that of one of the forces.
type Gradient struct {
	Coords      []float64
	Mach, Angle float64 // the angle is in degrees
}

// NewSolver starts from the free stream.
func NewSolver(settings measure.Settings, part *mesh.Part, p Problem) (*Solver, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	d, err := newDomain(settings.Comm, settings.Team, part, &p)
	if err != nil {
		return nil, err
	}
	return &Solver{settings: settings, part: part, flow: newFlow(d, &part.Mesh, p), adjoints: map[Objective][]float64{}}, nil
}

// Close frees the tape. A later adjoint makes a new one.
func (s *Solver) Close() {
	if s.adjoint != nil {
		s.adjoint.tape.Close()
		s.adjoint = nil
	}
}

func (s *Solver) taped() *adjoint {
	if s.adjoint == nil {
		s.adjoint = newAdjoint(s.flow, tape.New(&s.settings.Tape), s.settings.Compact)
	}
	return s.adjoint
}

// Move gives the points new coordinates. The flow stays, as the start of the next solution.
func (s *Solver) Move(coords []float64) {
	copy(s.flow.inputs.coords, coords)
	s.flow.scheme.setUp(s.flow.inputs)
}

// Flow converges the flow. If it fails to, all ranks get an error that wraps
// fixedpoint.ErrDiverged or fixedpoint.ErrNotConverged.
func (s *Solver) Flow(report func(Iteration)) error {
	before := s.flow.caution
	err := s.flow.converge(report)
	if err != nil {
		s.flow.caution = before
	}
	return err
}

// Forces are those of the present flow.
func (s *Solver) Forces() Forces { return s.flow.scheme.forces(s.flow.u) }

// Adjoint differentiates one of the forces, once the flow has converged. It fails as Flow does.
// It starts from the last adjoint of that objective.
func (s *Solver) Adjoint(o Objective, report func(Iteration)) (Gradient, error) {
	a := s.taped()
	a.objective, a.start = o, s.adjoints[o]
	if err := a.converge(report); err != nil {
		return Gradient{}, err
	}
	if a.psi != nil {
		s.adjoints[o] = a.psi
	}
	g := a.gradient()
	return Gradient{g.coords, g.mach, g.angle}, nil
}

// Conserved returns ρ, the momenta and ρE.
func (s *Solver) Conserved() []float64 { return slices.Clone(s.flow.own()) }

// SetConserved makes those the start of the next solution.
func (s *Solver) SetConserved(u []float64) { copy(s.flow.own(), u) }

// Pressure returns the pressure coefficient.
func (s *Solver) Pressure() []float64 {
	scheme, n := &s.flow.scheme, s.flow.scheme.d.width
	cp := make([]float64, scheme.d.own)
	for i := range cp {
		cp[i] = (fromConserved(s.flow.u[n*i:n*(i+1)]).p - scheme.free.p) / scheme.dynamicPressure()
	}
	return cp
}

// Sensitivity returns, for each point on a wall, the unit normal into the flow, and the
// derivative by a displacement along it, per area of wall. Elsewhere both are zero.
func (s *Solver) Sensitivity(g Gradient) (normals, sensitivity []float64) {
	scheme, d := &s.flow.scheme, s.flow.scheme.d
	normals, sensitivity = make([]float64, d.dim*d.own), make([]float64, d.own)
	for i := range d.own {
		var x, y, z, area float64
		for _, p := range d.patches[d.patchesAt[i]:d.patchesAt[i+1]] {
			for k := 0; k < len(p.wedges) && p.condition == wall; k++ {
				f := scheme.area(p.wedges[k:k+1], i, i)
				x, y, z, area = x-f.x, y-f.y, z-f.z, area+f.size
			}
		}
		if size := newFace(x, y, z).size; size > 0 {
			for k, component := range []float64{x, y, z}[:d.dim] {
				normals[d.dim*i+k] = component / size
				sensitivity[i] += g.Coords[d.dim*i+k] * component / (size * area)
			}
		}
	}
	return normals, sensitivity
}
