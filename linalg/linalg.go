// Package linalg has what differentiated linear algebra needs beside Gonum: a sparse
// matrix, with products and iterative solves.
//
// For dense matrices, plain code calls Gonum's package mat and imports nothing more.
// Either way a product or a solve is one operation of the recording, and the adjoint
// of a solve is one transposed solve. Package linalg/matad has the twins, which
// "backflow gen" finds by itself.
//
// # Conventions
//
// Destinations come first, and may overlap sources. Options come last; nil and zero
// fields mean defaults. Sizes that do not fit panic, as in Gonum. A solve that fails,
// or whose options are invalid, returns an error, and so does any sweep that needs its derivative.
package linalg

import (
	"slices"

	"github.com/backflow-ad/backflow/internal/krylov"
)

// ErrNotConverged is wrapped by the error of a solve that misses its tolerance, and
// by that of a sweep which depends on one or makes one.
var ErrNotConverged = krylov.ErrNotConverged

// A CSR is a sparse matrix in compressed rows. Row i has Value[k] in Column[k]
// for k from Start[i] up to Start[i+1], in any order; repeated entries add up.
// An entry that is stored has a derivative, even if it is zero. The zero CSR is empty.
type CSR struct {
	Rows, Cols int
	Start      []int
	Column     []int
	Value      []float64
}

// Options configure a solve, and those of its derivatives.
type Options struct {
	// Definite says that the matrix is symmetric and positive definite. The method
	// is then conjugate gradients, and otherwise restarted GMRES. Both are
	// preconditioned with the diagonal.
	Definite bool

	Tolerance  float64 // for |b − Ax| / |b|; by default 1e-10
	Iterations int     // the most; by default 100, and 10 more for each row
	Restart    int     // the iterations of GMRES between restarts; by default 50
}

// MulVecTo stores A·x in dst, or Aᵀ·x if trans is set.
//
//ad:twin github.com/backflow-ad/backflow/linalg/matad.CSRMulVecToAD
func (a *CSR) MulVecTo(dst []float64, trans bool, x []float64) {
	m, y := (*krylov.CSR)(a), make([]float64, len(dst))
	m.MustFit(len(dst), trans, len(x))
	m.Multiply(y, trans, x)
	copy(dst, y)
}

// SolveVecTo solves A·x = b, with dst as the first guess at x. After an error dst
// holds the last iterate.
//
// The derivative is that of the exact solution, so there is none by the guess.
//
//ad:twin github.com/backflow-ad/backflow/linalg/matad.CSRSolveVecToAD
func (a *CSR) SolveVecTo(dst, b []float64, options *Options) error {
	m, x := (*krylov.CSR)(a), slices.Clone(dst)
	m.MustFit(len(b), false, len(dst))
	err := m.Solve(x, false, b, (*krylov.Options)(options).WithDefaults(a.Rows))
	copy(dst, x)
	return err
}
