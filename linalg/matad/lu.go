package matad

import (
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// LUOf is the twin of [mat.LU]. Its solves and determinants have derivatives by
// the matrix that FactorizeAD was given. One that package twin has made from a
// plain factorization is constant.
type LUOf[N any] struct {
	plain  mat.LU
	origin *origin[N]
}

// FactorizeAD is the twin of [mat.LU.Factorize]. It records nothing.
func (lu *LUOf[N]) FactorizeAD(t *tape.Tape, a twin.Either) {
	entries := viewOf[N](t, a).clone(t)
	entries.mustBeSquare()
	*lu = LUOf[N]{} // the old factors may be shared with plain memory
	lu.plain.Factorize(entries.jet(t).primal().matrix())
	lu.origin = &origin[N]{entries, factorsOfLU(&lu.plain).checksum()}
}

func (lu *LUOf[N]) view() view[N] { return lu.origin.of(factorsOfLU(&lu.plain), &lu.plain) }

func (lu *LUOf[N]) factorized(t *tape.Tape) (*mat.LU, factorized) {
	f := factorsOfLU(&lu.plain)
	return &lu.plain, factorized{f, lu.origin.of(f, &lu.plain).jet(t)}
}

// DimsAD is the twin of [mat.LU.Dims].
func (lu *LUOf[N]) DimsAD(*tape.Tape) (r, c int) { return lu.plain.Dims() }

// AtAD is the twin of [mat.LU.At].
func (lu *LUOf[N]) AtAD(t *tape.Tape, i, j int) N { return viewOf[N](t, lu).at(i, j) }

// TAD is the twin of [mat.LU.T].
func (lu *LUOf[N]) TAD(*tape.Tape) MatrixOf[N] { return TransposeOf[N]{lu} }

// LUSolveToAD is the twin of [mat.LU.SolveTo].
func LUSolveToAD[N any](t *tape.Tape, lu twin.Either, dst *DenseOf[N], trans bool, b twin.Either) error {
	return solveByLU(t, lu, dst, trans, jetOf[N](t, b))
}

// LUSolveVecToAD is the twin of [mat.LU.SolveVecTo].
func LUSolveVecToAD[N any](t *tape.Tape, lu twin.Either, dst *VecDenseOf[N], trans bool, b twin.Either) error {
	return solveByLU(t, lu, dst, trans, jetOf[N](t, b))
}

func solveByLU(t *tape.Tape, lu twin.Either, to receiver, trans bool, b *jet) error {
	plain, f := factorizedOf(t, lu, factorsOfLU)
	b.mustBe(f.rows, b.cols)
	if f.singular() && to.empty() { // and stays so
		return plain.SolveTo(new(mat.Dense), trans, zeros(b.rows, b.cols).dense())
	}
	return squareSolver(t, func() factors { return f.factors }, plain.SolveTo).into(to.target(b.rows, b.cols), f.entries, trans, b)
}

// DetAD is the twin of [mat.LU.Det].
func (lu *LUOf[N]) DetAD(t *tape.Tape) N {
	if n, _ := lu.plain.Dims(); n == 0 {
		return constant[N](lu.plain.Det())
	}
	plain, f := lu.factorized(t)
	return scalarOf[N](t, determinant(t, plain, f.factors, f.entries))
}

// LogDetAD is the twin of [mat.LU.LogDet].
func (lu *LUOf[N]) LogDetAD(t *tape.Tape) (det N, sign float64) {
	plain, f := lu.factorized(t)
	log, sign := plain.LogDet()
	return scalarOf[N](t, logDeterminant(t, f.factors, f.entries, log)), sign
}
