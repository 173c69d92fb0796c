// Package burgers1d solves the viscous Burgers equation on the unit interval by
// implicit Euler steps and Newton's method. The inputs are the initial
// velocities, and the objective is the last one in the middle. The same code is
// differentiated twice: with Newton's iterations on the tape, and with each
// step as one operation whose adjoint is a linear solve.
package burgers1d

import (
	"math"
	"slices"
)

//go:generate go tool backflow gen

const (
	viscosity = 0.01

	// The derivative of an iteration is as exact as the point where it starts. So
	// Newton's method ends with an update that changes next to nothing.
	tolerance     = 1e-13
	maxIterations = 50
)

// A scheme has the weights of the two terms, the time step included. The
// velocities at both ends stay as they are.
type scheme struct {
	advection, diffusion float64
}

// midpoint returns the objective, or the number of the step that has failed.
//
//ad:diff AD Tan
//ad:passive s
func (s scheme) midpoint(y []float64, steps int, symbolic bool) (middle float64, failed int) {
	for i := range steps {
		var converged bool
		if symbolic {
			y, converged = s.wholeStep(y)
		} else {
			y, converged = s.step(y)
		}
		if !converged {
			return 0, i + 1
		}
	}
	return y[len(y)/2], 0
}

// step solves residual(next) = 0.
func (s scheme) step(previous []float64) (next []float64, converged bool) {
	next = slices.Clone(previous)
	jacobian, update := newTridiagonal(len(next)), make([]float64, len(next))
	for range maxIterations {
		s.residual(update, next, previous)
		s.linearize(jacobian, next)
		jacobian.solve(update)
		for i := range next {
			next[i] -= update[i]
		}
		if negligible(update) {
			return next, true
		}
	}
	return next, false
}

//ad:passive
func negligible(update []float64) bool {
	for _, v := range update {
		if !(math.Abs(v) <= tolerance) {
			return false
		}
	}
	return true
}

// residual is upwind for advection, and central for diffusion.
func (s scheme) residual(r, y, previous []float64) {
	last := len(y) - 1
	r[0], r[last] = y[0]-previous[0], y[last]-previous[last]
	for i := 1; i < last; i++ {
		behind, ahead := y[i]-y[i-1], y[i+1]-y[i]
		upwind := behind
		if y[i] < 0 {
			upwind = ahead
		}
		r[i] = y[i] - previous[i] + s.advection*y[i]*upwind - s.diffusion*(ahead-behind)
	}
}

// linearize sets Newton's matrix, the Jacobian of the residual by y.
func (s scheme) linearize(a tridiagonal, y []float64) {
	last := len(y) - 1
	a.diagonal[0], a.diagonal[last] = 1, 1
	for i := 1; i < last; i++ {
		forwards, backwards, upwind := y[i], 0.0, y[i]-y[i-1]
		if y[i] < 0 {
			forwards, backwards, upwind = 0, -y[i], y[i+1]-y[i]
		}
		a.lower[i] = -s.diffusion - s.advection*forwards
		a.upper[i] = -s.diffusion - s.advection*backwards
		a.diagonal[i] = 1 + 2*s.diffusion + s.advection*(forwards+backwards+upwind)
	}
}

// wholeStep is step as one operation on the tape.
func (s scheme) wholeStep(previous []float64) (next []float64, converged bool) {
	return s.step(previous)
}

// stepTransposed is the symbolic adjoint. The residual is zero whatever previous
// is, and its derivative by that is −I, so next has the derivative J⁻¹.
//
//ad:transpose scheme.wholeStep previous
func stepTransposed(s scheme, next, seed []float64) (byPrevious []float64) {
	jacobian := newTridiagonal(len(next))
	s.linearize(jacobian, next)
	jacobian.transposed().solve(seed)
	return seed
}
