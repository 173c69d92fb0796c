// Package krylov has GMRES for vectors that are kept in any way, and the solves of a sparse matrix.
package krylov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Space does the work on whole vectors, of which a slice may be only a part.
type Space interface {
	Norm(x []float64) float64

	// Orthogonalize returns what it has taken from w along each vector, and the length of the rest.
	Orthogonalize(w []float64, basis [][]float64) (h []float64, rest float64)

	// Subtract takes a combination of vectors from x.
	Subtract(x, weights []float64, vectors [][]float64)
}

// GMRES is one cycle of that method for A·x = r, from zero and of at most limit steps.
// It replaces r, which is not zero, by x. After each step it calls more with the
// length of the residual, and stops if that returns false.
func GMRES(s Space, r []float64, limit int, multiply func(dst, v []float64) error, more func(residual float64) bool) error {
	rotated := []float64{s.Norm(r)} // the right-hand side, after the rotations
	basis := [][]float64{floats.ScaleTo(make([]float64, len(r)), 1/rotated[0], r)}
	var columns [][]float64 // of the triangle that they make of the Hessenberg matrix
	var rotations [][2]float64
	for k := range limit {
		w := make([]float64, len(r))
		if err := multiply(w, basis[k]); err != nil {
			return err
		}
		h, below := s.Orthogonalize(w, basis)
		for i, g := range rotations {
			h[i], h[i+1] = g[0]*h[i]+g[1]*h[i+1], g[0]*h[i+1]-g[1]*h[i]
		}
		length := math.Hypot(h[k], below)
		if length == 0 { // singular
			more(math.Abs(rotated[k]))
			break
		}
		cos, sin := h[k]/length, below/length
		rotated = append(rotated, -sin*rotated[k])
		h[k], rotated[k] = length, cos*rotated[k]
		columns, rotations = append(columns, h), append(rotations, [2]float64{cos, sin})
		if !more(math.Abs(rotated[k+1])) || !(below > 0) {
			break
		}
		floats.Scale(1/below, w)
		basis = append(basis, w)
	}
	for k, h := range slices.Backward(columns) {
		rotated[k] /= -h[k]
		floats.AddScaled(rotated[:k], rotated[k], h[:k])
	}
	clear(r)
	s.Subtract(r, rotated[:len(columns)], basis)
	return nil
}
