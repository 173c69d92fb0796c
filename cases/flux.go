package cases

import (
	"flag"

	"github.com/backflow-ad/backflow/cases/internal/flux"
	"github.com/backflow-ad/backflow/cases/internal/measure"
)

func fluxCase(flags *flag.FlagSet) runner {
	n := flags.Int("n", 300_000, "states in the row")
	return func(s measure.Settings) (outcome, error) {
		r, err := flux.Gradient(s, *n)
		if err != nil {
			return outcome{}, err
		}
		return outcome{figures: r.Figures, extra: []figure{{"local_bytes", float64(r.Local)}}}, nil
	}
}
