package cases

import (
	"flag"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/burgers1d"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/internal/enum"
)

func burgers1dCase(flags *flag.FlagSet) runner {
	var p burgers1d.Problem
	flags.IntVar(&p.Points, "n", 500, "points")
	flags.IntVar(&p.Steps, "steps", 1000, "implicit Euler steps from time 0 to 1")
	const both, symbolic, taped = 0, 1, 2
	variant, variants := both, enum.Names[int]{both: "both", symbolic: "symbolic", taped: "taped"}
	flags.Func("variant", "the `adjoint` of Newton's method: symbolic, taped, or by default both, to compare them",
		func(name string) error { return variants.Set(&variant, "variant", name) })
	return func(s measure.Settings) (outcome, error) {
		first, err := burgers1d.Gradient(s, p, variant == symbolic)
		if err != nil {
			return outcome{}, err
		}
		if variant != both {
			return outcome{figures: first.Figures, extra: []figure{cost(first.Figures)}}, nil
		}
		second, err := burgers1d.Gradient(s, p, true)
		if err != nil {
			return outcome{}, err
		}
		f, whole := first.Figures, second.Figures
		return outcome{figures: whole, extra: []figure{
			cost(whole),
			{"taped_gradient_norm", f.GradientNorm}, {"taped_record_s", f.Record}, {"taped_reverse_s", f.Reverse},
			{"taped_tape_bytes", float64(f.TapeBytes)},
			{"difference", floats.Distance(first.ByInitial, second.ByInitial, 2) / math.Max(f.GradientNorm, math.SmallestNonzeroFloat64)},
			{"time_gain", (f.Record + f.Compact + f.Reverse) / (whole.Record + whole.Compact + whole.Reverse)},
			{"tape_gain", float64(f.TapeBytes) / float64(whole.TapeBytes)},
		}}, nil
	}
}
