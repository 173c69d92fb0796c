package matad

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
)

// An operation takes the matrices in this file as full ones, whose zeros are constant.

// DiagDenseOf is the twin of [mat.DiagDense].
type DiagDenseOf[N any] struct{ mat RawVectorOf[N] }

// NewDiagDenseAD is the twin of [mat.NewDiagDense].
func NewDiagDenseAD[N any](t *tape.Tape, n int, data []N) *DiagDenseOf[N] {
	return &DiagDenseOf[N]{NewVecDenseAD(t, n, data).mat}
}

// DimsAD is the twin of [mat.DiagDense.Dims].
func (d *DiagDenseOf[N]) DimsAD(*tape.Tape) (r, c int) { return d.mat.N, d.mat.N }

// SymmetricDimAD is the twin of [mat.DiagDense.SymmetricDim].
func (d *DiagDenseOf[N]) SymmetricDimAD(*tape.Tape) int { return d.mat.N }

// AtAD is the twin of [mat.DiagDense.At].
func (d *DiagDenseOf[N]) AtAD(_ *tape.Tape, i, j int) N {
	if (form{rows: d.mat.N, cols: d.mat.N}).mustHave(i, j); i != j {
		return *new(N)
	}
	return d.mat.Data[i*d.mat.Inc]
}

// SetDiagAD is the twin of [mat.DiagDense.SetDiag].
func (d *DiagDenseOf[N]) SetDiagAD(_ *tape.Tape, i int, v N) {
	*(&VecDenseOf[N]{d.mat}).view().entry(i, 0) = v
}

// TAD is the twin of [mat.DiagDense.T].
func (d *DiagDenseOf[N]) TAD(*tape.Tape) MatrixOf[N] { return d }

// TriDenseOf is the twin of [mat.TriDense].
type TriDenseOf[N any] struct {
	mat RawTriangularOf[N]
	cap int
}

// NewTriDenseAD is the twin of [mat.NewTriDense].
func NewTriDenseAD[N any](_ *tape.Tape, n int, kind mat.TriKind, data []N) *TriDenseOf[N] {
	uplo := blas.Lower
	if kind == mat.Upper {
		uplo = blas.Upper
	}
	return &TriDenseOf[N]{RawTriangularOf[N]{uplo, blas.NonUnit, n, backing(n, n, data), n}, n}
}

// entry returns nil outside the triangle.
func (m *TriDenseOf[N]) entry(i, j int) *N {
	if (form{rows: m.mat.N, cols: m.mat.N}).mustHave(i, j); i != j && (i < j) != (m.mat.Uplo == blas.Upper) {
		return nil
	}
	return &m.mat.Data[i*m.mat.Stride+j]
}

// DimsAD is the twin of [mat.TriDense.Dims].
func (m *TriDenseOf[N]) DimsAD(*tape.Tape) (r, c int) { return m.mat.N, m.mat.N }

// AtAD is the twin of [mat.TriDense.At].
func (m *TriDenseOf[N]) AtAD(_ *tape.Tape, i, j int) N {
	if x := m.entry(i, j); x != nil {
		return *x
	}
	return *new(N)
}

// SetTriAD is the twin of [mat.TriDense.SetTri].
func (m *TriDenseOf[N]) SetTriAD(_ *tape.Tape, i, j int, v N) {
	x := m.entry(i, j)
	if x == nil {
		panic(mat.ErrTriangleSet)
	}
	*x = v
}

// TAD is the twin of [mat.TriDense.T].
func (m *TriDenseOf[N]) TAD(*tape.Tape) MatrixOf[N] { return TransposeOf[N]{m} }

// store takes one triangle of a.
func (m *TriDenseOf[N]) store(t *tape.Tape, kind mat.TriKind, a view[N]) {
	switch n := a.rows; {
	case m.mat.Stride == 0:
		*m = *NewTriDenseAD(t, n, kind, reused(n, n, m.mat.Data))
		clear(m.mat.Data)
	case m.mat.N != n:
		panic(mat.ErrShape)
	case (m.mat.Uplo == blas.Upper) != (kind == mat.Upper):
		panic(mat.ErrTriangle)
	}
	for i := range a.rows {
		for j := range a.cols {
			if x := m.entry(i, j); x != nil {
				*x = a.at(i, j)
			}
		}
	}
}
