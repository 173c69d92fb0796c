package cases

import (
	"flag"

	"github.com/backflow-ad/backflow/cases/internal/advection"
	"github.com/backflow-ad/backflow/cases/internal/measure"
)

func advectionCase(flags *flag.FlagSet) runner {
	var p advection.Problem
	flags.IntVar(&p.Cells, "n", 100, "cells")
	flags.IntVar(&p.Steps, "steps", 2000, "time steps, each of an eighth of a cell")
	flags.Var(&p.Scheme, "scheme", "the `flux`: toon, or by default lax-wendroff")
	return func(s measure.Settings) (outcome, error) {
		r, err := advection.Gradient(s, p)
		if err != nil {
			return outcome{}, err
		}
		return outcome{figures: r.Figures, extra: []figure{cost(r.Figures)}}, nil
	}
}
