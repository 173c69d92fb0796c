package matad

import (
	"gonum.org/v1/gonum/blas"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// SymDenseOf is the twin of [mat.SymDense]. Like that it uses the upper triangle
// of its memory alone, so an entry there gets the derivative by its mirror image
// too, and those below the diagonal get none.
type SymDenseOf[N any] struct {
	mat RawSymmetricOf[N]
	cap int
}

// NewSymDenseAD is the twin of [mat.NewSymDense].
func NewSymDenseAD[N any](_ *tape.Tape, n int, data []N) *SymDenseOf[N] {
	return &SymDenseOf[N]{RawSymmetricOf[N]{blas.Upper, n, backing(n, n, data), n}, n}
}

func (s *SymDenseOf[N]) view() view[N] {
	return view[N]{form: form{s.mat.N, s.mat.N, upper}, data: s.mat.Data, stride: s.mat.Stride}
}

// DimsAD is the twin of [mat.SymDense.Dims].
func (s *SymDenseOf[N]) DimsAD(*tape.Tape) (r, c int) { return s.mat.N, s.mat.N }

// SymmetricDimAD is the twin of [mat.SymDense.SymmetricDim].
func (s *SymDenseOf[N]) SymmetricDimAD(*tape.Tape) int { return s.mat.N }

// AtAD is the twin of [mat.SymDense.At].
func (s *SymDenseOf[N]) AtAD(_ *tape.Tape, i, j int) N { return *s.view().entry(i, j) }

// SetSymAD is the twin of [mat.SymDense.SetSym].
func (s *SymDenseOf[N]) SetSymAD(_ *tape.Tape, i, j int, v N) { *s.view().entry(i, j) = v }

// TAD is the twin of [mat.SymDense.T].
func (s *SymDenseOf[N]) TAD(*tape.Tape) MatrixOf[N] { return s }

// RawSymmetricAD is the twin of [mat.SymDense.RawSymmetric].
func (s *SymDenseOf[N]) RawSymmetricAD(*tape.Tape) RawSymmetricOf[N] { return s.mat }

// SymOuterKAD is the twin of [mat.SymDense.SymOuterK].
func (s *SymDenseOf[N]) SymOuterKAD(t *tape.Tape, alpha N, x twin.Either) {
	a := jetOf[N](t, x)
	var full DenseOf[N]
	product(t, &full, a, a.transposed())
	full.ScaleAD(t, alpha, &full)
	s.store(t, &full)
}

// ZeroAD is the twin of [mat.SymDense.Zero].
func (s *SymDenseOf[N]) ZeroAD(*tape.Tape) { s.view().zero() }

// CopySymAD is the twin of [mat.SymDense.CopySym].
func (s *SymDenseOf[N]) CopySymAD(t *tape.Tape, a twin.Either) int {
	src := viewOf[N](t, a).clone(t)
	n := min(src.rows, s.mat.N)
	for i := range n {
		for j := i; j < n; j++ {
			s.SetSymAD(t, i, j, src.at(i, j))
		}
	}
	return n
}

// AddSymAD is the twin of [mat.SymDense.AddSym].
func (s *SymDenseOf[N]) AddSymAD(t *tape.Tape, a, b twin.Either) {
	var full DenseOf[N]
	full.AddAD(t, a, b)
	s.store(t, &full)
}

// ScaleSymAD is the twin of [mat.SymDense.ScaleSym].
func (s *SymDenseOf[N]) ScaleSymAD(t *tape.Tape, f N, a twin.Either) {
	var full DenseOf[N]
	full.ScaleAD(t, f, a)
	s.store(t, &full)
}

// SymRankOneAD is the twin of [mat.SymDense.SymRankOne].
func (s *SymDenseOf[N]) SymRankOneAD(t *tape.Tape, a twin.Either, alpha N, x twin.Either) {
	var full DenseOf[N]
	full.RankOneAD(t, a, alpha, x, x)
	s.store(t, &full)
}

// store takes the upper triangle of a new result.
func (s *SymDenseOf[N]) store(t *tape.Tape, full *DenseOf[N]) {
	n := full.mat.Rows
	if s.mat.N == 0 {
		*s = *NewSymDenseAD(t, n, reused(n, n, s.mat.Data))
	}
	triangle := s.view()
	triangle.mustBe(n, n)
	for offset, piece := range triangle.pieces {
		copy(piece, full.mat.Data[offset:])
	}
}
