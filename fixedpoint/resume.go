package fixedpoint

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/tape"
)

// StoreAdjoint puts the adjoint so far into Options.Adjoint, at the cost of up to one
// iteration. It is for a Monitor to call, on all ranks at once. It does nothing in the
// iteration of a value or a tangent.
func (it Iteration) StoreAdjoint() error {
	if it.solve == nil || it.solve.storeAdjoint == nil {
		return nil
	}
	return it.solve.storeAdjoint()
}

// stopped returns an error on all ranks if the context is done on any.
func (s *settings) stopped(name string, n int) error {
	if s.Method == BlackBox {
		return nil
	}
	if cause := s.space.Stopped(s.Context); cause != nil {
		return stop{fmt.Errorf("%s was stopped at iteration %d: %w", name, n, cause)}
	}
	return nil
}

// A stop is the error of an iteration that has not failed.
type stop struct{ error }

func (e stop) Unwrap() error { return e.error }

// solveFromStored is solveParts with Options.Adjoint. Accumulate's iterate λ cannot be had
// from ψ = Pᵀλ, so every method solves for what is to be added to the stored ψ. That goes
// into ofResidual, the seeds of R, and x is either the same memory or the seeds of P·R.
func (op *operation) solveFromStored(x, ofResidual, b []float64) error {
	a, start, rest := op.transposed, slices.Clone(op.Adjoint), op.space.Vector()
	a.whole = op.space.Norm(b)
	if op.space.Largest(start) != 0 {
		if err := op.sweepAsItIs(op.middle, tape.Position{}, op.state, op.residual)(rest, start); err != nil {
			return err
		}
	}
	// A start that is far worse than none would cost iterations, and digits.
	const worse = 100
	if floats.SubTo(rest, b, rest); !(op.space.Norm(rest) <= worse*a.whole) {
		clear(start)
		copy(rest, b)
	}
	a.store = func(x []float64) error {
		if op.preconditioned && !op.dual() {
			if err := op.sweepAsItIs(op.end, op.middle, op.residual, op.correction)(x, x); err != nil {
				return err
			}
		}
		floats.AddTo(op.Adjoint, start, x)
		return nil
	}
	err := op.solve(a, x, rest)
	if _, stopped := err.(stop); err == nil || stopped {
		err = cmp.Or(a.store(slices.Clone(x)), err)
	}
	floats.Add(ofResidual, start)
	return err
}
