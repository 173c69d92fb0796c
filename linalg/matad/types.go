package matad

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/linalg"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// The structs have the fields of their originals in the same order, private ones
// too, so that package twin converts them and keeps their aliasing.

func init() {
	twin.Register[mat.Dense, DenseAD]()
	twin.Register[mat.VecDense, VecDenseAD]()
	twin.Register[mat.SymDense, SymDenseAD]()
	twin.Register[mat.Transpose, TransposeAD]()
	twin.Register[mat.DiagDense, DiagDenseAD]()
	twin.Register[mat.TriDense, TriDenseAD]()
	twin.Register[mat.TransposeVec, TransposeVecAD]()
	twin.Register[mat.QR, QRAD]()
	twin.Register[mat.LU, LUAD]()
	twin.Register[mat.Cholesky, CholeskyAD]()
	twin.Register[blas64.General, RawGeneralAD]()
	twin.Register[blas64.Vector, RawVectorAD]()
	twin.Register[blas64.Symmetric, RawSymmetricAD]()
	twin.Register[blas64.Triangular, RawTriangularAD]()
	twin.Register[linalg.CSR, CSRAD]()
}

// The twins in numbers of type [tape.Real].
type (
	DenseAD         = DenseOf[tape.Real]
	VecDenseAD      = VecDenseOf[tape.Real]
	SymDenseAD      = SymDenseOf[tape.Real]
	DiagDenseAD     = DiagDenseOf[tape.Real]
	TriDenseAD      = TriDenseOf[tape.Real]
	TransposeAD     = TransposeOf[tape.Real]
	TransposeVecAD  = TransposeVecOf[tape.Real]
	LUAD            = LUOf[tape.Real]
	CholeskyAD      = CholeskyOf[tape.Real]
	QRAD            = QROf[tape.Real]
	CSRAD           = CSROf[tape.Real]
	MatrixAD        = MatrixOf[tape.Real]
	VectorAD        = VectorOf[tape.Real]
	SymmetricAD     = SymmetricOf[tape.Real]
	RawGeneralAD    = RawGeneralOf[tape.Real]
	RawVectorAD     = RawVectorOf[tape.Real]
	RawSymmetricAD  = RawSymmetricOf[tape.Real]
	RawTriangularAD = RawTriangularOf[tape.Real]
)

// MatrixOf is the twin of [mat.Matrix].
type MatrixOf[N any] interface {
	DimsAD(t *tape.Tape) (r, c int)
	AtAD(t *tape.Tape, i, j int) N
	TAD(t *tape.Tape) MatrixOf[N]
}

// VectorOf is the twin of [mat.Vector].
type VectorOf[N any] interface {
	MatrixOf[N]
	AtVecAD(t *tape.Tape, i int) N
	LenAD(t *tape.Tape) int
}

// SymmetricOf is the twin of [mat.Symmetric].
type SymmetricOf[N any] interface {
	MatrixOf[N]
	SymmetricDimAD(t *tape.Tape) int
}

// RawGeneralOf is the twin of [blas64.General].
type RawGeneralOf[N any] struct {
	Rows, Cols int
	Data       []N
	Stride     int
}

// RawVectorOf is the twin of [blas64.Vector].
type RawVectorOf[N any] struct {
	N    int
	Data []N
	Inc  int
}

// RawSymmetricOf is the twin of [blas64.Symmetric].
type RawSymmetricOf[N any] struct {
	Uplo   blas.Uplo
	N      int
	Data   []N
	Stride int
}

// RawTriangularOf is the twin of [blas64.Triangular].
type RawTriangularOf[N any] struct {
	Uplo   blas.Uplo
	Diag   blas.Diag
	N      int
	Data   []N
	Stride int
}

// TransposeOf is the twin of [mat.Transpose].
type TransposeOf[N any] struct{ Matrix MatrixOf[N] }

// DimsAD is the twin of [mat.Transpose.Dims].
func (m TransposeOf[N]) DimsAD(t *tape.Tape) (r, c int) {
	c, r = m.Matrix.DimsAD(t)
	return r, c
}

// AtAD is the twin of [mat.Transpose.At].
func (m TransposeOf[N]) AtAD(t *tape.Tape, i, j int) N { return m.Matrix.AtAD(t, j, i) }

// TAD is the twin of [mat.Transpose.T].
func (m TransposeOf[N]) TAD(*tape.Tape) MatrixOf[N] { return m.Matrix }

// TransposeVecOf is the twin of [mat.TransposeVec].
type TransposeVecOf[N any] struct{ Vector VectorOf[N] }

// DimsAD is the twin of [mat.TransposeVec.Dims].
func (v TransposeVecOf[N]) DimsAD(t *tape.Tape) (r, c int) { return TransposeOf[N]{v.Vector}.DimsAD(t) }

// LenAD is the twin of [mat.TransposeVec.Len].
func (v TransposeVecOf[N]) LenAD(t *tape.Tape) int { return v.Vector.LenAD(t) }

// AtAD is the twin of [mat.TransposeVec.At].
func (v TransposeVecOf[N]) AtAD(t *tape.Tape, i, j int) N { return v.Vector.AtAD(t, j, i) }

// AtVecAD is the twin of [mat.TransposeVec.AtVec].
func (v TransposeVecOf[N]) AtVecAD(t *tape.Tape, i int) N { return v.Vector.AtVecAD(t, i) }

// TAD is the twin of [mat.TransposeVec.T].
func (v TransposeVecOf[N]) TAD(*tape.Tape) MatrixOf[N] { return v.Vector }
