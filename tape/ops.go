package tape

import (
	"math"

	"github.com/backflow-ad/backflow/internal/calculus"
)

// Add returns a + b.
func (t *Tape) Add(a, b Real) Real { return t.Statement2(a.value+b.value, 1, a.ref, 1, b.ref) }

// Sub returns a − b.
func (t *Tape) Sub(a, b Real) Real { return t.Statement2(a.value-b.value, 1, a.ref, -1, b.ref) }

// Mul returns a · b.
func (t *Tape) Mul(a, b Real) Real {
	return t.Statement2(a.value*b.value, b.value, a.ref, a.value, b.ref)
}

// Div returns a / b.
func (t *Tape) Div(a, b Real) Real {
	q := a.value / b.value
	return t.Statement2(q, 1/b.value, a.ref, -q/b.value, b.ref)
}

// Neg returns −a.
func (t *Tape) Neg(a Real) Real { return t.Statement1(-a.value, -1, a.ref) }

// Abs returns |a|. Its derivative at zero is zero.
func (t *Tape) Abs(a Real) Real {
	return t.Statement1(math.Abs(a.value), calculus.Sign(a.value), a.ref)
}

// Max returns the larger of a and b. At a tie, each gets half the derivative.
func (t *Tape) Max(a, b Real) Real {
	w := calculus.Step(a.value, b.value)
	return t.Statement2(max(a.value, b.value), w, a.ref, 1-w, b.ref)
}

// Min returns the smaller of a and b. At a tie, each gets half the derivative.
func (t *Tape) Min(a, b Real) Real {
	w := calculus.Step(b.value, a.value)
	return t.Statement2(min(a.value, b.value), w, a.ref, 1-w, b.ref)
}

// Sqrt returns the square root of a.
func (t *Tape) Sqrt(a Real) Real {
	v := math.Sqrt(a.value)
	return t.Statement1(v, 0.5/math.Abs(v), a.ref) // the root of −0 is −0
}

// Pow returns a to the power b.
func (t *Tape) Pow(a, b Real) Real {
	v := math.Pow(a.value, b.value)
	if !b.Active() {
		return t.Statement1(v, calculus.PowBase(a.value, b.value, v), a.ref)
	}
	return t.Statement2(v, calculus.PowBase(a.value, b.value, v), a.ref, calculus.Times(v, math.Log(a.value)), b.ref)
}

// Exp returns e to the power a.
func (t *Tape) Exp(a Real) Real {
	v := math.Exp(a.value)
	return t.Statement1(v, v, a.ref)
}

// Log returns the natural logarithm of a.
func (t *Tape) Log(a Real) Real {
	return t.Statement1(math.Log(a.value), 1/(a.value+0), a.ref) // adding 0 turns −0 into 0
}

// Sin returns the sine of a.
func (t *Tape) Sin(a Real) Real { return t.Statement1(math.Sin(a.value), math.Cos(a.value), a.ref) }

// Cos returns the cosine of a.
func (t *Tape) Cos(a Real) Real { return t.Statement1(math.Cos(a.value), -math.Sin(a.value), a.ref) }

// Tanh returns the hyperbolic tangent of a.
func (t *Tape) Tanh(a Real) Real {
	c := math.Cosh(a.value) // 1 − tanh² would lose every digit for large a
	return t.Statement1(math.Tanh(a.value), 1/(c*c), a.ref)
}
