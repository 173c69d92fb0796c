package matad

import (
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// DenseOf is the twin of [mat.Dense].
type DenseOf[N any] struct {
	mat              RawGeneralOf[N]
	capRows, capCols int
}

// NewDenseAD is the twin of [mat.NewDense].
func NewDenseAD[N any](_ *tape.Tape, r, c int, data []N) *DenseOf[N] {
	return &DenseOf[N]{RawGeneralOf[N]{r, c, backing(r, c, data), c}, r, c}
}

func mustBePositive(r, c int) {
	if r == 0 || c == 0 {
		panic(mat.ErrZeroLength)
	}
	if r < 0 || c < 0 {
		panic(mat.ErrNegativeDimension)
	}
}

// backing returns data, or new memory if that is nil.
func backing[N any](r, c int, data []N) []N {
	switch mustBePositive(r, c); {
	case data == nil:
		return make([]N, r*c)
	case len(data) != r*c:
		panic(mat.ErrShape)
	}
	return data
}

// reused is backing for an empty receiver, which stays in its old memory if that is enough.
func reused[N any](r, c int, old []N) []N {
	if r*c > cap(old) {
		return backing[N](r, c, nil)
	}
	return backing(r, c, old[:r*c])
}

func (m *DenseOf[N]) view() view[N] {
	return view[N]{form: form{m.mat.Rows, m.mat.Cols, byRows}, data: m.mat.Data, stride: m.mat.Stride}
}

func (m *DenseOf[N]) empty() bool { return m.mat.Stride == 0 }

// shaped returns m as the receiver of a result of that size.
func (m *DenseOf[N]) shaped(r, c int) view[N] {
	if m.empty() {
		*m = DenseOf[N]{RawGeneralOf[N]{r, c, reused(r, c, m.mat.Data), c}, r, c}
	}
	m.view().mustBe(r, c)
	return m.view()
}

func (m *DenseOf[N]) target(r, c int) target { return m.shaped(r, c).target() }

// DimsAD is the twin of [mat.Dense.Dims].
func (m *DenseOf[N]) DimsAD(*tape.Tape) (r, c int) { return m.mat.Rows, m.mat.Cols }

// entry spares the loops of an assembly the making of a view.
func (m *DenseOf[N]) entry(i, j int) *N {
	form{rows: m.mat.Rows, cols: m.mat.Cols}.mustHave(i, j)
	return &m.mat.Data[i*m.mat.Stride+j]
}

// AtAD is the twin of [mat.Dense.At].
func (m *DenseOf[N]) AtAD(_ *tape.Tape, i, j int) N { return *m.entry(i, j) }

// SetAD is the twin of [mat.Dense.Set].
func (m *DenseOf[N]) SetAD(_ *tape.Tape, i, j int, v N) { *m.entry(i, j) = v }

// TAD is the twin of [mat.Dense.T].
func (m *DenseOf[N]) TAD(*tape.Tape) MatrixOf[N] { return TransposeOf[N]{m} }

// ResetAD is the twin of [mat.Dense.Reset].
func (m *DenseOf[N]) ResetAD(*tape.Tape) { *m = DenseOf[N]{mat: RawGeneralOf[N]{Data: m.mat.Data[:0]}} }

// IsEmptyAD is the twin of [mat.Dense.IsEmpty].
func (m *DenseOf[N]) IsEmptyAD(*tape.Tape) bool { return m.empty() }

// ReuseAsAD is the twin of [mat.Dense.ReuseAs].
func (m *DenseOf[N]) ReuseAsAD(_ *tape.Tape, r, c int) {
	mustBeReusable(m, r, c)
	m.shaped(r, c).zero()
}

func mustBeReusable(to receiver, r, c int) {
	if mustBePositive(r, c); !to.empty() {
		panic(mat.ErrReuseNonEmpty)
	}
}

// ZeroAD is the twin of [mat.Dense.Zero].
func (m *DenseOf[N]) ZeroAD(*tape.Tape) { m.view().zero() }

func (a view[N]) zero() {
	for _, piece := range a.pieces {
		clear(piece)
	}
}

// RawMatrixAD is the twin of [mat.Dense.RawMatrix].
func (m *DenseOf[N]) RawMatrixAD(*tape.Tape) RawGeneralOf[N] { return m.mat }

// RawRowViewAD is the twin of [mat.Dense.RawRowView].
func (m *DenseOf[N]) RawRowViewAD(_ *tape.Tape, i int) []N { return m.row(i).mat.Data }

// RowViewAD is the twin of [mat.Dense.RowView].
func (m *DenseOf[N]) RowViewAD(_ *tape.Tape, i int) VectorOf[N] { return m.row(i) }

// ColViewAD is the twin of [mat.Dense.ColView].
func (m *DenseOf[N]) ColViewAD(_ *tape.Tape, j int) VectorOf[N] { return m.column(j) }

func (m *DenseOf[N]) row(i int) *VecDenseOf[N] {
	if uint(i) >= uint(m.mat.Rows) {
		panic(mat.ErrRowAccess)
	}
	return strided(m.mat.Cols, m.mat.Data[i*m.mat.Stride:], 1)
}

func (m *DenseOf[N]) column(j int) *VecDenseOf[N] {
	if uint(j) >= uint(m.mat.Cols) {
		panic(mat.ErrColAccess)
	}
	return strided(m.mat.Rows, m.mat.Data[j:], m.mat.Stride)
}

// SliceAD is the twin of [mat.Dense.Slice].
func (m *DenseOf[N]) SliceAD(_ *tape.Tape, i, k, j, l int) MatrixOf[N] {
	within := func(lo, hi, capacity int) bool { return 0 <= lo && lo < capacity && lo <= hi && hi <= capacity }
	switch {
	case within(i, k, m.capRows) && within(j, l, m.capCols):
	case i == k || j == l:
		panic(mat.ErrZeroLength)
	default:
		panic(mat.ErrIndexOutOfRange)
	}
	stride := m.mat.Stride
	return &DenseOf[N]{RawGeneralOf[N]{k - i, l - j, m.mat.Data[i*stride+j : (k-1)*stride+l], stride}, m.capRows - i, m.capCols - j}
}

// SetRowAD is the twin of [mat.Dense.SetRow].
func (m *DenseOf[N]) SetRowAD(t *tape.Tape, i int, src twin.Either) {
	m.row(i).set(t, vectorOf[N](t, src), mat.ErrRowLength)
}

// SetColAD is the twin of [mat.Dense.SetCol].
func (m *DenseOf[N]) SetColAD(t *tape.Tape, j int, src twin.Either) {
	m.column(j).set(t, vectorOf[N](t, src), mat.ErrColLength)
}

// CopyAD is the twin of [mat.Dense.Copy].
func (m *DenseOf[N]) CopyAD(t *tape.Tape, a twin.Either) (r, c int) {
	src, dst := viewOf[N](t, a).clone(t), m.view()
	dst.rows, dst.cols = min(dst.rows, src.rows), min(dst.cols, src.cols)
	if dst.size() == 0 {
		return 0, 0
	}
	dst.fill(src.at)
	return dst.rows, dst.cols
}

// CloneFromAD is the twin of [mat.Dense.CloneFrom].
func (m *DenseOf[N]) CloneFromAD(t *tape.Tape, a twin.Either) {
	src := viewOf[N](t, a)
	*m = DenseOf[N]{RawGeneralOf[N]{src.rows, src.cols, make([]N, src.size()), src.cols}, src.rows, src.cols}
	m.view().fill(src.copied(t))
}

// DenseCopyOfAD is the twin of [mat.DenseCopyOf].
func DenseCopyOfAD[N any](t *tape.Tape, a twin.Either) *DenseOf[N] {
	m := new(DenseOf[N])
	m.CloneFromAD(t, a)
	return m
}
