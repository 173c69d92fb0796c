package matad

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// A layout says in which order an operation names the entries of an operand.
// That is the order of its memory, where identifiers come in runs.
type layout int

const (
	unnamed layout = iota // it is passive
	byRows
	byColumns
	upper // by rows from the diagonal on, each for its mirror image too
)

// A form is what a sweep knows of an operand.
type form struct {
	rows, cols int
	layout     layout
}

// A view is any matrix, plain or twin.
type view[N any] struct {
	form
	data   []N
	stride int        // between the rows or columns in data
	plain  mat.Matrix // if it is unnamed
}

func viewOf[N any](t *tape.Tape, m twin.Either) view[N] {
	switch m := m.(type) {
	case *DenseOf[N]:
		return m.view()
	case *VecDenseOf[N]:
		return m.view()
	case *SymDenseOf[N]:
		return m.view()
	case *LUOf[N]:
		return m.view()
	case *CholeskyOf[N]:
		return m.view()
	case *QROf[N]:
		return m.view()
	case TransposeOf[N]:
		return viewOf[N](t, m.Matrix).transposed()
	case MatrixOf[N]:
		if t == passive && numberOf[N]().taped { // its methods need a real one
			t = tape.New(nil)
			defer t.Close()
			t.Pause()
			defer t.Resume()
		}
		r, c := m.DimsAD(t)
		a := packed(r, c, make([]N, r*c))
		a.fill(func(i, j int) N { return m.AtAD(t, i, j) })
		return a
	case []N:
		return packed(len(m), 1, m)
	case []float64:
		var plain mat.VecDense
		plain.SetRawVector(blas64.Vector{N: len(m), Data: m, Inc: 1})
		return view[N]{form: form{len(m), 1, unnamed}, plain: &plain}
	case mat.Matrix:
		return plainView[N](m)
	}
	inner := innerJet(t, m)
	a := packed(inner.rows, inner.cols, make([]N, inner.size()))
	a.store(t, inner)
	return a
}

func plainView[N any](m mat.Matrix) view[N] {
	r, c := m.Dims()
	return view[N]{form: form{r, c, unnamed}, plain: m}
}

// vectorOf returns a column, from a vector that may be transposed or a slice.
func vectorOf[N any](t *tape.Tape, v twin.Either) view[N] {
	a := viewOf[N](t, v)
	if a.cols > 1 {
		return a.transposed()
	}
	return a
}

func packed[N any](rows, cols int, data []N) view[N] {
	return view[N]{form: form{rows, cols, byRows}, data: data, stride: cols}
}

func (a view[N]) transposed() view[N] {
	switch a.rows, a.cols = a.cols, a.rows; a.layout {
	case unnamed:
		a.plain = mat.Transpose{Matrix: a.plain}
	case byRows:
		a.layout = byColumns
	case byColumns:
		a.layout = byRows
	}
	return a
}

func (f form) size() int { return f.rows * f.cols }

func (f form) active() bool { return f.layout != unnamed }

func (f form) mustBe(rows, cols int) {
	if f.rows != rows || f.cols != cols {
		panic(mat.ErrShape)
	}
}

func (f form) mustBeSquare() {
	if f.rows != f.cols {
		panic(mat.ErrSquare)
	}
}

func (f form) mustNotBeEmpty() {
	if f.size() == 0 {
		panic(mat.ErrZeroLength)
	}
}

func (f form) mustHave(i, j int) {
	if uint(i) >= uint(f.rows) {
		panic(mat.ErrRowAccess)
	}
	if uint(j) >= uint(f.cols) {
		panic(mat.ErrColAccess)
	}
}

func (a view[N]) at(i, j int) N {
	if a.layout == unnamed {
		return constant[N](a.plain.At(i, j))
	}
	return *a.entry(i, j)
}

func (a view[N]) entry(i, j int) *N {
	a.mustHave(i, j)
	if a.layout == byColumns || a.layout == upper && i > j {
		i, j = j, i
	}
	return &a.data[i*a.stride+j]
}

// fill sets the entries one after the other, by rows.
func (a view[N]) fill(entry func(i, j int) N) {
	for i := range a.rows {
		for j := range a.cols {
			*a.entry(i, j) = entry(i, j)
		}
	}
}

// copied returns the entries that an assignment stores, which in a pause are constant.
func (a view[N]) copied(t *tape.Tape) func(i, j int) N {
	if paused(t) {
		return func(i, j int) N { return stopped(t, a.at(i, j)) }
	}
	return a.at
}

// clone returns a twin with the same entries, in new memory.
func (a view[N]) clone(t *tape.Tape) view[N] {
	c := packed(a.rows, a.cols, make([]N, a.size()))
	if a.active() {
		c.layout = a.layout
	}
	if a.layout == byColumns {
		c.stride = a.rows
	}
	c.fill(a.copied(t))
	return c
}

// A piece is entries that are adjacent in memory.
type piece struct {
	offset     int // in a packed array of the same layout
	start, end int
}

// runs yields the pieces of a twin in the order of its layout.
func (f form) runs(stride int, yield func(piece) bool) {
	n, length := f.rows, f.cols
	if f.layout == byColumns {
		n, length = length, n
	}
	if f.layout != upper && stride == length {
		n, length = 1, n*length
	}
	for i := range n {
		skip := 0
		if f.layout == upper {
			skip = i
		}
		if !yield(piece{i*length + skip, i*stride + skip, i*stride + length}) {
			return
		}
	}
}

// pieces yields the memory of each, with its offset.
func (a *view[N]) pieces(yield func(offset int, piece []N) bool) {
	if a.layout == byRows && a.stride == a.cols {
		yield(0, a.data[:a.size()])
		return
	}
	a.runs(a.stride, func(p piece) bool { return yield(p.offset, a.data[p.start:p.end]) })
}
