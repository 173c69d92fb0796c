package matad

import (
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

// ProductAD is the twin of [mat.Dense.Product]. It multiplies from the narrower end.
func (m *DenseOf[N]) ProductAD(t *tape.Tape, factors ...twin.Either) {
	if len(factors) == 0 {
		m.view().mustBe(0, 0)
		return
	}
	list := abi.Each(factors, func(a twin.Either) view[N] { return viewOf[N](t, a) })
	for n := len(list); n > 1; n-- {
		var p DenseOf[N]
		if list[0].rows <= list[n-1].cols {
			viewProduct(t, &p, list[0], list[1])
			list[1], list = p.view(), list[1:]
		} else {
			viewProduct(t, &p, list[n-2], list[n-1])
			list[n-2] = p.view()
		}
	}
	m.shaped(list[0].rows, list[0].cols).fill(list[0].clone(t).at)
}

// PowAD is the twin of [mat.Dense.Pow].
func (m *DenseOf[N]) PowAD(t *tape.Tape, a twin.Either, n int) {
	if n < 0 {
		panic("mat: illegal power")
	}
	square := DenseCopyOfAD[N](t, a)
	size := square.mat.Rows
	square.view().mustBe(size, size)
	m.shaped(size, size).zero()
	for i := range size {
		m.SetAD(t, i, i, constant[N](1))
	}
	for ; n > 0; n >>= 1 {
		if n&1 != 0 {
			m.MulAD(t, m, square)
		}
		if n > 1 {
			square.MulAD(t, square, square)
		}
	}
}

// RankOneAD is the twin of [mat.Dense.RankOne].
func (m *DenseOf[N]) RankOneAD(t *tape.Tape, a twin.Either, alpha N, x, y twin.Either) {
	var update DenseOf[N]
	update.OuterAD(t, alpha, x, y)
	m.AddAD(t, a, &update)
}

// StackAD is the twin of [mat.Dense.Stack].
func (m *DenseOf[N]) StackAD(t *tape.Tape, a, b twin.Either) {
	top, bottom := viewOf[N](t, a).clone(t), viewOf[N](t, b).clone(t)
	stack(m.shaped(top.rows+bottom.rows, top.cols), top, bottom)
}

// AugmentAD is the twin of [mat.Dense.Augment].
func (m *DenseOf[N]) AugmentAD(t *tape.Tape, a, b twin.Either) {
	left, right := viewOf[N](t, a).clone(t), viewOf[N](t, b).clone(t)
	stack(m.shaped(left.rows, left.cols+right.cols).transposed(), left.transposed(), right.transposed())
}

func stack[N any](dst, top, bottom view[N]) {
	bottom.mustBe(bottom.rows, top.cols)
	dst.fill(func(i, j int) N {
		if i < top.rows {
			return top.at(i, j)
		}
		return bottom.at(i-top.rows, j)
	})
}

// ApplyAD is the twin of [mat.Dense.Apply].
func (m *DenseOf[N]) ApplyAD(t *tape.Tape, fn func(t *tape.Tape, i, j int, v N) N, a twin.Either) {
	src := viewOf[N](t, a)
	dst := m.shaped(src.rows, src.cols)
	// As in Gonum, fn sees its earlier results in m unless m is also the operand.
	to := dst
	if a == twin.Either(m) || a == twin.Either(TransposeOf[N]{m}) {
		to = dst.clone(t)
	}
	if src.layout == byColumns {
		to.transposed().fill(func(j, i int) N { return fn(t, i, j, src.at(i, j)) })
	} else {
		to.fill(func(i, j int) N { return fn(t, i, j, src.at(i, j)) })
	}
	dst.fill(to.copied(t))
}

// ApplyTan is [DenseOf.ApplyAD] for a function that takes no tape.
func (m *DenseOf[N]) ApplyTan(fn func(i, j int, v N) N, a twin.Either) {
	m.ApplyAD(nil, func(_ *tape.Tape, i, j int, v N) N { return fn(i, j, v) }, a)
}

// RowAD is the twin of [mat.Row].
func RowAD[N any](t *tape.Tape, dst []N, i int, a twin.Either) []N {
	return copyRow(t, dst, i, viewOf[N](t, a), mat.ErrRowLength)
}

// ColAD is the twin of [mat.Col].
func ColAD[N any](t *tape.Tape, dst []N, j int, a twin.Either) []N {
	return copyRow(t, dst, j, viewOf[N](t, a).transposed(), mat.ErrColLength)
}

func copyRow[N any](t *tape.Tape, dst []N, i int, a view[N], mismatch mat.Error) []N {
	if uint(i) >= uint(a.rows) {
		panic(mat.ErrColAccess) // Gonum's choice for rows too
	}
	if dst != nil && len(dst) != a.cols {
		panic(mismatch)
	}
	row, entry := make([]N, a.cols), a.copied(t)
	for j := range row {
		row[j] = entry(i, j)
	}
	if dst == nil {
		return row
	}
	copy(dst, row)
	return dst
}

// EqualAD is the twin of [mat.Equal].
func EqualAD[N any](t *tape.Tape, a, b twin.Either) bool {
	return mat.Equal(plainOf[N](t, a), plainOf[N](t, b))
}

// EqualApproxAD is the twin of [mat.EqualApprox].
func EqualApproxAD[N any](t *tape.Tape, a, b twin.Either, epsilon N) bool {
	return mat.EqualApprox(plainOf[N](t, a), plainOf[N](t, b), valueOf(epsilon))
}

func plainOf[N any](t *tape.Tape, m twin.Either) mat.Matrix { return jetOf[N](t, m).primal().matrix() }
