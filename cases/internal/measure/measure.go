package measure

import (
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// Share returns this rank's part of n things. The parts are nearly equal, and
// if there are more ranks than things, the last ones are empty.
func Share(c *cluster.Comm, n int) (first, end int) {
	start := func(rank int) int { return rank*(n/c.Size()) + min(rank, n%c.Size()) }
	return start(c.Rank()), start(c.Rank() + 1)
}

// Measure times an objective that leaves x as it is, its twin, and a sweep. It
// returns the derivatives by this rank's x, and fills in all but SetGradient's figures.
func (f *Figures) Measure(s Settings, x []float64, plain func([]float64) float64, twin func(*tape.Tape, []tape.Real) tape.Real) ([]float64, error) {
	if err := s.Check(x, plain, twin, verify.Options{}); err != nil {
		return nil, err
	}
	t := tape.New(&s.Tape)
	defer t.Close()
	inputs, gradient := make([]tape.Real, len(x)), make([]float64, len(x))
	for range max(s.Repeat, 1) {
		Time(s.Comm, &f.Primal, func() { plain(x) })
		var y tape.Real
		Time(s.Comm, &f.Record, func() {
			t.Reset()
			t.SetInputs(inputs, x)
			y = twin(t, inputs)
		})
		if err := f.Sweep(s, t, y, gradient, inputs); err != nil {
			return nil, err
		}
	}
	f.SetTapeBytes(s.Comm, t)
	return gradient, t.Err()
}

// Cost is the time of a gradient in plain runs.
func (f *Figures) Cost() float64 { return (f.Record + f.Compact + f.Reverse) / f.Primal }
