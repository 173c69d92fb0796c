package krylov

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A CSR is the matrix of package linalg, with the methods that its twins need too.
type CSR struct {
	Rows, Cols int
	Start      []int
	Column     []int
	Value      []float64
}

// MustFit panics unless a is well formed, and it or its transpose has that size.
func (a *CSR) MustFit(rows int, trans bool, cols int) {
	start := a.Start
	if len(start) == 0 {
		start = []int{0} // of the zero CSR
	}
	if len(start) != a.Rows+1 || start[0] != 0 || start[a.Rows] != len(a.Column) || len(a.Value) != len(a.Column) || !slices.IsSorted(start) {
		panic("linalg: the Start of a CSR must have Rows+1 elements that rise from 0 to the length of Column and Value")
	}
	if trans {
		rows, cols = cols, rows
	}
	if rows != a.Rows || cols != a.Cols {
		panic(mat.ErrShape)
	}
}

func (a *CSR) row(i int) (columns []int, values []float64) {
	return a.Column[a.Start[i]:a.Start[i+1]], a.Value[a.Start[i]:a.Start[i+1]]
}

// Multiply stores A·x or Aᵀ·x in dst, which does not overlap x.
func (a *CSR) Multiply(dst []float64, trans bool, x []float64) {
	clear(dst)
	for i := range a.Rows {
		columns, values := a.row(i)
		if trans {
			for k, j := range columns {
				dst[j] += values[k] * x[i]
			}
			continue
		}
		sum := 0.0
		for k, j := range columns {
			sum += values[k] * x[j]
		}
		dst[i] = sum
	}
}
