package matad

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/tape"
)

// linear applies a linear map to a and to each of its tangents.
func (a *jet) linear(f func(operand) *jet) *jet {
	switch {
	case a == nil:
		return nil
	case a.order == 0:
		return f(a.operand)
	}
	return a.value.linear(f).with(a, func(k int) *jet { return a.tangents[k].linear(f) })
}

// bilinear is the product rule. Within a derivative, zero times infinity is zero.
func bilinear(t *tape.Tape, a, b *jet, derivative bool, f func(a, b operand, derivative bool) *jet) *jet {
	if a == nil || b == nil {
		return nil
	}
	top := highest(a, b)
	if top.order == 0 {
		return f(a.operand, b.operand, derivative)
	}
	u, v := a.below(top), b.below(top)
	return bilinear(t, u, v, derivative, f).with(top, func(k int) *jet {
		return bilinear(t, a.tangent(top, k), v, true, f).plus(t, one, bilinear(t, u, b.tangent(top, k), true, f))
	})
}

func (a *jet) transposed() *jet {
	return a.linear(func(a operand) *jet { return &jet{operand: operand{a.transposed()}} })
}

func (a *jet) transposedIf(trans bool) *jet {
	if trans {
		return a.transposed()
	}
	return a
}

// dims returns those of the matrix or of its transpose.
func (f form) dims(trans bool) (rows, cols int) {
	if trans {
		return f.cols, f.rows
	}
	return f.rows, f.cols
}

// plus returns a + alpha·x.
func (a *jet) plus(t *tape.Tape, alpha, x *jet) *jet {
	switch {
	case alpha == nil || x == nil:
		return a
	case a == nil && alpha == one:
		return x
	case a == nil:
		return x.scaledIn(t, alpha, true)
	}
	if top := highest(a, alpha, x); top.order > 0 {
		factor, v := alpha.below(top), x.below(top)
		return a.below(top).plus(t, factor, v).with(top, func(k int) *jet {
			return a.tangent(top, k).plus(t, factor, x.tangent(top, k)).plus(t, alpha.tangent(top, k), v)
		})
	}
	if a.active() || alpha.active() || x.active() {
		y := newOperand(a.rows, a.cols)
		recordAxpy(t, y, a.operand, alpha.at(0, 0), x.operand)
		return &jet{operand: y}
	}
	y := matrixOf(a.rows, a.cols, slices.Clone(a.numbers().values))
	if factor := alpha.plain.At(0, 0); factor != 0 { // as in BLAS, zero hides infinities
		floats.AddScaled(y.values, factor, x.numbers().values)
	}
	return y.jet()
}

// scaled returns alpha·a.
func (a *jet) scaled(t *tape.Tape, alpha *jet) *jet { return a.scaledIn(t, alpha, false) }

func (a *jet) scaledIn(t *tape.Tape, alpha *jet, derivative bool) *jet {
	return bilinear(t, alpha, a, derivative, func(alpha, x operand, derivative bool) *jet {
		if alpha.active() || x.active() {
			y := newOperand(x.rows, x.cols)
			recordScale(t, y, alpha.at(0, 0), x)
			return &jet{operand: y}
		}
		factor, values := alpha.plain.At(0, 0), x.numbers().values
		if derivative {
			return matrixOf(x.rows, x.cols, scaled(factor, values)).jet()
		}
		return matrixOf(x.rows, x.cols, floats.ScaleTo(make([]float64, len(values)), factor, values)).jet()
	})
}

// mul returns a·b.
func (a *jet) mul(t *tape.Tape, b *jet) *jet { return a.mulIn(t, b, false) }

// chain is mul within a derivative.
func (a *jet) chain(t *tape.Tape, b *jet) *jet { return a.mulIn(t, b, true) }

func (a *jet) mulIn(t *tape.Tape, b *jet, derivative bool) *jet {
	return bilinear(t, a, b, derivative, func(a, b operand, derivative bool) *jet {
		if a.active() || b.active() {
			y := newOperand(a.rows, b.cols)
			recordProduct(t, y, a, b)
			return &jet{operand: y}
		}
		left, ta := a.untransposed()
		right, tb := b.untransposed()
		if derivative {
			return chain(left, ta, right, tb).jet()
		}
		return multiply(left, ta, right, tb).jet()
	})
}

// untransposed spares copying a plain operand that BLAS can transpose by itself.
func (a operand) untransposed() (matrix, blas.Transpose) {
	if m, ok := a.plain.(mat.Transpose); ok && a.rows > 1 && a.cols > 1 {
		return matrixOf(a.cols, a.rows, plainValues(m.Matrix)), blas.Trans
	}
	return a.numbers(), blas.NoTrans
}

// eachEntry records statements, since an operation would have to keep as much.
func eachEntry(t *tape.Tape, a, b operand, record func(t *tape.Tape, a, b tape.Real) tape.Real, plain func(dst, a, b []float64) []float64) *jet {
	if !a.active() && !b.active() {
		return matrixOf(a.rows, a.cols, plain(make([]float64, a.size()), a.numbers().values, b.numbers().values)).jet()
	}
	y := newOperand(a.rows, a.cols)
	y.fill(func(i, j int) tape.Real { return record(t, a.at(i, j), b.at(i, j)) })
	return &jet{operand: y}
}

func (a *jet) mulElem(t *tape.Tape, b *jet) *jet {
	return bilinear(t, a, b, false, func(a, b operand, derivative bool) *jet {
		if !derivative {
			return eachEntry(t, a, b, (*tape.Tape).Mul, floats.MulTo)
		}
		return eachEntry(t, a, b, (*tape.Tape).Mul, func(dst, a, b []float64) []float64 {
			for i := range dst {
				dst[i] = calculus.Times(a[i], b[i])
			}
			return dst
		})
	})
}

// divElem has the tangent (ȧ − q·ḃ)/b, where q is the quotient.
func (a *jet) divElem(t *tape.Tape, b *jet) *jet {
	if a == nil {
		return nil
	}
	top := highest(a, b)
	if top.order == 0 {
		return eachEntry(t, a.operand, b.operand, (*tape.Tape).Div, floats.DivTo)
	}
	q := a.below(top).divElem(t, b.below(top))
	return q.with(top, func(k int) *jet {
		return a.tangent(top, k).plus(t, minusOne, q.mulElem(t, b.tangent(top, k))).divElem(t, b.below(top))
	})
}

// along gives a scalar function of x its tangents, from its gradient by x.
func (a *jet) along(t *tape.Tape, x, gradient *jet) *jet {
	return a.with(x, func(k int) *jet {
		return bilinear(t, gradient, x.tangents[k], true, func(a, b operand, _ bool) *jet {
			if !a.active() && !b.active() {
				return scalar(chainDot(a.numbers().values, b.numbers().values))
			}
			y := newOperand(1, 1)
			recordProduct(t, y, operand{a.column(t).transposed()}, b.column(t))
			return &jet{operand: y}
		})
	})
}

// column returns all entries by rows.
func (a operand) column(t *tape.Tape) operand {
	if !a.active() {
		return matrixOf(a.size(), 1, a.numbers().values).jet().operand
	}
	c := newOperand(a.rows, a.cols)
	c.fill(a.copied(t))
	return operand{packed(a.size(), 1, c.data)}
}

// exp is for a scalar.
func (a *jet) exp(t *tape.Tape) *jet {
	switch {
	case a.order > 0:
		y := a.value.exp(t)
		return y.along(t, a, y)
	case a.active():
		return scalarJet(t, t.Exp(a.at(0, 0)))
	}
	return scalar(math.Exp(a.plain.At(0, 0)))
}

// undefined gives a result that has no derivative NaN for each tangent that any
// of its arguments has. Those depend on it, so a sweep from them fails as one from it does.
func (a *jet) undefined(t *tape.Tape, arguments ...*jet) *jet {
	top := highest(arguments...)
	if top == nil || top.order == 0 {
		return a
	}
	var values []*jet
	for _, x := range arguments {
		values = append(values, x.below(top))
	}
	return a.undefined(t, values...).with(top, func(k int) *jet {
		var tangents []*jet
		for _, x := range arguments {
			tangents = append(tangents, x.tangent(top, k))
		}
		if highest(tangents...) == nil {
			return nil
		}
		return a.scaled(t, scalar(math.NaN())).undefined(t, slices.Concat(values, tangents)...)
	})
}
