package iterate

import (
	"errors"
	"fmt"
	"math"
)

// The errors of a Watch wrap one of these.
var (
	ErrDiverged     = errors.New("diverged")
	ErrNotConverged = errors.New("did not converge")
)

// patience is the number of iterations without a new least residual that make a stall.
const patience = 500

// A Watch decides when an iteration has converged or failed.
type Watch struct {
	Name      string // such as "the adjoint"
	Tolerance float64
	Limit     int     // of iterations
	BlowUp    float64 // times the least residual so far

	least float64 // or zero at first
	since int     // the iteration of that, or of the latest failure
}

// Judge takes the length of the residual of iteration n, from 0, and reports whether
// the iteration is over. The tolerance is relative to scale. After a failure below
// the limit, the iteration may go on with another patience.
func (w *Watch) Judge(n int, length, scale float64) (over bool, err error) {
	switch residual := Relative(length, scale); {
	case residual <= w.Tolerance && scale <= math.MaxFloat64:
		return true, nil
	case !(max(length, scale) <= math.MaxFloat64) || w.least > 0 && length > w.BlowUp*w.least:
		err = fmt.Errorf("%s %w: its residual is %.3g at iteration %d", w.Name, ErrDiverged, residual, n)
	case n >= w.Limit:
		err = fmt.Errorf("%s %w in %d iterations: its residual is %.3g, and the tolerance %.3g", w.Name, ErrNotConverged, n, residual, w.Tolerance)
	case w.least == 0 || length < w.least:
		w.least = length
	case n-w.since < patience:
		return false, nil
	default:
		err = fmt.Errorf("%s %w: after %d iterations its residual has stalled at %.3g, and the tolerance is %.3g",
			w.Name, ErrNotConverged, n, w.least/scale, w.Tolerance)
	}
	w.since = n
	return err != nil, err
}

// Least returns the least length so far that was above the tolerance.
func (w *Watch) Least() float64 { return w.least }

// Relative is length / scale, but takes zero for small against anything.
func Relative(length, scale float64) float64 {
	if length == 0 {
		return 0
	}
	return length / scale
}
