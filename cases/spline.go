package cases

import (
	"flag"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/spline"
)

func splineCase(flags *flag.FlagSet) runner {
	var p spline.Problem
	flags.IntVar(&p.Samples, "n", 1_000_000, "points at which the surface is evaluated")
	flags.IntVar(&p.Cells, "cells", 32, "along each side of the square")
	flags.BoolVar(&p.Points, "points", false, "differentiate by the points too, beside the nodes")
	return func(s measure.Settings) (outcome, error) {
		scalar, err := spline.Gradient(s, p, false)
		if err != nil {
			return outcome{}, err
		}
		whole, err := spline.Gradient(s, p, true)
		if err != nil {
			return outcome{}, err
		}
		f := scalar.Figures
		return outcome{figures: whole.Figures, extra: []figure{
			{"scalar_gradient_norm", f.GradientNorm}, {"scalar_record_s", f.Record}, {"scalar_reverse_s", f.Reverse},
			{"scalar_tape_bytes", float64(f.TapeBytes)},
		}}, nil
	}
}
