package matad

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// QROf is the twin of [mat.QR], as [LUOf] is that of an LU factorization.
type QROf[N any] struct {
	plain  mat.QR
	origin *origin[N]
}

// FactorizeAD is the twin of [mat.QR.Factorize]. It records nothing.
func (qr *QROf[N]) FactorizeAD(t *tape.Tape, a twin.Either) {
	entries := viewOf[N](t, a).clone(t)
	*qr = QROf[N]{}
	qr.plain.Factorize(entries.jet(t).primal().matrix())
	qr.origin = &origin[N]{entries, factorsOfQR(&qr.plain).checksum()}
}

// factorsOfQR is only good for a checksum. It is R, and one solve to stand for Q.
func factorsOfQR(qr *mat.QR) factors {
	qr.Cond() // it panics for one that is not factorized
	f := factors{matrix: zeros(qr.Dims())}
	qr.RTo(f.dense())
	probe := zeros(f.rows, 1)
	_ = qr.SolveTo(probe.dense(), true, matrixOf(f.cols, 1, slices.Repeat([]float64{1}, f.cols)).dense())
	f.values = append(f.values, probe.values...)
	return f
}

func (qr *QROf[N]) view() view[N] { return qr.origin.of(factorsOfQR(&qr.plain), &qr.plain) }

func (qr *QROf[N]) factorized(t *tape.Tape) (*mat.QR, factorized) {
	f := factorsOfQR(&qr.plain)
	return &qr.plain, factorized{f, qr.origin.of(f, &qr.plain).jet(t)}
}

// DimsAD is the twin of [mat.QR.Dims].
func (qr *QROf[N]) DimsAD(*tape.Tape) (r, c int) { return qr.plain.Dims() }

// AtAD is the twin of [mat.QR.At].
func (qr *QROf[N]) AtAD(t *tape.Tape, i, j int) N { return viewOf[N](t, qr).at(i, j) }

// TAD is the twin of [mat.QR.T].
func (qr *QROf[N]) TAD(*tape.Tape) MatrixOf[N] { return TransposeOf[N]{qr} }

// QRSolveToAD is the twin of [mat.QR.SolveTo].
func QRSolveToAD[N any](t *tape.Tape, qr twin.Either, dst *DenseOf[N], trans bool, b twin.Either) error {
	return solveByQR(t, qr, dst, trans, jetOf[N](t, b))
}

// QRSolveVecToAD is the twin of [mat.QR.SolveVecTo].
func QRSolveVecToAD[N any](t *tape.Tape, qr twin.Either, dst *VecDenseOf[N], trans bool, b twin.Either) error {
	return solveByQR(t, qr, dst, trans, jetOf[N](t, b))
}

func solveByQR(t *tape.Tape, qr twin.Either, to receiver, trans bool, b *jet) error {
	plain, f := factorizedOf(t, qr, factorsOfQR)
	a := f.entries
	// A constant one is applied as its pseudoinverse, since Gonum is slow to give its entries.
	var inverse mat.Dense
	if a.constant() && plain.SolveTo(&inverse, true, identity(a.cols).dense()) == nil {
		product(t, to, constantJet(&inverse).transposedIf(!trans), b)
		return nil
	}
	rows, cols := a.dims(trans)
	b.mustBe(rows, b.cols)
	return oblongSolver(t, plain.SolveTo).into(to.target(cols, b.cols), a, trans, b)
}
