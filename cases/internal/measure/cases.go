// Package measure has what the cases share: how a gradient is run,
// and how it is measured.
package measure

import (
	"io"
	"math"
	"slices"
	"time"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/profile"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// Settings say how one rank runs a case.
type Settings struct {
	Comm     *cluster.Comm
	Team     *par.Team
	Tape     tape.Options
	Compact  Compaction
	Lanes    int       // if not zero, a sweep has so many, and is not compacted
	Repeat   int       // timings are the best of this many; at least 1
	Progress io.Writer // nil for none
	Save     string    // a file for the tape, or none

	// Verified, if set, makes a case verify its gradient, and is given each report.
	Verified func(*verify.Report)
}

// Figures are what every case reports, the same on all ranks.
type Figures struct {
	Objective    float64 `json:"objective"`
	GradientSum  float64 `json:"gradient_sum"`
	GradientNorm float64 `json:"gradient_norm"`
	Primal       float64 `json:"primal_s"`
	Record       float64 `json:"record_s"`
	Reverse      float64 `json:"reverse_s"`
	TapeBytes    int64   `json:"tape_bytes"`

	// AdjointBytes is the size of the vector of adjoints: that of the compact form,
	// if there is one. Compact is the time to make that form, or zero.
	AdjointBytes int64   `json:"adjoint_bytes"`
	Compact      float64 `json:"compact_s,omitempty"`

	Lanes *LaneFigures `json:"-"` // nil without lanes

	// With tape.Options.Profile, rank 0 has that of the tapes whose size is given.
	Profile    *profile.Profile `json:"-"`
	ProfileErr error            `json:"-"`
}

// SetGradient fills in the sum and norm from each rank's part of the gradient.
func (f *Figures) SetGradient(c *cluster.Comm, part []float64) {
	var sums [2]float64
	for _, g := range part {
		sums[0] += g
		sums[1] += g * g
	}
	c.SumEach(sums[:])
	f.GradientSum, f.GradientNorm = sums[0], math.Sqrt(sums[1])
}

// SetTapeBytes fills in the size of all ranks' tapes.
func (f *Figures) SetTapeBytes(c *cluster.Comm, t *tape.Tape) {
	stats := t.Stats()
	if f.TapeBytes = int64(c.Sum(float64(stats.Bytes))); f.AdjointBytes == 0 {
		f.AdjointBytes = int64(c.Sum(float64(stats.Adjoints)))
	}
	if backstage.Tape.Survey(t) != nil {
		f.Profile, f.ProfileErr = profile.Gather(c, t)
	}
}

// Time runs work on all ranks at once, and lowers *best, unless that is zero,
// to the seconds that the slowest of them took.
func Time(c *cluster.Comm, best *float64, work func()) {
	seconds := make([]float64, c.Size())
	c.Sum(0) // start together
	start := time.Now()
	work()
	seconds[c.Rank()] = time.Since(start).Seconds()
	c.SumEach(seconds)
	if s := slices.Max(seconds); *best == 0 || s < *best {
		*best = s
	}
}
