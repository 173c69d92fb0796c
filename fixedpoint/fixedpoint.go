// Package fixedpoint differentiates the solution of an iteration, instead of the
// way there.
//
// Plain code calls [Solve] for y = G(y), or [Root] for R(y) = 0, and there they only
// iterate. In a twin the converged solve is one operation of the recording. It keeps
// the tape of a single iteration, and each sweep solves a linear system with that.
//
// Options come first, since the functions come last. Nil and zero fields mean defaults.
// The forms that end in AD are the twins, for generated and hand-written code.
//
// # State and parameters
//
// The state y holds a guess at first, and the solution afterwards. A solver of your
// own may have converged it already. It must be all that one iteration hands on to
// the next: any other active value that an iteration stores is stale from then on,
// so using it is an error.
//
// Parameters need no naming. They are the active values that the functions read,
// and what was computed before the call, such as a mesh's metrics, is taped once.
//
// # Errors
//
// A solve that diverges, stalls, runs out of iterations or has invalid options returns an
// error, which in a twin is that of the recording too. If the iteration for the derivative fails,
// so does the sweep. A tangent twin returns either error, and leaves NaN in the tangents.
// All ranks of Options.Comm get these errors.
package fixedpoint

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/internal/iterate"
)

// An iteration that fails, for the value or for a derivative, wraps one of these.
var (
	ErrDiverged     = iterate.ErrDiverged
	ErrNotConverged = iterate.ErrNotConverged
)

// Solve iterates y ← G(y) until y no longer changes. Step sets next, which is zero,
// to G(y), and may use y itself as scratch. After an error, y is the last iterate.
//
//ad:twin SolveAD
func Solve(options *Options, y []float64, step func(next, y []float64)) error {
	before := make([]float64, len(y))
	return options.settings(len(y)).root(blame.Caller(prefix), y, func(r, y []float64) {
		copy(before, y)
		step(r, y)
		floats.SubTo(r, before, r)
	}, nil)
}

// Root is Solve for G(y) = y − P·R(y). Residual sets r, which is zero, to R(y).
// Precondition then replaces r by P·r, where P is any approximate inverse of R's
// Jacobian: an exact one makes this Newton's method, and nil means the identity.
// P does not change the derivative, so it may be passive.
//
//ad:twin RootAD
func Root(options *Options, y []float64, residual func(r, y []float64), precondition func(r []float64)) error {
	return options.settings(len(y)).root(blame.Caller(prefix), y, residual, precondition)
}

func (s *settings) root(at blame.Site, y []float64, residual func(r, y []float64), precondition func(r []float64)) error {
	values := slices.Clone(y)
	defer copy(y, values)
	return at.Wrap(s.converge(values, func(correction []float64) error {
		copy(y, values)
		clear(correction)
		if residual(correction, y); precondition != nil {
			precondition(correction)
		}
		return nil
	}))
}

// converge finds the y whose correction is zero. Evaluate sets that, and fails on all ranks or none.
func (s *settings) converge(y []float64, evaluate func(correction []float64) error) (err error) {
	switch {
	case s.invalid != nil:
		err = s.invalid
	case s.Method == BlackBox:
		err = s.takeSteps(y, evaluate)
	case len(s.orders) > 1:
		err = s.convergeParts(y, evaluate)
	default:
		return s.iterate(y, evaluate)
	}
	for i := range y {
		if order := s.orders[i%len(s.orders)]; order < 0 {
			y[i] = 0
		} else if order > 0 && err != nil { // which the caller may ignore
			y[i] = math.NaN()
		}
	}
	return err
}

// iterate is y ← y − correction.
func (s *settings) iterate(y []float64, evaluate func(correction []float64) error) error {
	correction, first := s.space.Vector(), 0.0
	anderson, watch := iterate.NewAnderson(s.space, s.Anderson), s.watch(primal)
	for n := 0; ; n++ {
		if err := evaluate(correction); err != nil {
			return err
		}
		length := s.space.Norm(correction)
		first = cmp.Or(first, length)
		// The second term is for a solution that is zero.
		if over, err := s.judge(watch, n, length, max(s.space.Norm(y), s.Tolerance*first)); over {
			return err
		}
		floats.Sub(y, correction)
		anderson.Advance(y, correction)
	}
}
