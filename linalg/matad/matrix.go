package matad

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/internal/panel"
	"github.com/backflow-ad/backflow/tape"
)

// A matrix is plain numbers by rows, whatever the layout of the operand that they come from.
type matrix struct {
	form
	values []float64
}

func matrixOf(rows, cols int, values []float64) matrix {
	return matrix{form{rows: rows, cols: cols}, values}
}

func zeros(rows, cols int) matrix { return matrixOf(rows, cols, make([]float64, rows*cols)) }

func filled(rows, cols int, v float64) matrix {
	return matrixOf(rows, cols, slices.Repeat([]float64{v}, rows*cols))
}

func identity(n int) matrix {
	m := zeros(n, n)
	for i := range n {
		m.row(i)[i] = 1
	}
	return m
}

func kept(r *tape.Reversal, rows, cols int) matrix { return matrixOf(rows, cols, r.Kept(rows*cols)) }

func (m matrix) dense() *mat.Dense { return mat.NewDense(m.rows, m.cols, m.values) }

func (m matrix) general() blas64.General {
	return blas64.General{Rows: m.rows, Cols: m.cols, Data: m.values, Stride: m.cols}
}

func (m matrix) row(i int) []float64 { return m.values[i*m.cols:][:m.cols] }

func (m matrix) transposed() matrix {
	return matrixOf(m.cols, m.rows, transpose(m.rows, m.cols, m.values))
}

func unit(values []float64) blas64.Vector { return blas64.Vector{N: len(values), Data: values, Inc: 1} }

// transpose returns values itself for a row or column.
func transpose(rows, cols int, values []float64) []float64 {
	if rows == 1 || cols == 1 {
		return values
	}
	result := make([]float64, len(values))
	for i := range rows {
		for j, v := range values[i*cols:][:cols] {
			result[j*rows+i] = v
		}
	}
	return result
}

// plainValues returns the entries by rows, in the memory of m where it has them so.
func plainValues(m mat.Matrix) []float64 {
	r, c := m.Dims()
	switch m := m.(type) {
	case *mat.Dense:
		if raw := m.RawMatrix(); raw.Stride == c {
			return raw.Data[:r*c]
		}
	case *mat.VecDense:
		if raw := m.RawVector(); raw.Inc == 1 {
			return raw.Data[:r]
		}
	}
	return mat.DenseCopyOf(m).RawMatrix().Data
}

// multiply returns the product of a and b, each transposed if it says so.
func multiply(a matrix, ta blas.Transpose, b matrix, tb blas.Transpose) matrix {
	rows, cols := a.rows, b.cols
	if ta == blas.Trans {
		rows = a.cols
	}
	if tb == blas.Trans {
		cols = b.rows
	}
	c := zeros(rows, cols)
	if cols == 1 {
		blas64.Gemv(ta, 1, a.general(), unit(b.values), 0, unit(c.values))
	} else {
		blas64.Gemm(ta, tb, 1, a.general(), b.general(), 0, c.general())
	}
	return c
}

// chain is multiply for a sweep, where zero times infinity is zero.
func chain(a matrix, ta blas.Transpose, b matrix, tb blas.Transpose) matrix {
	if ta == blas.Trans && a.rows == 1 || ta != blas.Trans && a.cols == 1 {
		return outer(a.values, b.values)
	}
	var c matrix
	if tb == blas.NoTrans && panel.Pays(a.size(), b.cols) {
		c = zeros(a.rows+a.cols-b.rows, b.cols)
		panel.Multiply(c.general(), ta, a.general(), b.general())
	} else {
		c = multiply(a, ta, b, tb)
	}
	if !slices.ContainsFunc(c.values, math.IsNaN) {
		return c
	}
	if ta == blas.Trans {
		a = a.transposed()
	}
	if tb != blas.Trans {
		b = b.transposed()
	}
	for k := range c.values {
		c.values[k] = chainDot(a.row(k/c.cols), b.row(k%c.cols))
	}
	return c
}

// outer is several times as fast as BLAS is on such a product.
func outer(u, v []float64) matrix {
	return matrixOf(len(u), len(v), outerTo(make([]float64, len(u)*len(v)), u, v))
}

func outerTo(dst, u, v []float64) []float64 {
	for i, factor := range u {
		row := dst[i*len(v):][:len(v)]
		for j, x := range v {
			row[j] = calculus.Times(factor, x)
		}
	}
	return dst
}

func chainDot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += calculus.Times(v, b[i])
	}
	return sum
}

// scaled returns new memory, and takes zero times infinity for zero.
func scaled(factor float64, values []float64) []float64 {
	return outer([]float64{factor}, values).values
}
