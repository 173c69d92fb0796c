package cases

import (
	"errors"
	"flag"
	"fmt"

	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/internal/cli"
)

func eulerCase(flags *flag.FlagSet) runner {
	flow := newFlowFlags(flags)
	p := &flow.problem
	flags.Var(&p.Objective, "objective", "the `coefficient` to differentiate: by default cd, or cl or cmz")
	flags.Float64Var(&p.Area, "area", 0, "the reference `area` of the coefficients (default 1, and the wing's own)")
	flags.Float64Var(&p.Length, "length", 0, "the reference `length` of the moment (default 1, and the wing's mean chord)")
	flags.Float64Var(&p.Tolerance, "tolerance", euler.DefaultTolerance, "the `residual` of a converged flow; the adjoint's is 100 times it")
	flags.IntVar(&p.Iterations, "iterations", euler.DefaultIterations, "the most iterations of the flow, and again of the adjoint")
	flags.Var(&p.Method, "method", "the `way` to the gradient: by default accumulate, or dual, general or blackbox")
	flags.IntVar(&p.Steps, "steps", 0, "the iterations that blackbox differentiates (default as many as the adjoint's tolerance needs)")
	sweeps := flags.Int("sweeps", 0, "solve nothing and write no results, but time one iteration and so many sweeps of it")
	files := newEulerFiles(flags)

	return func(s measure.Settings) (outcome, error) {
		switch timing := cli.Given(flags, "sweeps"); {
		case timing && *sweeps < 1:
			return outcome{}, fmt.Errorf("euler: -sweeps must be positive, not %d", *sweeps)
		case timing && s.Verified != nil:
			return outcome{}, errors.New("euler: -sweeps solves nothing, so there is no gradient to verify")
		}
		for _, name := range []string{"tolerance", "iterations", "method", "steps"} {
			if *sweeps > 0 && cli.Given(flags, name) {
				return outcome{}, fmt.Errorf("euler: -%s cannot go with -sweeps, which solves nothing", name)
			}
		}
		if err := files.check(flags); err != nil {
			return outcome{}, err
		}
		part, p, err := flow.distribute(s)
		switch {
		case err != nil:
			return outcome{}, err
		case *sweeps > 0:
			return timeEuler(s, part, p, *sweeps)
		}
		return runEuler(s, part, p, files)
	}
}

func timeEuler(s measure.Settings, part *mesh.Part, p euler.Problem, sweeps int) (outcome, error) {
	t, l, err := euler.Sweeps(s, part, p, sweeps)
	return outcome{figures: t.Figures, extra: []figure{
		{"points", float64(part.Whole.Points)}, {"elements", float64(part.Whole.Elements)}, {"edges", float64(part.Whole.Edges)},
		{"rank_edges", float64(l.Edges)}, {"rank_halo_points", float64(l.HaloPoints)},
		{"rank_neighbors", float64(l.Neighbors)}, {"rank_message_bytes", float64(l.MessageBytes)},
		{"step_s", t.Step}, {"accumulate_s", t.Accumulate}, {"sweeps_s", t.Sweeps},
	}}, err
}

func runEuler(s measure.Settings, part *mesh.Part, p euler.Problem, files *eulerFiles) (outcome, error) {
	r, written, err := files.run(s, part, p)
	if err != nil {
		return outcome{}, err
	}
	o := outcome{figures: r.Figures, files: written}
	o.extra = []figure{
		{"cl", r.CL}, {"cd", r.CD}, {"cmz", r.CMz}, {"d_aoa", r.DAngle}, {"d_mach", r.DMach},
		{"flow_iterations", float64(r.Flow.Iterations)}, {"flow_s", r.Flow.Seconds},
		{"adjoint_iterations", float64(r.Adjoint.Iterations)}, {"adjoint_s", r.Adjoint.Seconds},
		{"adjoint_residual", r.Adjoint.Residual}, {"adjoint_tape_bytes", float64(r.AdjointTapeBytes)},
		{"step_s", r.Step}, {"accumulate_s", r.Accumulate},
	}
	return o, nil
}
