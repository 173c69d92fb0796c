// Package verify finds wrong derivatives, in one call that suits a test:
//
//	_, err := verify.Gradient(Energy, EnergyAD, x, nil)
//	require.NoError(t, err)
//
// [Gradient] and [Rule] compare adjoints with tangents and differences. [State]
// and [Step] examine what one iteration of a solver hands on to the next.
//
// # Conventions
//
// Options come last; nil and zero fields mean defaults. An error's text is the whole
// finding, with the lines of the plain code where those can be told. On ranks, all call
// together, each with its own part of the data, and all get the same verdict.
package verify

import "errors"

// The verdicts other than success. Any other error is one of the recording or a sweep.
var (
	// ErrWrong says that the derivative is wrong, at nearby points too.
	ErrWrong = errors.New("the derivative is wrong")

	// ErrKink says that the function has different slopes on the two sides of the
	// point. The derivative is right nearby.
	ErrKink = errors.New("the function has a kink at this point")

	// ErrBranch says that a small step changes a branch, so that the function jumps,
	// or the point has a formula of its own. The derivative is right nearby.
	ErrBranch = errors.New("a branch changes at this point")

	// ErrInconclusive says that the differences are too noisy to tell.
	ErrInconclusive = errors.New("differences can neither confirm nor refute the derivative")

	// ErrState says that a step uses something that its declared state lacks.
	ErrState = errors.New("the state is incomplete")
)
