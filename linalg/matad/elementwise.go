package matad

import (
	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// A receiver is a matrix or vector that takes a result. An empty one takes any size.
type receiver interface {
	empty() bool
	target(r, c int) target
}

type receiverOf[N any] interface {
	receiver
	shaped(r, c int) view[N]
}

// AddAD is the twin of [mat.Dense.Add].
func (m *DenseOf[N]) AddAD(t *tape.Tape, a, b twin.Either) {
	axpy(t, m, viewOf[N](t, a), constant[N](1), viewOf[N](t, b))
}

// SubAD is the twin of [mat.Dense.Sub].
func (m *DenseOf[N]) SubAD(t *tape.Tape, a, b twin.Either) {
	axpy(t, m, viewOf[N](t, a), constant[N](-1), viewOf[N](t, b))
}

// AddVecAD is the twin of [mat.VecDense.AddVec].
func (v *VecDenseOf[N]) AddVecAD(t *tape.Tape, a, b twin.Either) {
	v.AddScaledVecAD(t, a, constant[N](1), b)
}

// SubVecAD is the twin of [mat.VecDense.SubVec].
func (v *VecDenseOf[N]) SubVecAD(t *tape.Tape, a, b twin.Either) {
	v.AddScaledVecAD(t, a, constant[N](-1), b)
}

// AddScaledVecAD is the twin of [mat.VecDense.AddScaledVec].
func (v *VecDenseOf[N]) AddScaledVecAD(t *tape.Tape, a twin.Either, alpha N, b twin.Either) {
	axpy(t, v, vectorOf[N](t, a), alpha, vectorOf[N](t, b))
}

// axpy stores y + alpha·x.
func axpy[N any](t *tape.Tape, to receiverOf[N], y view[N], alpha N, x view[N]) {
	y.mustBe(x.rows, x.cols)
	if dst := to.shaped(x.rows, x.cols); direct[N](t) {
		recordAxpy(t, dst.operand(), y.operand(), as[tape.Real](alpha), x.operand())
	} else {
		storeAxpy(t, dst.target(), y.target(), scalarTarget(alpha), x.target())
	}
}

func storeAxpy(t *tape.Tape, dst, y, alpha, x target) {
	if !axpyInPlace(t, dst, &y, alpha.floats, x) {
		dst.store(t, y.jet(t).plus(t, alpha.jet(t), x.jet(t)))
	}
}

func recordAxpy(t *tape.Tape, dst, y operand, alpha tape.Real, x operand) {
	if backstage.Tape.Structural(t) {
		axpyStatements(t, dst, &y, alpha, x)
		return
	}
	op := t.Operation()
	sum := append([]float64(nil), y.read(op).values...)
	if factor, values := alpha.Value(), readScaled(op, alpha, x); factor != 0 { // as in BLAS, zero hides infinities
		for i, v := range values {
			sum[i] += factor * v
		}
	}
	dst.write(op, sum)
	op.EndBothWays(func(r *tape.Reversal) error {
		y := formOf(r)
		if r.Forward() {
			r.Add(y.tangent(r).plus(scaledTangent(r)).values)
			return nil
		}
		seed := seeds(r, y.rows, y.cols)
		y.add(r, seed.values)
		addScaled(r, seed)
		return nil
	})
}

// ScaleAD is the twin of [mat.Dense.Scale].
func (m *DenseOf[N]) ScaleAD(t *tape.Tape, f N, a twin.Either) {
	scale(t, m, f, viewOf[N](t, a))
}

// ScaleVecAD is the twin of [mat.VecDense.ScaleVec].
func (v *VecDenseOf[N]) ScaleVecAD(t *tape.Tape, alpha N, a twin.Either) {
	scale(t, v, alpha, vectorOf[N](t, a))
}

func scale[N any](t *tape.Tape, to receiverOf[N], alpha N, x view[N]) {
	if dst := to.shaped(x.rows, x.cols); direct[N](t) {
		recordScale(t, dst.operand(), as[tape.Real](alpha), x.operand())
	} else {
		storeScale(t, dst.target(), scalarTarget(alpha), x.target())
	}
}

func storeScale(t *tape.Tape, dst, alpha, x target) {
	if !axpyInPlace(t, dst, nil, alpha.floats, x) {
		dst.store(t, x.jet(t).scaled(t, alpha.jet(t)))
	}
}

func recordScale(t *tape.Tape, dst operand, alpha tape.Real, x operand) {
	if backstage.Tape.Structural(t) {
		axpyStatements(t, dst, nil, alpha, x)
		return
	}
	op := t.Operation()
	op.KeepInt(x.size())
	result := make([]float64, x.size())
	for i, v := range readScaled(op, alpha, x) {
		result[i] = alpha.Value() * v
	}
	dst.write(op, result)
	op.EndBothWays(func(r *tape.Reversal) error {
		if n := r.KeptInt(); r.Forward() {
			r.Add(scaledTangent(r).values)
		} else {
			addScaled(r, seeds(r, n, 1))
		}
		return nil
	})
}

// How readScaled keeps a factor, other than a constant 1 or −1, which stands for itself.
const constantFactor, activeFactor = 0, 2

// readScaled names the last arguments of an operation that has the term alpha·x, and returns x.
func readScaled(op *tape.Operation, alpha tape.Real, x operand) []float64 {
	values, factor := x.read(op).values, []float64{alpha.Value()}
	switch {
	case alpha.Active():
		op.Read(factor, []tape.Real{alpha})
		op.KeepInt(activeFactor)
		op.Keep(factor)
		op.Keep(values)
	case factor[0] == 1 || factor[0] == -1:
		op.KeepInt(int(factor[0]))
	default:
		op.KeepInt(constantFactor)
		op.Keep(factor)
	}
	return values
}

// keptScaled returns what readScaled has kept: the numbers of x only if alpha is active.
func keptScaled(r *tape.Reversal) (alpha float64, x matrix) {
	x.form = formOf(r)
	switch kind := r.KeptInt(); kind {
	case activeFactor:
		alpha = r.Kept(1)[0]
		x.values = r.Kept(x.size())
	case constantFactor:
		alpha = r.Kept(1)[0]
	default:
		alpha = float64(kind)
	}
	return alpha, x
}

// addScaled reverses readScaled.
func addScaled(r *tape.Reversal, seed bundle) {
	alpha, x := keptScaled(r)
	if x.active() {
		x.add(r, scaled(alpha, seed.values))
	}
	if x.values != nil {
		r.Add(weigh(x.values, seed))
	}
}

// scaledTangent returns that of the term which readScaled has named.
func scaledTangent(r *tape.Reversal) bundle {
	alpha, x := keptScaled(r)
	d := x.tangent(r)
	if x.active() {
		d.values = scaled(alpha, d.values)
	}
	if x.values != nil {
		d = d.plus(bundle{d.rows, d.cols, d.lanes, outer(x.values, r.Seeds(1)).values})
	}
	return d
}

// MulElemAD is the twin of [mat.Dense.MulElem].
func (m *DenseOf[N]) MulElemAD(t *tape.Tape, a, b twin.Either) {
	entrywise(t, m, jetOf[N](t, a), jetOf[N](t, b), (*jet).mulElem)
}

// DivElemAD is the twin of [mat.Dense.DivElem].
func (m *DenseOf[N]) DivElemAD(t *tape.Tape, a, b twin.Either) {
	entrywise(t, m, jetOf[N](t, a), jetOf[N](t, b), (*jet).divElem)
}

// MulElemVecAD is the twin of [mat.VecDense.MulElemVec].
func (v *VecDenseOf[N]) MulElemVecAD(t *tape.Tape, a, b twin.Either) {
	entrywise(t, v, columnOf[N](t, a), columnOf[N](t, b), (*jet).mulElem)
}

// DivElemVecAD is the twin of [mat.VecDense.DivElemVec].
func (v *VecDenseOf[N]) DivElemVecAD(t *tape.Tape, a, b twin.Either) {
	entrywise(t, v, columnOf[N](t, a), columnOf[N](t, b), (*jet).divElem)
}

func entrywise(t *tape.Tape, to receiver, a, b *jet, f func(a *jet, t *tape.Tape, b *jet) *jet) {
	a.mustBe(b.rows, b.cols)
	to.target(a.rows, a.cols).store(t, f(a, t, b))
}
