package matad

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/internal/panel"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// factors are what a sweep needs of a square matrix to solve with it. Row i of
// the matrix is row pivots[i] of LU, both in one array. Without pivots it is UᵀU.
type factors struct {
	matrix
	pivots []int
}

func (f factors) triangle(uplo blas.Uplo, diagonal blas.Diag) blas64.Triangular {
	return blas64.Triangular{Uplo: uplo, Diag: diagonal, N: f.rows, Data: f.values, Stride: f.rows}
}

func (f factors) view(uplo blas.Uplo) *mat.TriDense {
	var view mat.TriDense
	view.SetRawTriangular(f.triangle(uplo, blas.NonUnit))
	return &view
}

func factorsOfLU(lu *mat.LU) factors {
	pivots := lu.RowPivots(nil)
	f := factors{zeros(len(pivots), len(pivots)), pivots}
	lu.LTo(f.view(blas.Lower))
	lu.UTo(f.view(blas.Upper)) // over the ones of L
	return f
}

func factorsOfCholesky(c *mat.Cholesky) factors {
	c.Cond() // it panics for one that is not factorized
	f := factors{matrix: zeros(c.Dims())}
	c.UTo(f.view(blas.Upper))
	return f
}

func (f factors) keep(op *tape.Operation) {
	op.Keep(f.values)
	op.KeepInt(len(f.pivots))
	for i, p := range f.pivots {
		op.KeepInt(p - i)
	}
}

func keptFactors(r *tape.Reversal, n int) factors {
	f := factors{matrix: kept(r, n, n)}
	for i := range r.KeptInt() {
		f.pivots = append(f.pivots, i+r.KeptInt())
	}
	return f
}

// solve returns A⁻¹b or A⁻ᵀb, and may overwrite b.
func (f factors) solve(trans bool, b matrix) matrix {
	l, u := f.triangle(blas.Lower, blas.Unit), f.triangle(blas.Upper, blas.NonUnit)
	if f.pivots == nil {
		substitute(u, blas.Trans, b)
		substitute(u, blas.NoTrans, b)
		return b
	}
	x := zeros(b.rows, b.cols)
	if trans {
		substitute(u, blas.Trans, b)
		substitute(l, blas.Trans, b)
		for i, p := range f.pivots {
			copy(x.row(i), b.row(p))
		}
		return x
	}
	for i, p := range f.pivots {
		copy(x.row(p), b.row(i))
	}
	substitute(l, blas.NoTrans, x)
	substitute(u, blas.NoTrans, x)
	return x
}

func substitute(a blas64.Triangular, trans blas.Transpose, b matrix) {
	switch {
	case b.cols == 1:
		blas64.Trsv(trans, a, unit(b.values))
	case panel.Pays(a.N*a.N, b.cols):
		panel.Solve(trans, a, b.general())
	default:
		blas64.Trsm(blas.Left, trans, 1, a, b.general())
	}
}

func (f factors) singular() bool {
	for i := range f.rows {
		if f.row(i)[i] == 0 {
			return true
		}
	}
	return false
}

// checksum tells one factorization from another.
func (f factors) checksum() (sum uint64) {
	for _, v := range f.values {
		sum = (sum ^ sum>>29 ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
	}
	for _, p := range f.pivots {
		sum = (sum ^ sum>>29 ^ uint64(p)) * 0x9e3779b97f4a7c15
	}
	return sum
}

// An origin is the matrix that a twin has factorized, as it was then.
type origin[N any] struct {
	entries  view[N]
	checksum uint64
}

// of returns the plain factorization, as a matrix, unless f comes from o. Passive
// code can change the factors behind a twin's back, and they are then constant.
func (o *origin[N]) of(f factors, plain mat.Matrix) view[N] {
	if o == nil || o.checksum != f.checksum() {
		return plainView[N](plain)
	}
	return o.entries
}

// A factorized matrix is its factors, and the entries that get their derivatives.
type factorized struct {
	factors
	entries *jet
}

// A factorization is the twin of a P, in numbers of any type.
type factorization[P mat.Matrix] interface {
	factorized(t *tape.Tape) (P, factorized)
}

// factorizedOf takes a P or its twin.
func factorizedOf[P mat.Matrix](t *tape.Tape, m twin.Either, factorsOf func(P) factors) (plain P, f factorized) {
	switch m := m.(type) {
	case P:
		return m, factorized{factorsOf(m), constantJet(m)}
	case factorization[P]:
		return m.factorized(t)
	}
	panic(fmt.Sprintf("matad: a %T is neither a %T nor the twin of one", m, plain))
}

// read names the entries. Their numbers are in the factors already.
func (f factorized) read(op *tape.Operation) form {
	if f.entries.active() {
		return f.entries.read(op).form
	}
	f.form.keep(op)
	return f.form
}
