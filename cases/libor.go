package cases

import (
	"flag"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/cases/internal/libor"
	"github.com/backflow-ad/backflow/cases/internal/measure"
)

func liborCase(flags *flag.FlagSet) runner {
	var p libor.Problem
	flags.IntVar(&p.Rates, "n", libor.DefaultRates, "forward rates, one for each quarter of a year")
	flags.IntVar(&p.Paths, "paths", 10_000, "Monte Carlo paths")
	flags.Uint64Var(&p.Seed, "seed", 1, "for the paths")
	flags.Var(&p.Variant, "variant", "`how` the paths are taped: plain, preaccumulated, or by default pathwise")
	gammas := flags.Bool("gammas", false, "compute all second derivatives too, which takes a few gradients for each rate")
	return func(s measure.Settings) (outcome, error) {
		r, err := libor.Gradient(s, p)
		if err != nil {
			return outcome{}, err
		}
		o := outcome{figures: r.Figures, extra: []figure{cost(r.Figures)}}
		if !*gammas {
			return o, nil
		}
		h, err := libor.Gammas(s, p)
		if err != nil {
			return outcome{}, err
		}
		o.extra = append(o.extra, figure{"gamma_sum", mat.Sum(h.Gammas)}, figure{"gamma_norm", mat.Norm(h.Gammas, 2)},
			figure{"gammas_s", h.Seconds}, figure{"gamma_tape_bytes", float64(h.TapeBytes)})
		return o, nil
	}
}

func cost(f measure.Figures) figure { return figure{"gradient_cost", f.Cost()} }
