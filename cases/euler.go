package cases

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/euler/mesh"
	"github.com/backflow-ad/backflow/cases/internal/euler/picture"
	"github.com/backflow-ad/backflow/cases/internal/measure"
)

func eulerCase(flags *flag.FlagSet) runner {
	var p euler.Problem
	path := flags.String("mesh", "", "a 2-D mesh `file` in SU2's text format (default a built-in NACA 0012)")
	around := flags.Int("around", 128, "elements around the built-in airfoil")
	layers := flags.Int("layers", 40, "layers of elements from the built-in airfoil to the far field")
	flags.Float64Var(&p.Mach, "mach", 0.8, "the Mach `number` of the free stream")
	flags.Float64Var(&p.Angle, "aoa", 1.25, "the angle of attack in `degrees`")
	wall := flags.String("wall", "airfoil", "the `markers` of the walls, separated by commas")
	farfield := flags.String("farfield", "farfield", "the `markers` of the far field")
	symmetry := flags.String("symmetry", "", "the `markers` of the symmetry planes")
	flags.Float64Var(&p.Tolerance, "tolerance", euler.DefaultTolerance, "the `residual` of a converged flow; the adjoint's is 100 times it")
	flags.IntVar(&p.Iterations, "iterations", euler.DefaultIterations, "the most iterations of the flow, and again of the adjoint")
	flags.Var(&p.Method, "method", "the `way` to the gradient: by default accumulate, or dual, general or blackbox")
	flags.IntVar(&p.Steps, "steps", 0, "the iterations that blackbox differentiates (default as many as the adjoint's tolerance needs)")
	out := flags.String("out", "out", "the `directory` for the history, the gradient and the picture; empty for none")

	// In-process ranks share one mesh.
	problem := sync.OnceValues(func() (_ euler.Problem, err error) {
		p.Wall, p.Farfield, p.Symmetry = markerList(*wall), markerList(*farfield), markerList(*symmetry)
		if *path == "" {
			p.Mesh, err = mesh.NACA0012(*around, *layers)
			return p, err
		}
		flags.Visit(func(f *flag.Flag) {
			if f.Name == "around" || f.Name == "layers" {
				err = fmt.Errorf("euler: -%s sizes the built-in mesh, and cannot go with -mesh", f.Name)
			}
		})
		if err == nil {
			p.Mesh, err = mesh.ReadFile(*path)
		}
		return p, err
	})
	return func(s measure.Settings) (outcome, error) {
		p, err := problem()
		if err != nil {
			return outcome{}, err
		}
		return runEuler(s, p, *out)
	}
}

func markerList(text string) (names []string) {
	for name := range strings.SplitSeq(text, ",") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}

func runEuler(s measure.Settings, p euler.Problem, dir string) (o outcome, err error) {
	writes := dir != "" && s.Comm.Rank() == 0
	if writes { // before the work, which a wrong directory would waste
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return o, fmt.Errorf("euler: -out: %w", err)
		}
	}
	r, err := euler.Run(s, p)
	if r == nil {
		return o, err
	}
	solved := err == nil
	save := func(name string, write func(io.Writer) error) {
		path := filepath.Join(dir, name)
		o.files, err = append(o.files, path), errors.Join(err, writeFile(path, write))
	}
	if writes {
		save("euler_history.csv", r.WriteHistory)
	}
	if writes && solved {
		save("euler_gradient.csv", r.WriteGradient)
		title := fmt.Sprintf("%s\nMach %g, %g°: CL %.5f, CD %.5f", filepath.Base(p.Mesh.Name), p.Mach, p.Angle+p.Mesh.AngleOffset, r.CL, r.CD)
		flow := picture.Flow{Title: title, Mesh: p.Mesh, Walls: r.Walls, Pressure: r.Pressure, Sensitivity: r.Sensitivity()}
		save("euler.png", flow.WritePNG)
	}
	s.Comm.Sum(0) // an error on another rank would end the job before the history is written
	o.figures = r.Figures
	o.extra = []figure{
		{"cl", r.CL}, {"cd", r.CD}, {"cmz", r.CMz}, {"d_aoa", r.DAngle}, {"d_mach", r.DMach},
		{"flow_iterations", float64(r.Flow.Iterations)}, {"flow_s", r.Flow.Seconds},
		{"adjoint_iterations", float64(r.Adjoint.Iterations)}, {"adjoint_s", r.Adjoint.Seconds},
		{"adjoint_residual", r.Adjoint.Residual}, {"adjoint_tape_bytes", float64(r.AdjointTapeBytes)},
		{"accumulate_s", r.Accumulate},
	}
	return o, err
}

func writeFile(path string, write func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Close())
}
