package euler

import (
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	barSteps  = 1000
	lineEvery = 100 // iterations, where there is no bar
)

// A progress shows one iteration's way to its tolerance: as a bar on a terminal,
// and as lines elsewhere. A failure to show it is no reason to stop solving, so
// write errors are dropped.
type progress struct {
	w         io.Writer
	bar       *progressbar.ProgressBar
	tolerance float64
	first     float64
	latest    Iteration
}

func newProgress(w io.Writer, tolerance float64) *progress {
	p := &progress{w: w, tolerance: tolerance}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		p.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(12),
			progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false))
	}
	return p
}

func (p *progress) show(it Iteration) {
	if p.latest = it; it.Number == 0 {
		p.first = it.Residual
	}
	if p.bar == nil {
		if it.Number%lineEvery == 0 {
			p.line()
		}
		return
	}
	// The bar measures orders of magnitude. It is never full, which would end it.
	done := math.Log(p.first/it.Residual) / math.Log(p.first/p.tolerance)
	if !(done > 0) {
		done = 0
	}
	p.bar.Describe(describe(it))
	_ = p.bar.Set(int(min(done*barSteps, barSteps-1)))
}

// finish leaves the last iteration in view.
func (p *progress) finish() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
	if p.bar != nil || p.latest.Number%lineEvery != 0 {
		p.line()
	}
}

func (p *progress) line() { _, _ = fmt.Fprintln(p.w, describe(p.latest)) }

func describe(it Iteration) string {
	if it.Adjoint {
		return fmt.Sprintf("adjoint %5d  residual %.2e", it.Number, it.Residual)
	}
	return fmt.Sprintf("flow    %5d  residual %.2e  CL %.6f  CD %.6f", it.Number, it.Residual, it.CL, it.CD)
}
