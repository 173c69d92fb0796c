package matad

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// SolveAD is the twin of [mat.Dense.Solve].
func (m *DenseOf[N]) SolveAD(t *tape.Tape, a, b twin.Either) error {
	return solve(t, m, jetOf[N](t, a), jetOf[N](t, b))
}

// SolveVecAD is the twin of [mat.VecDense.SolveVec].
func (v *VecDenseOf[N]) SolveVecAD(t *tape.Tape, a, b twin.Either) error {
	return solve(t, v, jetOf[N](t, a), jetOf[N](t, b))
}

func solve(t *tape.Tape, to receiver, a, b *jet) error {
	b.mustBe(a.rows, b.cols)
	dst, plain := to.target(a.cols, b.cols), a.primal().matrix()
	switch {
	case a.rows > a.cols:
		var qr mat.QR
		qr.Factorize(plain)
		return oblongSolver(t, qr.SolveTo).into(dst, a, false, b)
	case a.rows < a.cols:
		var lq mat.LQ
		lq.Factorize(plain)
		return oblongSolver(t, lq.SolveTo).into(dst, a, false, b)
	}
	var lu mat.LU
	lu.Factorize(plain)
	if dst.direct(t) {
		return recordSquare(t, dst.operand, factorized{factorsOfLU(&lu), a}, false, b.operand, lu.SolveTo)
	}
	return squareSolver(t, sync.OnceValue(func() factors { return factorsOfLU(&lu) }), lu.SolveTo).into(dst, a, false, b)
}

func recordSquare(t *tape.Tape, dst operand, f factorized, trans bool, right operand, divide division) error {
	op := t.Operation()
	a := f.read(op)
	b, x := right.read(op), matrixOf(dst.rows, dst.cols, dst.values())
	if err := divide.plain(x, trans, b); err != nil {
		return endSingular(op, dst, x, err)
	}
	if f.keep(op); a.active() {
		op.Keep(x.values)
	}
	dst.write(op, x.values)
	if trans {
		op.EndBothWays(func(r *tape.Reversal) error { return sweepSquare(r, true) })
	} else {
		op.EndBothWays(func(r *tape.Reversal) error { return sweepSquare(r, false) })
	}
	return nil
}

// sweepSquare differentiates X = A⁻¹B. The tangent is A⁻¹(Ḃ − ȦX). The adjoint of B
// is Λ = A⁻ᵀX̄, and that of A is −ΛXᵀ.
func sweepSquare(r *tape.Reversal, trans bool) error {
	a, b := formOf(r), formOf(r)
	f := keptFactors(r, a.rows)
	if r.Forward() {
		da, rest := a.tangent(r), b.tangent(r)
		if a.active() {
			if trans {
				da = da.transposed()
			}
			rest = rest.plus(da.rightBy(kept(r, b.rows, b.cols), blas.NoTrans).negated())
		}
		r.Add(f.solve(trans, rest.wide()).values)
		return nil
	}
	seed := seeds(r, b.rows, b.cols)
	lambda := seed.from(f.solve(!trans, seed.wide()))
	if a.active() {
		a.addProduct(r, lambda.negated(), kept(r, b.rows, b.cols), trans)
	}
	b.add(r, lambda.values)
	return nil
}

// solveOblong is least squares for a tall matrix, and the least norm for a wide one.
func solveOblong(op *tape.Operation, dst operand, a matrix, trans bool, b matrix, divide division) error {
	x := matrixOf(dst.rows, dst.cols, dst.values())
	if err := divide.plain(x, trans, b); err != nil {
		return endSingular(op, dst, x, err)
	}
	if op.Keep(a.values); a.active() {
		op.Keep(b.values)
		op.Keep(x.values)
	}
	dst.write(op, x.values)
	op.EndBothWays(sweepOblong)
	return nil
}

// An oblong is X = A⁺B in a sweep, with one factorization for all its solves.
type oblong struct {
	a, b, x matrix // the last two only if A is active
	qr      mat.QR // of A, or of Aᵀ if that is the tall one
	err     error
}

func sweepOblong(r *tape.Reversal) error {
	a, b := formOf(r), formOf(r)
	o := oblong{a: kept(r, a.rows, a.cols)}
	if a.active() {
		o.b, o.x = kept(r, b.rows, b.cols), kept(r, a.cols, b.cols)
	}
	if o.tall() {
		o.qr.Factorize(o.a.dense())
	} else {
		o.qr.Factorize(o.a.dense().T())
	}
	if r.Forward() {
		r.Add(o.tangent(a.tangent(r), b.tangent(r)).values)
		return o.err
	}
	seed := seeds(r, a.cols, b.cols)
	lambda := o.divideLanes(true, seed)
	if a.active() {
		a.add(r, o.adjoint(seed, lambda).values)
	}
	b.add(r, lambda.values)
	return o.err
}

func (o *oblong) tall() bool { return o.a.rows > o.a.cols }

// divide returns A⁺b or A⁺ᵀb.
func (o *oblong) divide(trans bool, b matrix) matrix {
	x := zeros(o.a.rows+o.a.cols-b.rows, b.cols)
	if err := o.qr.SolveTo(x.dense(), trans == o.tall(), b.dense()); err != nil {
		o.err = singular(err)
	}
	return x
}

func (o *oblong) divideLanes(trans bool, d bundle) bundle { return d.from(o.divide(trans, d.wide())) }

// residual returns B − AX.
func (o *oblong) residual() matrix {
	ax := multiply(o.a, blas.NoTrans, o.x, blas.NoTrans)
	floats.SubTo(ax.values, o.b.values, ax.values)
	return ax
}

// tangent is A⁺(Ḃ − ȦX), plus A⁺A⁺ᵀȦᵀ(B − AX) if A is tall, and (I − A⁺A)ȦᵀA⁺ᵀX if it is wide.
func (o *oblong) tangent(da, db bundle) bundle {
	if da.values == nil {
		return o.divideLanes(false, db)
	}
	rest := db.plus(da.rightBy(o.x, blas.NoTrans).negated())
	if o.tall() {
		return o.divideLanes(false, rest.plus(o.divideLanes(true, da.transposed().rightBy(o.residual(), blas.NoTrans))))
	}
	w := da.transposed().rightBy(o.divide(true, o.x), blas.NoTrans)
	return w.plus(o.divideLanes(false, rest.plus(w.leftBy(o.a, blas.NoTrans).negated())))
}

// adjoint returns that of A, given that of B, which is Λ = A⁺ᵀX̄. It is −ΛXᵀ, plus
// (B − AX)(A⁺Λ)ᵀ if A is tall, and A⁺ᵀX(X̄ − AᵀΛ)ᵀ if it is wide.
func (o *oblong) adjoint(seed, lambda bundle) bundle {
	minus := lambda.negated()
	adjoint := minus.rightBy(o.x, blas.Trans)
	if o.tall() {
		return adjoint.plus(o.divideLanes(false, lambda).transposed().leftBy(o.residual(), blas.NoTrans))
	}
	return adjoint.plus(minus.leftBy(o.a, blas.Trans).plus(seed).transposed().leftBy(o.divide(true, o.x), blas.NoTrans))
}

// InverseAD is the twin of [mat.Dense.Inverse].
func (m *DenseOf[N]) InverseAD(t *tape.Tape, a twin.Either) error {
	return invert(t, m, jetOf[N](t, a))
}

func invert(t *tape.Tape, to receiver, a *jet) (err error) {
	a.mustBeSquare()
	dst := to.target(a.rows, a.cols)
	if dst.direct(t) {
		return recordInverse(t, dst.operand, a.operand)
	}
	var y *jet
	if primal := a.primal(); primal.active() {
		y = &jet{operand: newOperand(a.rows, a.cols)}
		err = recordInverse(t, y.operand, primal.operand)
	} else {
		inverse := zeros(a.rows, a.cols)
		y, err = inverse.jet(), inverse.dense().Inverse(primal.matrix())
	}
	if err != nil {
		dst.store(t, y.undefined(t, a))
	} else {
		dst.store(t, a.inverse(t, y))
	}
	return err
}

// inverse adds to the primal one its tangents, −A⁻¹ȦA⁻¹.
func (a *jet) inverse(t *tape.Tape, primal *jet) *jet {
	if a.order == 0 {
		return primal
	}
	y := a.value.inverse(t, primal)
	return y.with(a, func(k int) *jet { return y.chain(t, a.tangents[k]).chain(t, y).scaled(t, minusOne) })
}

func recordInverse(t *tape.Tape, dst, src operand) error {
	op, y := t.Operation(), zeros(src.rows, src.cols)
	if err := y.dense().Inverse(src.read(op).dense()); err != nil {
		return endSingular(op, dst, y, err)
	}
	op.Keep(y.values)
	dst.write(op, y.values)
	op.EndBothWays(func(r *tape.Reversal) error {
		a := formOf(r)
		y := kept(r, a.rows, a.cols)
		if r.Forward() {
			r.Add(a.tangent(r).leftBy(y, blas.NoTrans).rightBy(y, blas.NoTrans).negated().values)
		} else {
			a.add(r, seeds(r, a.rows, a.cols).leftBy(y, blas.Trans).rightBy(y, blas.Trans).negated().values)
		}
		return nil
	})
	return nil
}

// endSingular ends an operation with results through which no sweep can pass.
func endSingular(op *tape.Operation, dst operand, x matrix, err error) error {
	condition := mat.Condition(math.Inf(1))
	errors.As(err, &condition)
	dst.read(op) // a failed solve may leave its receiver as it was
	op.Keep([]float64{float64(condition)})
	dst.write(op, x.values)
	op.EndBothWays(func(r *tape.Reversal) error { return singular(mat.Condition(r.Kept(1)[0])) })
	return err
}

func singular(cause error) error {
	return fmt.Errorf("matad: no derivative: %w", cause)
}
