package euler

import (
	"encoding/csv"
	"io"
	"strconv"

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
	History       []Iteration
}

// Fields have values for each point: see the methods of [Solver].
type Fields struct {
	Conserved, Pressure  []float64
	Gradient             []float64 // of the objective, by the coordinates
	Normals, Sensitivity []float64
}

// Gather returns the fields on the whole mesh to rank 0. Points that no element uses have zeros.
func (f Fields) Gather(c *cluster.Comm, p *mesh.Part) Fields {
	return Fields{
		p.Gather(c, f.Conserved, p.Dim+2), p.Gather(c, f.Pressure, 1), p.Gather(c, f.Gradient, p.Dim),
		p.Gather(c, f.Normals, p.Dim), p.Gather(c, f.Sensitivity, 1),
	}
}

// A Phase sums up an iteration: see [Iteration].
type Phase struct {
	Iterations        int
	Residual, Seconds float64
}

// WriteHistory writes the convergence history as CSV.
func (r *Result) WriteHistory(w io.Writer) error {
	return writeCSV(w, []string{"phase", "iteration", "residual", "cl", "cd"}, len(r.History), func(k int) []string {
		it, phase := r.History[k], "flow"
		if it.Adjoint {
			phase = "adjoint"
		}
		return []string{phase, strconv.Itoa(it.Number), number(it.Residual), number(it.CL), number(it.CD)}
	})
}

// WriteGradient writes the gradient by the points of the whole mesh as CSV.
func (r *Result) WriteGradient(w io.Writer, m *mesh.Mesh, whole Fields) error {
	axes := []string{"x", "y", "z"}[:m.Dim]
	header := append([]string{"point"}, axes...)
	for _, axis := range axes {
		header = append(header, "d"+r.Objective.String()+"_d"+axis)
	}
	return writeCSV(w, header, m.Points(), func(p int) []string {
		row := []string{strconv.Itoa(p)}
		for _, field := range [][]float64{m.Coords, whole.Gradient} {
			for _, v := range field[m.Dim*p : m.Dim*(p+1)] {
				row = append(row, number(v))
			}
		}
		return row
	})
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

func writeCSV(w io.Writer, header []string, rows int, row func(int) []string) error {
	table := csv.NewWriter(w)
	err := table.Write(header)
	for k := 0; k < rows && err == nil; k++ {
		err = table.Write(row(k))
	}
	table.Flush()
	return table.Error() // it keeps a failure of Write too
}
