package cases

import (
	"flag"

	"github.com/backflow-ad/backflow/cases/internal/burgers"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/internal/memory"
)

func burgersCase(flags *flag.FlagSet) runner {
	n := flags.Int("n", 601, "points along each side")
	steps := flags.Int("steps", 32, "time steps")
	withTangent := tangentFlag(flags)
	var o checkpoint.Options
	flags.IntVar(&o.Snapshots, "checkpoints", 0, "keep this many snapshots and the tape of one step (default the whole tape)")
	flags.Var((*memory.Size)(&o.MaxBytes), "checkpoint-bytes", "keep as many snapshots as fit in this `size` on each rank, such as 100MB")
	flags.StringVar(&o.Dir, "checkpoint-dir", "", "keep the snapshots in a temporary file in this `directory`")
	return func(s measure.Settings) (outcome, error) {
		var checkpoints *checkpoint.Options
		if o != (checkpoint.Options{}) {
			checkpoints = &o
		}
		r, err := burgers.CheckpointedGradient(s, *n, *steps, checkpoints)
		if err != nil {
			return outcome{}, err
		}
		if !*withTangent {
			return outcome{figures: r.Figures}, nil
		}
		f, err := burgers.Tangent(s, *n, *steps, func(int, int) (du, dv float64) { return 1, 1 })
		return outcome{figures: r.Figures, extra: tangentFigures(f)}, err
	}
}
