package cases

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"

	"github.com/backflow-ad/backflow/cases/internal/design"
	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/measure"
)

func designCase(flags *flag.FlagSet) runner {
	flow := newAirfoilFlags(flags)
	flags.Float64Var(&flow.problem.Area, "area", 0, "the reference `area` of the coefficients, usually the chord (default 1)")
	flags.Float64Var(&flow.problem.Length, "length", 0, "the reference `length` of the moment (default 1)")
	flags.Float64Var(&flow.problem.Tolerance, "tolerance", design.DefaultTolerance, "the `residual` of a converged flow; an adjoint's is 10000 times it")
	flags.IntVar(&flow.problem.Iterations, "iterations", euler.DefaultIterations, "the most iterations of each flow and each adjoint")
	steps := flags.Int("steps", design.DefaultSteps, "the most steps of the optimiser")
	out := flags.String("out", "out", "the `directory` for the mesh, the bumps, the history and the picture; empty for none")

	return func(s measure.Settings) (outcome, error) {
		if *out != "" && sameFile(flow.mesh, filepath.Join(*out, design.MeshFile)) {
			return outcome{}, errors.New("design: the result would replace the mesh that it starts from: give another -out")
		}
		part, p, err := flow.distribute(s)
		if err != nil {
			return outcome{}, err
		}
		r, err := design.Run(s, part, design.Problem{Flow: p, Steps: *steps, Dir: *out})
		if err != nil {
			return outcome{}, err
		}
		converged := 0.0
		if r.Converged {
			converged = 1
		}
		return outcome{figures: r.Figures, files: r.Files, extra: []figure{
			{"cl", r.Best.CL}, {"cd", r.Best.CD}, {"cmz", r.Best.CMz}, {"thickness", r.Best.Thickness},
			{"cl_start", r.Start.CL}, {"cd_start", r.Start.CD}, {"cmz_start", r.Start.CMz}, {"thickness_start", r.Start.Thickness},
			{"steps", float64(r.Steps)}, {"converged", converged}, {"designs", float64(len(r.History))}, {"best_design", float64(r.Best.Number)},
			{"flows", float64(r.Flows.Count)}, {"flow_iterations", float64(r.Flows.Iterations)}, {"flow_s", r.Flows.Seconds},
			{"adjoints", float64(r.Adjoints.Count)}, {"adjoint_iterations", float64(r.Adjoints.Iterations)}, {"adjoint_s", r.Adjoints.Seconds},
		}}, nil
	}
}

// newAirfoilFlags is newFlowFlags without what is for the wing.
func newAirfoilFlags(flags *flag.FlagSet) *flowFlags {
	all := flag.NewFlagSet("", flag.ContinueOnError)
	f := newFlowFlags(all)
	f.flags = flags
	all.Lookup("mesh").Usage = "a 2-D `file` in SU2's text format, or the built-in naca0012"
	all.Lookup("elements").Usage = "about so many elements in the built-in mesh (default 5120)"
	all.VisitAll(func(g *flag.Flag) {
		if usage, _, _ := strings.Cut(g.Usage, "; for the wing"); g.Name != "span" {
			flags.Var(g.Value, g.Name, usage)
		}
	})
	return f
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
