package backflow

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/linalg"
)

// A Sparse is a [mat.Matrix] with a value for each entry of a pattern. The zero Sparse is empty.
type Sparse struct {
	pattern *Pattern
	values  []float64
}

// Pattern returns that of s, for use at the next point.
func (s *Sparse) Pattern() *Pattern { return s.pattern }

var noEntries Pattern

func (s *Sparse) shape() *Pattern { return cmp.Or(s.pattern, &noEntries) }

// CSR returns a copy of s for products and solves. It has every entry of the
// pattern, zero or not, and the columns of each row ascend.
func (s *Sparse) CSR() *linalg.CSR {
	p := s.shape().entries
	return &linalg.CSR{Rows: p.Rows(), Cols: p.Cols, Start: slices.Clone(p.Start), Column: slices.Clone(p.Column), Value: slices.Clone(s.values)}
}

// Dims returns the numbers of rows and columns.
func (s *Sparse) Dims() (r, c int) { return s.shape().Dims() }

// At returns the element in row i and column j.
func (s *Sparse) At(i, j int) float64 {
	if place, found := s.shape().find(i, j); found {
		return s.values[place]
	}
	return 0
}

// T returns the transpose.
func (s *Sparse) T() mat.Matrix { return mat.Transpose{Matrix: s} }

// DoNonZero calls fn for each element that is not zero, row by row.
func (s *Sparse) DoNonZero(fn func(i, j int, v float64)) {
	for i := range s.shape().entries.Rows() {
		s.DoRowNonZero(i, fn)
	}
}

// DoRowNonZero is DoNonZero for row i.
func (s *Sparse) DoRowNonZero(i int, fn func(i, j int, v float64)) {
	s.shape().mustHaveRow(i)
	p := &s.shape().entries
	for k, j := range p.Row(i) {
		if v := s.values[p.Start[i]+k]; v != 0 {
			fn(i, j, v)
		}
	}
}

// DoColNonZero is DoNonZero for column j.
func (s *Sparse) DoColNonZero(j int, fn func(i, j int, v float64)) {
	s.shape().mustHaveColumn(j)
	for _, i := range s.shape().transposed().Row(j) {
		if v := s.At(i, j); v != 0 {
			fn(i, j, v)
		}
	}
}

// A SymSparse is a Sparse that is [mat.Symmetric]. It holds both halves.
type SymSparse struct{ Sparse }

// SymmetricDim returns the number of rows.
func (s *SymSparse) SymmetricDim() int { return s.shape().entries.Cols }

// T returns s.
func (s *SymSparse) T() mat.Matrix { return s }
