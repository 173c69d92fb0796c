package matad

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// DetAD is the twin of [mat.Det]. It has a derivative at singular matrices too.
func DetAD[N any](t *tape.Tape, a twin.Either) N {
	var lu LUOf[N]
	lu.FactorizeAD(t, a)
	return lu.DetAD(t)
}

// LogDetAD is the twin of [mat.LogDet].
func LogDetAD[N any](t *tape.Tape, a twin.Either) (det N, sign float64) {
	var lu LUOf[N]
	lu.FactorizeAD(t, a)
	return lu.LogDetAD(t)
}

// Above this condition number, derivatives of det·A⁻ᵀ would lose too many digits.
const cancelling = 1e6

// determinant has the gradient det·A⁻ᵀ, which is the matrix of cofactors.
func determinant(t *tape.Tape, lu *mat.LU, f factors, a *jet) *jet {
	switch {
	case a.order > 0:
	case a.active():
		return scalarJet(t, recordDeterminant(t, factorized{f, a}, lu.Det()))
	default:
		return scalar(lu.Det())
	}
	det := determinant(t, lu, f, a.value)
	switch {
	case a.value.constant():
		gradient, err := f.gradientOf(lu.Det())
		if err != nil {
			return det.undefined(t, a)
		}
		return det.along(t, a, matrixOf(f.rows, f.cols, gradient).jet())
	case lu.Cond() < cancelling && math.Abs(lu.Det()) >= tiny:
		return det.along(t, a, f.solver(t).solve(a.value, true, identity(f.rows).jet(), nil).scaled(t, det))
	}
	return det.with(a, func(k int) *jet { return byRowsReplaced(t, a.value, a.tangents[k]) })
}

// byRowsReplaced returns the tangent of a determinant without a division: the
// sum of the determinants in which one row is that of the tangent.
func byRowsReplaced(t *tape.Tape, a, tangent *jet) (sum *jet) {
	for i := 0; i < a.rows && tangent != nil; i++ {
		row, others := zeros(a.rows, a.cols), filled(a.rows, a.cols, 1)
		copy(row.row(i), others.row(i))
		clear(others.row(i))
		replaced := a.mulElem(t, others.jet()).plus(t, one, tangent.mulElem(t, row.jet()))
		var lu mat.LU
		lu.Factorize(replaced.primal().matrix())
		sum = sum.plus(t, one, determinant(t, &lu, factorsOfLU(&lu), replaced))
	}
	return sum
}

// A determinant below this may have underflowed on the way.
const tiny = 0x1p-500

// gradientOf returns that of the determinant.
func (f factors) gradientOf(det float64) ([]float64, error) {
	if math.Abs(det) < tiny {
		return f.cofactors()
	}
	return scaled(det, f.inverseTransposed()), nil
}

func recordDeterminant(t *tape.Tape, f factorized, det float64) tape.Real {
	op := t.Operation()
	f.read(op)
	f.keep(op)
	op.Keep([]float64{det})
	y := writeScalar(op, det)
	op.EndBothWays(func(r *tape.Reversal) error {
		a := formOf(r)
		f, det := keptFactors(r, a.rows), r.Kept(1)[0]
		cofactors, err := f.gradientOf(det)
		if err == nil {
			a.sweepScalar(r, cofactors)
		}
		return err
	})
	return y
}

// logDeterminant has the gradient A⁻ᵀ.
func logDeterminant(t *tape.Tape, f factors, a *jet, log float64) *jet {
	switch {
	case a.order > 0 && f.singular():
		return logDeterminant(t, f, a.primal(), log).undefined(t, a)
	case a.order > 0:
		return logDeterminant(t, f, a.value, log).along(t, a, f.solver(t).solve(a.value, true, identity(f.rows).jet(), nil))
	case a.active():
		return scalarJet(t, recordLogDeterminant(t, factorized{f, a}, log))
	}
	return scalar(log)
}

func recordLogDeterminant(t *tape.Tape, f factorized, log float64) tape.Real {
	op := t.Operation()
	f.read(op)
	f.keep(op)
	y := writeScalar(op, log)
	op.EndBothWays(func(r *tape.Reversal) error {
		a := formOf(r)
		f := keptFactors(r, a.rows)
		if f.singular() {
			return singular(mat.Condition(math.Inf(1)))
		}
		a.sweepScalar(r, f.inverseTransposed())
		return nil
	})
	return y
}

func (f factors) inverseTransposed() []float64 { return f.solve(true, identity(f.rows)).values }

// cofactors divides by nothing. With A = UΣVᵀ they are det(U)·det(V)·UΓVᵀ,
// where each entry of the diagonal Γ is the product of the other singular values.
func (f factors) cofactors() ([]float64, error) {
	n := f.rows
	lu, a := zeros(n, n), zeros(n, n)
	for i := range n {
		copy(lu.row(i)[i:], f.row(i)[i:])
	}
	blas64.Trmm(blas.Left, blas.NoTrans, 1, f.triangle(blas.Lower, blas.Unit), lu.general())
	for i, p := range f.pivots {
		copy(a.row(i), lu.row(p))
	}
	var svd mat.SVD
	if !svd.Factorize(a.dense(), mat.SVDFull) {
		return nil, errors.New("matad: no derivative: the singular values of a matrix with determinant zero were not found")
	}
	u, v, sigma := zeros(n, n), zeros(n, n), svd.Values(nil)
	svd.UTo(u.dense())
	svd.VTo(v.dense())
	sign := math.Copysign(1, mat.Det(u.dense())*mat.Det(v.dense()))
	for j := range n {
		others := sign
		for k, s := range sigma {
			if k != j {
				others = calculus.Times(others, s)
			}
		}
		blas64.Scal(others, blas64.Vector{N: n, Data: u.values[j:], Inc: n})
	}
	return multiply(u, blas.NoTrans, v, blas.Trans).values, nil
}
