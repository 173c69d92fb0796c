package euler

import (
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cluster"
)

// A Result is a converged flow and the gradient of its objective. But for Own, it is the
// same on all ranks.
type Result struct {
	// The inputs of the Figures are the coordinates, the Mach number and the angle.
	Timing

	// The adjoint is all from the converged flow to the gradient: recording, compaction,
	// iteration and the sweep of the geometry. AdjointTapeBytes is what that has kept.
	Flow, Adjoint    Phase
	AdjointTapeBytes int64

	Forces
	Objective     Objective
	DMach, DAngle float64 // the angle is in degrees
	Own           Fields  // at this rank's points
	Walls         []int   // the numbers of those markers
	History       []Iteration

	// Saved says that the restart file has where the run has ended. Unsaved is why an attempt at that failed.
	Saved   bool
	Unsaved error
}

// Fields have values for each point: see the methods of [Solver].
type Fields struct {
	Conserved, Pressure  []float64
	Gradient             []float64 // of the objective, by the coordinates
	Normals, Sensitivity []float64
	Psi                  []float64 // the adjoint of the residual; nil with the method BlackBox
}

// Gather returns the fields on the whole mesh to rank 0. Points that no element uses have zeros.
func (f Fields) Gather(c *cluster.Comm, p *mesh.Part) Fields {
	whole := Fields{
		Conserved: p.Gather(c, f.Conserved, p.Dim+2), Pressure: p.Gather(c, f.Pressure, 1), Gradient: p.Gather(c, f.Gradient, p.Dim),
		Normals: p.Gather(c, f.Normals, p.Dim), Sensitivity: p.Gather(c, f.Sensitivity, 1),
	}
	if f.Psi != nil {
		whole.Psi = p.Gather(c, f.Psi, p.Dim+2)
	}
	return whole
}

// A Phase sums up an iteration: see [Iteration].
type Phase struct {
	Iterations        int
	Residual, Seconds float64
}
