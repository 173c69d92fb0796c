package euler

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cases/internal/vtk"
	"github.com/backflow-ad/backflow/internal/cli"
)

// WriteHistory writes the convergence history as CSV.
func (r *Result) WriteHistory(w io.Writer) error {
	return writeCSV(w, []string{"phase", "iteration", "residual", "cl", "cd"}, len(r.History), func(k int) []string {
		it, phase := r.History[k], "flow"
		if it.Adjoint {
			phase = "adjoint"
		}
		return appendNumbers([]string{phase, strconv.Itoa(it.Number)}, it.Residual, it.CL, it.CD)
	})
}

// WriteGradient writes the gradient by the points of the whole mesh as CSV.
func (r *Result) WriteGradient(w io.Writer, m *mesh.Mesh, whole Fields) error {
	header := slices.Concat([]string{"point"}, axes("", m), axes("d"+r.Objective.String()+"_d", m))
	return writeCSV(w, header, m.Points(), func(p int) []string {
		return appendNumbers([]string{strconv.Itoa(p)}, slices.Concat(atPoint(m, m.Coords, p), atPoint(m, whole.Gradient, p))...)
	})
}

// WriteSurface writes the points of each wall as CSV.
func (r *Result) WriteSurface(w io.Writer, m *mesh.Mesh, whole Fields) error {
	var markers, points []int
	for _, k := range r.Walls {
		for _, p := range pointsOf(m.Markers[k].Faces, m.Dim) {
			markers, points = append(markers, k), append(points, p)
		}
	}
	header := slices.Concat([]string{"marker", "point"}, axes("", m), axes("n", m), []string{"cp", "d" + r.Objective.String() + "_dn"})
	return writeCSV(w, header, len(points), func(k int) []string {
		p := points[k]
		values := slices.Concat(atPoint(m, m.Coords, p), atPoint(m, whole.Normals, p), []float64{whole.Pressure[p], whole.Sensitivity[p]})
		return appendNumbers([]string{cli.Cell(m.Markers[markers[k]].Name), strconv.Itoa(p)}, values...)
	})
}

// pointsOf returns each point once: in 3-D by number, and in 2-D along the wall, so that a
// plot can join them.
func pointsOf(faces [][]int, dim int) []int {
	all := slices.Concat(faces...)
	slices.Sort(all)
	if all = slices.Compact(all); dim == 3 {
		return all
	}
	next, entered, seen := map[int]int{}, map[int]bool{}, map[int]bool{}
	for _, segment := range faces {
		next[segment[0]], entered[segment[1]] = segment[1], true
	}
	var points []int
	for _, loops := range []bool{false, true} { // an open curve must start at its beginning
		for _, p := range all {
			for more := loops || !entered[p]; more && !seen[p]; {
				points, seen[p] = append(points, p), true
				p, more = next[p]
			}
		}
	}
	return points
}

// WriteVolumeVTK writes the fields on the whole mesh.
func (r *Result) WriteVolumeVTK(w io.Writer, m *mesh.Mesh, whole Fields) error {
	return vtk.WriteVolume(w, m, whole.named(m))
}

// WriteSurfaceVTK writes them on the walls.
func (r *Result) WriteSurfaceVTK(w io.Writer, m *mesh.Mesh, whole Fields) error {
	return vtk.WriteSurface(w, m, r.Walls, append(whole.named(m), vtk.Field{Name: "Normal", Width: m.Dim, Values: whole.Normals}))
}

func (f Fields) named(m *mesh.Mesh) []vtk.Field {
	n, width := m.Points(), m.Dim+2
	mach, pressure, velocity := make([]float64, n), make([]float64, n), make([]float64, m.Dim*n)
	for p := range n {
		u := f.Conserved[width*p : width*(p+1)]
		if u[0] == 0 { // no element uses it
			continue
		}
		var square float64
		for k, momentum := range u[1 : width-1] {
			v := momentum / u[0]
			velocity[m.Dim*p+k], square = v, square+v*v
		}
		pressure[p] = fromConserved(u).p
		mach[p] = math.Sqrt(square * u[0] / (gamma * pressure[p]))
	}
	var fields []vtk.Field
	add := func(name string, width int, values []float64) {
		fields = append(fields, vtk.Field{Name: name, Width: width, Values: values})
	}
	addColumns := func(name string, all []float64, first, count int) {
		var values []float64
		for point := range slices.Chunk(all, width) {
			values = append(values, point[first:first+count]...)
		}
		add(name, count, values)
	}
	add("Cp", 1, f.Pressure)
	add("Mach", 1, mach)
	addColumns("Density", f.Conserved, 0, 1)
	add("Pressure", 1, pressure)
	add("Velocity", m.Dim, velocity)
	add("Gradient", m.Dim, f.Gradient)
	add("Sensitivity", 1, f.Sensitivity)
	if f.Psi != nil {
		addColumns("AdjointDensity", f.Psi, 0, 1)
		addColumns("AdjointMomentum", f.Psi, 1, m.Dim)
		addColumns("AdjointEnergy", f.Psi, width-1, 1)
	}
	return fields
}

func axes(prefix string, m *mesh.Mesh) []string {
	return []string{prefix + "x", prefix + "y", prefix + "z"}[:m.Dim]
}

func atPoint(m *mesh.Mesh, field []float64, p int) []float64 { return field[m.Dim*p : m.Dim*(p+1)] }

func appendNumbers(row []string, values ...float64) []string {
	for _, v := range values {
		row = append(row, strconv.FormatFloat(v, 'g', -1, 64))
	}
	return row
}

func writeCSV(w io.Writer, header []string, rows int, row func(int) []string) error {
	table := csv.NewWriter(w)
	err := table.Write(header)
	for k := 0; k < rows && err == nil; k++ {
		err = table.Write(row(k))
	}
	table.Flush()
	return table.Error() // it keeps a failure of Write too
}
