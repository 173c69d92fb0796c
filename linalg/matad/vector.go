package matad

import (
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// VecDenseOf is the twin of [mat.VecDense].
type VecDenseOf[N any] struct{ mat RawVectorOf[N] }

// NewVecDenseAD is the twin of [mat.NewVecDense].
func NewVecDenseAD[N any](_ *tape.Tape, n int, data []N) *VecDenseOf[N] {
	return strided(n, backing(n, 1, data), 1)
}

func strided[N any](n int, data []N, inc int) *VecDenseOf[N] {
	return &VecDenseOf[N]{RawVectorOf[N]{n, data[:(n-1)*inc+1], inc}}
}

func (v *VecDenseOf[N]) view() view[N] {
	return view[N]{form: form{v.mat.N, min(v.mat.N, 1), byRows}, data: v.mat.Data, stride: v.mat.Inc}
}

func (v *VecDenseOf[N]) empty() bool { return v.mat.Inc == 0 }

// shaped returns v as the receiver of a result of that size.
func (v *VecDenseOf[N]) shaped(r, c int) view[N] {
	if v.empty() && c <= 1 {
		v.mat = RawVectorOf[N]{r, reused(r, c, v.mat.Data), 1}
	}
	v.view().mustBe(r, c)
	return v.view()
}

func (v *VecDenseOf[N]) target(r, c int) target { return v.shaped(r, c).target() }

// DimsAD is the twin of [mat.VecDense.Dims].
func (v *VecDenseOf[N]) DimsAD(*tape.Tape) (r, c int) { return v.mat.N, min(v.mat.N, 1) }

// LenAD is the twin of [mat.VecDense.Len].
func (v *VecDenseOf[N]) LenAD(*tape.Tape) int { return v.mat.N }

// AtAD is the twin of [mat.VecDense.At].
func (v *VecDenseOf[N]) AtAD(_ *tape.Tape, i, j int) N {
	form{rows: v.mat.N, cols: 1}.mustHave(i, j)
	return v.mat.Data[i*v.mat.Inc]
}

// AtVecAD is the twin of [mat.VecDense.AtVec].
func (v *VecDenseOf[N]) AtVecAD(t *tape.Tape, i int) N { return v.AtAD(t, i, 0) }

// SetVecAD is the twin of [mat.VecDense.SetVec].
func (v *VecDenseOf[N]) SetVecAD(_ *tape.Tape, i int, x N) {
	if uint(i) >= uint(v.mat.N) {
		panic(mat.ErrVectorAccess)
	}
	v.mat.Data[i*v.mat.Inc] = x
}

// TAD is the twin of [mat.VecDense.T].
func (v *VecDenseOf[N]) TAD(*tape.Tape) MatrixOf[N] { return TransposeOf[N]{v} }

// TVecAD is the twin of [mat.VecDense.TVec].
func (v *VecDenseOf[N]) TVecAD(*tape.Tape) VectorOf[N] { return TransposeVecOf[N]{v} }

// ResetAD is the twin of [mat.VecDense.Reset].
func (v *VecDenseOf[N]) ResetAD(*tape.Tape) { v.mat = RawVectorOf[N]{Data: v.mat.Data[:0]} }

// IsEmptyAD is the twin of [mat.VecDense.IsEmpty].
func (v *VecDenseOf[N]) IsEmptyAD(*tape.Tape) bool { return v.empty() }

// ReuseAsVecAD is the twin of [mat.VecDense.ReuseAsVec].
func (v *VecDenseOf[N]) ReuseAsVecAD(_ *tape.Tape, n int) {
	mustBeReusable(v, n, 1)
	v.shaped(n, 1).zero()
}

// ZeroAD is the twin of [mat.VecDense.Zero].
func (v *VecDenseOf[N]) ZeroAD(*tape.Tape) { v.view().zero() }

// RawVectorAD is the twin of [mat.VecDense.RawVector].
func (v *VecDenseOf[N]) RawVectorAD(*tape.Tape) RawVectorOf[N] { return v.mat }

// SliceVecAD is the twin of [mat.VecDense.SliceVec].
func (v *VecDenseOf[N]) SliceVecAD(_ *tape.Tape, i, k int) VectorOf[N] {
	data, inc := v.mat.Data[:cap(v.mat.Data)], v.mat.Inc
	if i < 0 || k <= i || inc == 0 || (k-1)*inc >= len(data) {
		panic(mat.ErrIndexOutOfRange)
	}
	return strided(k-i, data[i*inc:], inc)
}

// CopyVecAD is the twin of [mat.VecDense.CopyVec].
func (v *VecDenseOf[N]) CopyVecAD(t *tape.Tape, a twin.Either) int {
	return v.copy(t, vectorOf[N](t, a))
}

// copy treats an overlap as BLAS does: adjacent entries move as if at once, and others in order.
func (v *VecDenseOf[N]) copy(t *tape.Tape, src view[N]) int {
	dst := v.view()
	if dst.stride == 1 && src.stride == 1 {
		src = src.clone(t)
	}
	dst.rows = min(dst.rows, src.rows)
	dst.fill(src.copied(t))
	return dst.rows
}

func (v *VecDenseOf[N]) set(t *tape.Tape, src view[N], mismatch mat.Error) {
	if src.rows != v.mat.N {
		panic(mismatch)
	}
	v.copy(t, src)
}

// CloneFromVecAD is the twin of [mat.VecDense.CloneFromVec].
func (v *VecDenseOf[N]) CloneFromVecAD(t *tape.Tape, a twin.Either) {
	if same, _ := a.(*VecDenseOf[N]); same == v {
		return
	}
	src := vectorOf[N](t, a)
	if v.mat = (RawVectorOf[N]{Data: v.mat.Data[:0], Inc: 1}); src.rows > 0 {
		v.mat.N, v.mat.Data = src.rows, reused(src.rows, 1, v.mat.Data)
	}
	v.copy(t, src)
}

// VecDenseCopyOfAD is the twin of [mat.VecDenseCopyOf].
func VecDenseCopyOfAD[N any](t *tape.Tape, a twin.Either) *VecDenseOf[N] {
	v := new(VecDenseOf[N])
	v.CloneFromVecAD(t, a)
	return v
}
