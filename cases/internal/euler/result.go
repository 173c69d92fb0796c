package euler

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"

	"github.com/backflow-ad/backflow/cases/internal/euler/mesh"
	"github.com/backflow-ad/backflow/cases/internal/measure"
)

// A Result is a converged flow and the gradient of its drag. All ranks get the
// whole of it. Points that no element uses have zeros.
type Result struct {
	// Figures has CD as its objective. Its inputs are the coordinates, the Mach
	// number and the angle, and its timings are of one iteration with the geometry
	// before it and the forces after it.
	Figures measure.Figures

	// Accumulate is the seconds of one sweep of reverse accumulation, which leaves
	// out the geometry. Only that part is compacted.
	Accumulate float64

	// The adjoint is all from the converged flow to the gradient: recording, compaction,
	// iteration and the sweep of the geometry. AdjointTapeBytes is what that has kept.
	Flow, Adjoint    Phase
	AdjointTapeBytes int64

	CL, CD, CMz   float64
	DMach, DAngle float64   // of CD; the angle is in degrees
	Gradient      []float64 // of CD, by x and y of each point
	Pressure      []float64 // the coefficient at each point

	Walls   [][2]int // their segments, with the flow on the left
	History []Iteration

	mesh *mesh.Mesh
}

// A Phase sums up an iteration: see [Iteration].
type Phase struct {
	Iterations        int
	Residual, Seconds float64
}

// Sensitivity returns, for each point on a wall, the derivative of CD by a
// displacement into the flow, per length of wall. It is zero elsewhere.
func (r *Result) Sensitivity() []float64 {
	coords := r.mesh.Coords
	normals, lengths := make([]float64, len(coords)), make([]float64, r.mesh.Points())
	for _, s := range r.Walls {
		dx, dy := coords[2*s[1]]-coords[2*s[0]], coords[2*s[1]+1]-coords[2*s[0]+1]
		for _, p := range s {
			normals[2*p] -= dy
			normals[2*p+1] += dx
			lengths[p] += math.Hypot(dx, dy) / 2
		}
	}
	sensitivity := make([]float64, len(lengths))
	for p, length := range lengths {
		if nx, ny := normals[2*p], normals[2*p+1]; nx != 0 || ny != 0 {
			sensitivity[p] = (r.Gradient[2*p]*nx + r.Gradient[2*p+1]*ny) / (math.Hypot(nx, ny) * length)
		}
	}
	return sensitivity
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

// WriteGradient writes the gradient by the mesh's points as CSV.
func (r *Result) WriteGradient(w io.Writer) error {
	return writeCSV(w, []string{"point", "x", "y", "dcd_dx", "dcd_dy"}, len(r.Gradient)/2, func(p int) []string {
		return []string{strconv.Itoa(p), number(r.mesh.Coords[2*p]), number(r.mesh.Coords[2*p+1]), number(r.Gradient[2*p]), number(r.Gradient[2*p+1])}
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
