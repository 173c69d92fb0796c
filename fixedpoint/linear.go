package fixedpoint

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/iterate"
	"github.com/backflow-ad/backflow/internal/krylov"
)

// An operator sets dst to a matrix times v. The two may be the same.
type operator func(dst, v []float64) error

// A system is the matrix A of an adjoint or a tangent.
type system struct {
	name         string
	multiply     operator
	precondition operator // nil for the identity

	// These are for a system whose solution corrects an earlier one.
	whole float64                 // the length of the original right-hand side
	store func(x []float64) error // may overwrite x
}

// solve replaces x, a guess, by the solution of A·x = b. It uses up b.
func (s *settings) solve(a system, x, b []float64) error {
	// The products of Anderson's method must neither overflow nor vanish.
	_, exponent := math.Frexp(cmp.Or(s.space.Largest(b), s.space.Largest(x)))
	scaleByTwoTo(x, -exponent)
	scaleByTwoTo(b, -exponent)
	l := &linear{settings: s, system: a, watch: s.watch(a.name), b: b, size: s.space.Norm(b), guess: s.space.Norm(x)}
	if a.store != nil {
		l.size = math.Ldexp(a.whole, -exponent)
		s.storeAdjoint = func() error { return a.store(scaleByTwoTo(slices.Clone(x), exponent)) }
		defer func() { s.storeAdjoint = nil }()
	}
	if l.precondition == nil {
		l.precondition = func(dst, v []float64) error { copy(dst, v); return nil }
	}
	method := l.accelerated
	if s.Method == General {
		method = l.restarted
	}
	err := method(x)
	if err == nil {
		err = l.confirm(x)
	}
	scaleByTwoTo(x, exponent)
	return err
}

func scaleByTwoTo(x []float64, exponent int) []float64 {
	for i := range x {
		x[i] = math.Ldexp(x[i], exponent)
	}
	return x
}

// A linear is the solution of one system.
type linear struct {
	*settings
	system
	watch *iterate.Watch

	b           []float64
	size, guess float64 // the lengths of b and of the first x
	scale       float64 // of residuals
}

// residual sets r to b − A·x, and judges iteration n by it.
func (l *linear) residual(n int, r, x []float64) (over bool, err error) {
	if l.scale = cmp.Or(l.size, l.guess); l.guess > 0 {
		// Where the solution owes most to the guess, b is no measure of its rounding.
		const rounding = 1e-15
		l.scale += rounding / l.DerivativeTolerance * min(l.guess, l.space.Norm(x))
	}
	if n > 0 || l.guess != 0 {
		if err := l.multiply(r, x); err != nil {
			return true, err
		}
	}
	floats.SubTo(r, l.b, r)
	return l.judge(l.watch, n, l.space.Norm(r), l.scale)
}

// accelerated iterates x ← x + M·(b − A·x).
func (l *linear) accelerated(x []float64) error {
	r, step, anderson := l.space.Vector(), l.space.Vector(), iterate.NewAnderson(l.space, l.Depth)
	for n := 0; ; n++ {
		if over, err := l.residual(n, r, x); over {
			return err
		}
		if err := l.precondition(step, r); err != nil {
			return err
		}
		floats.Add(x, step)
		anderson.Advance(x, r)
	}
}

// restarted is GMRES, preconditioned from the right. Only a residual that is
// computed anew ends it, since the method's own estimate drifts.
func (l *linear) restarted(x []float64) error {
	r := l.space.Vector()
	multiply := func(dst, v []float64) error {
		if err := l.precondition(dst, v); err != nil {
			return err
		}
		return l.multiply(dst, dst)
	}
	for n := 0; ; {
		if over, err := l.residual(n, r, x); over {
			return err
		}
		var estimates []float64
		err := krylov.GMRES(l.space, r, min(max(1, 2*l.Depth), l.Iterations-n), multiply, func(length float64) bool {
			estimates = append(estimates, length/l.scale)
			return length/l.scale > l.DerivativeTolerance && l.stopped(l.name, n) == nil // the next residual says so
		})
		if err == nil {
			err = l.precondition(r, r)
		}
		if err != nil {
			return err
		}
		floats.Add(x, r)
		for k, estimate := range estimates[:len(estimates)-1] {
			l.report(l.watch, n+1+k, estimate)
		}
		n += len(estimates)
	}
}
