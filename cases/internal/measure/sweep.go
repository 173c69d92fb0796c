package measure

import (
	"github.com/backflow-ad/backflow/internal/enum"
	"github.com/backflow-ad/backflow/tape"
)

// A Compaction says which recordings are swept as a [tape.Compact].
type Compaction int

const (
	CompactRepeated Compaction = iota // those that a case sweeps many times
	CompactAlways
	CompactNever
)

var compactionNames = enum.Names[Compaction]{CompactRepeated: "auto", CompactAlways: "on", CompactNever: "off"}

func (c Compaction) String() string { return compactionNames.String(c) }

// Set parses the name of a compaction, which makes *Compaction a flag.Value.
func (c *Compaction) Set(name string) error { return compactionNames.Set(c, "compaction", name) }

// Sweep times one sweep from the objective y, which all ranks hold and which
// counts once. It fills in y's value, and sets gradient to the derivatives by x.
func (f *Figures) Sweep(s Settings, t *tape.Tape, y tape.Real, gradient []float64, x []tape.Real) error {
	err := t.Err()
	if err == nil {
		err = s.SaveTape(t, map[string][]tape.Real{"x": x}, map[string][]tape.Real{"objective": {y}})
	}
	if err != nil {
		return err
	}
	c, seed := s.Comm, 0.0
	if f.Objective = y.Value(); c.Rank() == 0 {
		seed = 1
	}
	if s.Lanes != 0 {
		return f.sweepLanes(s, t, y, seed, gradient, x)
	}
	if s.Compact == CompactAlways {
		var compact *tape.Compact
		if Time(c, &f.Compact, func() { compact, err = t.Compact(t.Position(), tape.Position{}, x, []tape.Real{y}) }); err != nil {
			return err
		}
		f.AdjointBytes = int64(c.Sum(float64(compact.Stats().Adjoints)))
		Time(c, &f.Reverse, func() { err = compact.Reverse(gradient, []float64{seed}) })
		return err
	}
	t.Seed(y, seed)
	Time(c, &f.Reverse, func() { err = t.Reverse() })
	for i := range x {
		gradient[i] = t.Adjoint(x[i])
	}
	return err
}
