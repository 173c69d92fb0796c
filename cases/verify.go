package cases

import (
	"flag"
	"fmt"
	"io"
	"math"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/verify"
	"github.com/backflow-ad/backflow/verify/errorplot"
)

// A verification is what -verify asks for, and on each rank what it has found.
type verification struct {
	on   bool
	plot string

	worst *verify.Report // a case may have several variants
	err   error          // of the plot
}

func (v *verification) declare(flags *flag.FlagSet) {
	flags.BoolVar(&v.on, "verify", false, "first compare the adjoint with the tangent and with differences, and fail if they disagree")
	flags.StringVar(&v.plot, "verify-plot", "", "verify, and plot the error against the step in this png, svg or pdf `file`")
}

func (v *verification) begin(s *measure.Settings) {
	if !v.on && v.plot == "" {
		return
	}
	s.Verified = func(r *verify.Report) {
		if v.worst == nil || !(r.DifferenceError <= v.worst.DifferenceError) {
			v.worst = r
		}
		// A failure is when the picture is wanted, and any rank would end the job with it.
		if v.plot != "" && s.Comm.Rank() == 0 {
			v.err = errorplot.Save(v.plot, v.worst)
		}
		s.Comm.Sum(0)
	}
}

// end adds the figures to a result, and shows the table on progress.
func (v *verification) end(o *outcome, progress io.Writer) error {
	if v.err != nil {
		return fmt.Errorf("-verify-plot: %w", v.err)
	}
	if v.worst == nil {
		return nil
	}
	if progress != nil {
		_, _ = fmt.Fprint(progress, v.worst) // the figures have the verdict
	}
	o.extra = append(o.extra, figure{"difference_error", v.worst.DifferenceError})
	if !math.IsNaN(v.worst.TangentError) {
		o.extra = append(o.extra, figure{"tangent_error", v.worst.TangentError})
	}
	if v.plot != "" {
		o.files = append(o.files, v.plot)
	}
	return nil
}
