package design

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"time"

	"github.com/backflow-ad/backflow/cases/internal/design/sqp"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/internal/atomicfile"
)

// MeshFile is the name of the best design's mesh.
const MeshFile = "design.su2"

// drawEvery keeps the picture from costing more than the flows on a small mesh.
const drawEvery = 2 * time.Second

// A journal shows the progress, and keeps the files up to date. That is the work of rank 0.
type journal struct {
	*Result
	progress io.Writer
	dir      string // empty on a rank that writes nothing
	title    string
	wall     []int
	airfoil  *airfoil
	liftBand float64 // the change of the lift that counts as none

	startWall, bestWall []wallPoint
	unsaved             *mesh.Mesh // of a new best design
	drawn               time.Time
}

// A wallPoint has its place both in the mesh and in the airfoil's frame.
type wallPoint struct{ x, y, along, across, pressure float64 }

func newJournal(r *Result, m *model, p Problem) (*journal, error) {
	j := &journal{
		Result: r, progress: cmp.Or(m.settings.Progress, io.Discard), wall: m.wall, airfoil: m.airfoil,
		title: fmt.Sprintf("%s at Mach %g and %g°", filepath.Base(m.part.Name), p.Flow.Mach, p.Flow.Angle+m.part.AngleOffset),
	}
	if m.settings.Comm.Rank() != 0 || p.Dir == "" {
		return j, nil
	}
	j.dir = p.Dir
	return j, atomicfile.MakeDir(j.dir) // before the work, which a wrong directory would waste
}

// say shows a line. A failure to do so is no reason to stop.
func (j *journal) say(format string, args ...any) {
	_, _ = fmt.Fprintf(j.progress, format+"\n", args...)
}

// keep takes the mesh and the pressure of the best design so far.
func (j *journal) keep(m *mesh.Mesh, pressure []float64) {
	j.unsaved, j.bestWall = m, nil
	for _, p := range j.wall {
		along, across := j.airfoil.inFrame(m.Coords, p)
		j.bestWall = append(j.bestWall, wallPoint{m.Coords[2*p], m.Coords[2*p+1], along, across, pressure[p]})
	}
	if !j.Improved() {
		j.startWall = j.bestWall
	}
}

// note shows the latest design, and writes the files that it has changed.
func (j *journal) note(t Trial, failure error) error {
	line := fmt.Sprintf("design %3d  step %3d  ", t.Number, t.Step)
	if failure != nil {
		line += failure.Error()
	} else {
		line += fmt.Sprintf("CD %.6f  CL %.6f  thickness %.5f", t.CD, t.CL, t.Thickness)
	}
	if t.Number == j.Best.Number && j.Improved() {
		line += "  best"
	}
	j.say("%s", line)
	return j.save(time.Since(j.drawn) > drawEvery)
}

func (j *journal) save(draw bool) error {
	best := j.unsaved
	if j.unsaved = nil; j.dir == "" {
		return nil
	}
	if j.Files = nil; draw {
		j.drawn = time.Now()
	}
	for _, file := range []struct {
		name    string
		write   func(io.Writer) error
		changed bool
	}{
		{MeshFile, best.Write, best != nil},
		{"design_bumps.csv", j.writeBumps, best != nil},
		{"design_surface.csv", j.writeSurface, best != nil},
		{"design_history.csv", j.writeHistory, true},
		{"design.png", j.writePicture, draw},
	} {
		path := filepath.Join(j.dir, file.name)
		if j.Files = append(j.Files, path); file.changed {
			if err := atomicfile.Write(path, file.write); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *journal) conclude(stop sqp.Stop) error {
	j.say("%s", [...]string{
		sqp.Converged:       "the design has converged",
		sqp.OutOfIterations: "the steps are used up",
		sqp.Stalled:         "no further step gains anything",
	}[stop])
	if j.Improved() {
		j.say("design %d is the best: CD has gone from %.6f to %.6f", j.Best.Number, j.Start.CD, j.Best.CD)
	} else {
		j.say("no design has less drag at the same lift and thickness, so the result is the starting airfoil")
	}
	return j.save(true)
}

func numbers(values ...float64) (row []string) {
	for _, v := range values {
		row = append(row, strconv.FormatFloat(v, 'g', -1, 64))
	}
	return row
}

func (j *journal) writeHistory(w io.Writer) error {
	rows := [][]string{{"design", "step", "status", "cd", "cl", "cmz", "thickness"}}
	for _, t := range j.History {
		values := numbers(t.CD, t.CL, t.CMz, t.Thickness)
		if t.Status == folded || t.Status == unsolved {
			clear(values[:3])
		}
		rows = append(rows, append([]string{strconv.Itoa(t.Number), strconv.Itoa(t.Step), string(t.Status)}, values...))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (j *journal) writeBumps(w io.Writer) error {
	rows := [][]string{{"side", "x", "amplitude"}}
	for k, amplitude := range j.Best.Amplitudes {
		rows = append(rows, append([]string{side(k / bumpsPerSide).String()}, numbers(peak(k%bumpsPerSide), amplitude)...))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (j *journal) writeSurface(w io.Writer) error {
	rows := [][]string{{"point", "x", "y", "cp", "x_start", "y_start", "cp_start"}}
	for i, p := range j.wall {
		best, start := j.bestWall[i], j.startWall[i]
		rows = append(rows, append([]string{strconv.Itoa(p)}, numbers(best.x, best.y, best.pressure, start.x, start.y, start.pressure)...))
	}
	return csv.NewWriter(w).WriteAll(rows)
}
