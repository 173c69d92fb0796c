package cases

import (
	"flag"

	"github.com/backflow-ad/backflow/cases/internal/measure"
)

// tangentFlag is for the cases that have a tangent twin. Along its direction,
// the tangent is the sum of the gradient.
func tangentFlag(flags *flag.FlagSet) *bool {
	return flags.Bool("tangent", false, "also run the tangent twin, along the direction of all ones")
}

func tangentFigures(f measure.TangentFigures) []figure {
	return []figure{{"tangent", f.Tangent}, {"tangent_s", f.Seconds}}
}
