package cases

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
)

// all returns the figures in the order in which they are printed. Every rank calls it.
func (o outcome) all(c *cluster.Comm, workers int) []figure {
	f := o.figures
	var compact []figure
	if f.Compact > 0 {
		compact = []figure{{"compact_s", f.Compact}}
	}
	return slices.Concat([]figure{{"objective", f.Objective}}, o.extra, []figure{
		{"gradient_sum", f.GradientSum}, {"gradient_norm", f.GradientNorm},
		{"primal_s", f.Primal}, {"record_s", f.Record},
	}, compact, []figure{
		{"reverse_s", f.Reverse}, {"tape_bytes", float64(f.TapeBytes)}, {"adjoint_bytes", float64(f.AdjointBytes)},
		{"peak_rss_bytes", peakOfJob(c)},
		{"ranks", float64(c.Size())}, {"workers", float64(workers)},
	}, laneFigures(f.Lanes))
}

func laneFigures(f *measure.LaneFigures) []figure {
	if f == nil {
		return nil
	}
	all := []figure{{"lanes", float64(len(f.Sums))}, {"single_sweep_s", f.Single}, {"lane_error", f.Error}}
	for k, sum := range f.Sums {
		all = append(all, figure{fmt.Sprint("lane_sum_", k), sum})
	}
	return all
}

var ranksHere atomic.Int64

// peakOfJob adds up the processes, each once however many ranks it holds.
func peakOfJob(c *cluster.Comm) float64 {
	first := ranksHere.Add(1) == 1
	defer ranksHere.Add(-1)
	if c.Sum(0); first {
		return c.Sum(float64(peakResident()))
	}
	return c.Sum(0)
}
