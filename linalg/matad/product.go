package matad

import (
	"gonum.org/v1/gonum/blas"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// MulAD is the twin of [mat.Dense.Mul].
func (m *DenseOf[N]) MulAD(t *tape.Tape, a, b twin.Either) {
	viewProduct(t, m, viewOf[N](t, a), viewOf[N](t, b))
}

// MulVecAD is the twin of [mat.VecDense.MulVec].
func (v *VecDenseOf[N]) MulVecAD(t *tape.Tape, a, b twin.Either) {
	viewProduct(t, v, viewOf[N](t, a), viewOf[N](t, b))
}

// OuterAD is the twin of [mat.Dense.Outer].
func (m *DenseOf[N]) OuterAD(t *tape.Tape, alpha N, x, y twin.Either) {
	var column VecDenseOf[N]
	column.ScaleVecAD(t, alpha, x)
	viewProduct(t, m, column.view(), vectorOf[N](t, y).transposed())
}

// DotAD is the twin of [mat.Dot].
func DotAD[N any](t *tape.Tape, a, b twin.Either) N {
	x, y := vectorOf[N](t, a), vectorOf[N](t, b)
	x.mustBe(y.rows, y.cols)
	x.mustNotBeEmpty()
	dot := packed(1, 1, make([]N, 1))
	if x = x.transposed(); direct[N](t) {
		recordProduct(t, dot.operand(), x.operand(), y.operand())
	} else if !dotInPlace(t, dot.target().floats, x.transposed().target(), y.target()) {
		dot.store(t, x.jet(t).mul(t, y.jet(t)))
	}
	return dot.data[0]
}

// InnerAD is the twin of [mat.Inner].
func InnerAD[N any](t *tape.Tape, x, a, y twin.Either) N {
	var ay VecDenseOf[N]
	viewProduct(t, &ay, viewOf[N](t, a), vectorOf[N](t, y))
	return DotAD[N](t, x, &ay)
}

func viewProduct[N any](t *tape.Tape, to receiverOf[N], left, right view[N]) {
	if !direct[N](t) {
		product(t, to, left.jet(t), right.jet(t))
		return
	}
	right.mustBe(left.cols, right.cols)
	dst := to.shaped(left.rows, right.cols)
	recordProduct(t, dst.operand(), left.operand(), right.operand())
}

func product(t *tape.Tape, to receiver, left, right *jet) {
	right.mustBe(left.cols, right.cols)
	if dst := to.target(left.rows, right.cols); dst.direct(t) {
		recordProduct(t, dst.operand, left.operand, right.operand)
	} else {
		dst.store(t, left.mul(t, right))
	}
}

// recordProduct keeps each factor only if the other one is active.
func recordProduct(t *tape.Tape, dst, left, right operand) {
	op := t.Operation()
	a, b := left.read(op), right.read(op)
	if a.active() {
		op.Keep(b.values)
	}
	if b.active() {
		op.Keep(a.values)
	}
	dst.write(op, multiply(a, blas.NoTrans, b, blas.NoTrans).values)
	op.EndBothWays(sweepProduct)
}

func sweepProduct(r *tape.Reversal) error {
	a, b := formOf(r), formOf(r)
	if r.Forward() {
		var tangent bundle
		if a.active() {
			tangent = a.tangent(r).rightBy(kept(r, b.rows, b.cols), blas.NoTrans)
		}
		if b.active() {
			tangent = tangent.plus(b.tangent(r).leftBy(kept(r, a.rows, a.cols), blas.NoTrans))
		}
		r.Add(tangent.values)
		return nil
	}
	seed := seeds(r, a.rows, b.cols)
	if a.active() {
		a.addProduct(r, seed, kept(r, b.rows, b.cols), false)
	}
	if b.active() {
		b.add(r, seed.leftBy(kept(r, a.rows, a.cols), blas.Trans).values)
	}
	return nil
}
