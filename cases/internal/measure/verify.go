package measure

import (
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// Check verifies the gradient of an objective at this rank's x, if the settings ask for that.
// The case's own choices are in own, such as its tangent twin.
func (s Settings) Check(x []float64, plain func([]float64) float64, twin func(*tape.Tape, []tape.Real) tape.Real, own verify.Options) error {
	if s.Verified == nil {
		return nil
	}
	own.Comm, own.Tape = s.Comm, s.Tape
	report, err := verify.Gradient(plain, twin, x, &own)
	if report != nil {
		s.Verified(report)
	}
	return err
}
