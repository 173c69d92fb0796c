package matad

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
)

// A solver divides by one matrix or by its transpose. The tangents of all orders
// and lanes are further solves with the same factors.
type solver struct {
	t *tape.Tape

	// Each finds a first guess in x, and may leave that there if it fails.
	plain  func(x matrix, trans bool, b matrix) error
	record func(x, a operand, trans bool, b operand) error

	times func(a, x *jet) *jet // if a is no dense matrix
	err   error                // the first
}

// A division is the SolveTo of a factorization.
type division func(x *mat.Dense, trans bool, b mat.Matrix) error

func (divide division) plain(x matrix, trans bool, b matrix) error {
	return divide(x.dense(), trans, b.dense())
}

// squareSolver asks for the factors only to record.
func squareSolver(t *tape.Tape, f func() factors, divide division) *solver {
	return &solver{t: t, plain: divide.plain, record: func(x, a operand, trans bool, b operand) error {
		return recordSquare(t, x, factorized{f(), &jet{operand: a}}, trans, b, divide)
	}}
}

func oblongSolver(t *tape.Tape, divide division) *solver {
	return &solver{t: t, plain: divide.plain, record: func(x, a operand, trans bool, b operand) error {
		op := t.Operation()
		if trans {
			a.view = a.transposed()
		}
		return solveOblong(op, x, a.read(op), trans, b.read(op), divide)
	}}
}

// solver returns one that never fails.
func (f factors) solver(t *tape.Tape) *solver {
	return squareSolver(t, func() factors { return f }, func(x *mat.Dense, trans bool, b mat.Matrix) error {
		r, c := b.Dims()
		x.Copy(f.solve(trans, matrixOf(r, c, slices.Clone(plainValues(b)))).dense())
		return nil
	})
}

// into stores the solution. After an error its tangents are NaN.
func (s *solver) into(dst target, a *jet, trans bool, b *jet) error {
	if dst.direct(s.t) {
		return s.record(dst.operand, a.operand, trans, b.operand)
	}
	old := dst.jet(s.t)
	primal := s.divide(old.primal(), a.primal(), trans, b.primal())
	if s.err == nil {
		if x := s.solve(a, trans, b, primal); s.err == nil {
			dst.store(s.t, x)
			return nil
		}
		s.err = fmt.Errorf("%w, on a tangent system", s.err)
	}
	dst.store(s.t, primal.undefined(s.t, a, b, old))
	return s.err
}

// divide solves without tangents.
func (s *solver) divide(guess, a *jet, trans bool, b *jet) *jet {
	if guess.active() || a.active() || b.active() {
		x := operand{guess.clone(s.t)}
		s.err = cmp.Or(s.err, s.record(x, a.operand, trans, b.operand))
		return &jet{operand: x}
	}
	x := guess.numbers() // a copy that only this call has
	s.err = cmp.Or(s.err, s.plain(x, trans, b.numbers()))
	return x.jet()
}

// solve returns X = A⁺B, whose primal may be known. The tangent is that of [oblong.tangent].
func (s *solver) solve(a *jet, trans bool, b, primal *jet) *jet {
	if b == nil {
		return nil
	}
	t, top := s.t, highest(a, b)
	rows, cols := a.dims(trans)
	if s.times != nil {
		rows, cols = b.rows, b.rows
	}
	switch {
	case top.order == 0 && primal != nil:
		return primal
	case top.order == 0:
		return s.divide(zeros(cols, b.cols).jet(), a, trans, b)
	}
	m := a.below(top)
	x := s.solve(m, trans, b.below(top), primal)
	var other *jet // the residual if A is tall, and A⁺ᵀX if it is wide
	if a.order == top.order && rows > cols {
		other = b.below(top).plus(t, minusOne, m.transposedIf(trans).mul(t, x))
	} else if a.order == top.order && rows < cols {
		other = s.solve(m, !trans, x, nil)
	}
	return x.with(top, func(k int) *jet {
		da, rest := a.tangent(top, k).transposedIf(trans), b.tangent(top, k)
		if s.times != nil {
			return s.solve(m, trans, rest.plus(t, minusOne, s.times(da, x)), nil)
		}
		rest, w := rest.plus(t, minusOne, da.chain(t, x)), da.transposed().chain(t, other)
		if rows >= cols {
			return s.solve(m, trans, rest.plus(t, one, s.solve(m, !trans, w, nil)), nil)
		}
		return w.plus(t, one, s.solve(m, trans, rest.plus(t, minusOne, m.transposedIf(trans).chain(t, w)), nil))
	})
}
