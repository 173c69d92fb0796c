package cases

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cases/internal/picture"
	"github.com/backflow-ad/backflow/internal/atomicfile"
	"github.com/backflow-ad/backflow/internal/cli"
)

// eulerFiles are the flags of what euler reads and writes, besides its mesh.
type eulerFiles struct {
	dir      string
	restarts euler.Restarts
}

func newEulerFiles(flags *flag.FlagSet) *eulerFiles {
	f := new(eulerFiles)
	flags.StringVar(&f.dir, "out", "out", "the `directory` for tables, VTK files, the picture and the restart file; empty for none")
	flags.StringVar(&f.restarts.From, "restart", "", "start from this `file`, such as out/euler.restart")
	flags.DurationVar(&f.restarts.Every, "restart-every", time.Minute, "the `time` between saves of the restart file; with 0, only after the flow and the adjoint and at a signal")
	return f
}

func (f *eulerFiles) check(flags *flag.FlagSet) error {
	switch {
	case f.restarts.Every < 0:
		return fmt.Errorf("euler: -restart-every must not be negative, as %v is", f.restarts.Every)
	case f.dir == "" && cli.Given(flags, "restart-every"):
		return errors.New("euler: -restart-every needs a directory for -out")
	case cli.Given(flags, "sweeps") && (f.restarts.From != "" || cli.Given(flags, "restart-every")):
		return errors.New("euler: -sweeps solves nothing, so it has no restarts")
	case cli.Given(flags, "sweeps") && cli.Given(flags, "out") && f.dir != "":
		return errors.New("euler: -out cannot go with -sweeps, which writes no results")
	}
	return nil
}

// run is euler.Run with its files, which it lists on rank 0.
func (f *eulerFiles) run(s measure.Settings, part *mesh.Part, p euler.Problem) (r *euler.Result, files []string, err error) {
	restarts, first := f.restarts, s.Comm.Rank() == 0
	if f.dir == "" {
		r, err = euler.Run(s, part, p, restarts)
		return r, nil, err
	}
	if first { // before the work, which a wrong directory would waste
		if err := atomicfile.MakeDir(f.dir); err != nil {
			return nil, nil, fmt.Errorf("euler: -out: %w", err)
		}
	}
	restarts.To, restarts.Listen = filepath.Join(f.dir, "euler.restart"), listenForSignals
	if r, err = euler.Run(s, part, p, restarts); r == nil {
		return nil, nil, err
	}
	solved := err == nil
	save := func(name string, write func(io.Writer) error) {
		path := filepath.Join(f.dir, name)
		files, err = append(files, path), errors.Join(err, atomicfile.Write(path, write))
	}
	if first && !solved && r.Saved {
		_, _ = fmt.Fprintf(s.Progress, "To resume, run the same command with -restart %s\n", cli.Quote(filepath.ToSlash(restarts.To)))
	}
	if first {
		save("euler_history.csv", r.WriteHistory)
	}
	if solved {
		if m, whole := part.Collect(s.Comm), r.Own.Gather(s.Comm, part); first {
			save("euler_gradient.csv", func(w io.Writer) error { return r.WriteGradient(w, m, whole) })
			save("euler_surface.csv", func(w io.Writer) error { return r.WriteSurface(w, m, whole) })
			save("euler_surface.vtu", func(w io.Writer) error { return r.WriteSurfaceVTK(w, m, whole) })
			save("euler_volume.vtu", func(w io.Writer) error { return r.WriteVolumeVTK(w, m, whole) })
			save("euler.png", eulerPicture(r, p, m, whole).WritePNG)
			files, err = append(files, restarts.To), errors.Join(err, r.Unsaved)
		}
	}
	s.Comm.Sum(0) // an error on another rank would end the job before the history is written
	return r, files, err
}

func eulerPicture(r *euler.Result, p euler.Problem, m *mesh.Mesh, whole euler.Fields) *picture.Flow {
	f := &picture.Flow{
		Title:     fmt.Sprintf("%s at Mach %g and %g°: CL %.5f, CD %.5f, CMz %.5f", filepath.Base(m.Name), p.Mach, p.Angle+m.AngleOffset, r.CL, r.CD, r.CMz),
		Objective: [...]string{euler.Drag: "CD", euler.Lift: "CL", euler.Moment: "CMz"}[r.Objective],
		Mesh:      m, Pressure: whole.Pressure, Sensitivity: whole.Sensitivity,
	}
	for _, k := range r.Walls {
		f.Walls = append(f.Walls, m.Markers[k].Faces...)
	}
	return f
}
