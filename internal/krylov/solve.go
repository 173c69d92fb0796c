package krylov

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrNotConverged is that of package linalg.
var ErrNotConverged = errors.New("linalg: the iterative solve has not converged")

// Options are those of package linalg.
type Options struct {
	Definite   bool
	Tolerance  float64
	Iterations int
	Restart    int
}

// WithDefaults returns those for n rows. The receiver may be nil.
func (o *Options) WithDefaults(n int) Options {
	if o == nil {
		o = new(Options)
	}
	return Options{o.Definite, cmp.Or(o.Tolerance, 1e-10), cmp.Or(o.Iterations, 100+10*n), cmp.Or(o.Restart, 50)}
}

// A system is A or Aᵀ with its preconditioner.
type system struct {
	*CSR
	trans   bool
	inverse []float64 // of the diagonal, and 1 where that is zero
}

// Solve judges by the true residual, and gives the methods that one at unit length.
func (a *CSR) Solve(x []float64, trans bool, b []float64, o Options) error {
	if a.Rows != a.Cols {
		panic(mat.ErrSquare)
	}
	if !(o.Tolerance >= 0) || o.Iterations < 0 || o.Restart < 0 {
		return errors.New("linalg: an option is negative or NaN")
	}
	size := floats.Norm(b, 2)
	if size == 0 {
		clear(x)
		return nil
	}
	s, r := system{a, trans, a.inverseDiagonal()}, make([]float64, len(b))
	for done := 0; ; {
		a.Multiply(r, trans, x)
		norm := floats.Norm(floats.SubTo(r, b, r), 2)
		if norm/size <= o.Tolerance {
			return nil
		}
		if done >= o.Iterations || math.IsNaN(norm/size) {
			return fmt.Errorf("%w: the relative residual is %.3g after %d iterations", ErrNotConverged, norm/size, done)
		}
		for i := range r {
			r[i] /= norm
		}
		method, limit := s.gmres, min(o.Iterations-done, o.Restart, len(b))
		if o.Definite {
			method, limit = s.conjugateGradients, o.Iterations-done
		}
		correction, steps := method(r, o.Tolerance*size/norm, limit)
		floats.AddScaled(x, norm, correction)
		done += steps
	}
}

func (a *CSR) inverseDiagonal() []float64 {
	inverse := make([]float64, a.Rows)
	for i := range inverse {
		columns, values := a.row(i)
		sum := 0.0
		for k, j := range columns {
			if j == i {
				sum += values[k]
			}
		}
		inverse[i] = 1 / cmp.Or(sum, 1)
	}
	return inverse
}

// conjugateGradients starts from zero, uses up r, and takes at least one step.
func (s system) conjugateGradients(r []float64, tolerance float64, limit int) (x []float64, steps int) {
	n := len(r)
	x, z, p, q := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for previous := 1.0; steps < limit && (steps == 0 || floats.Norm(r, 2) > tolerance); steps++ {
		rho := floats.Dot(r, floats.MulTo(z, s.inverse, r))
		floats.AddScaledTo(p, z, rho/previous, p)
		s.Multiply(q, s.trans, p)
		alpha := rho / floats.Dot(p, q)
		floats.AddScaled(x, alpha, p)
		floats.AddScaled(r, -alpha, q)
		previous = rho
	}
	return x, steps
}

// gmres is one cycle from zero, preconditioned from the right. It uses up r.
func (s system) gmres(r []float64, tolerance float64, limit int) (x []float64, steps int) {
	z := make([]float64, len(r))
	_ = GMRES(serial{}, r, limit, func(dst, v []float64) error { // only this could fail
		s.Multiply(dst, s.trans, floats.MulTo(z, s.inverse, v))
		return nil
	}, func(residual float64) bool {
		steps++
		return residual > tolerance
	})
	return floats.MulTo(z, s.inverse, r), steps
}

// serial is the space of one goroutine's vectors.
type serial struct{}

func (serial) Norm(x []float64) float64 { return floats.Norm(x, 2) }

func (serial) Orthogonalize(w []float64, basis [][]float64) (h []float64, rest float64) {
	h = make([]float64, len(basis))
	for i, v := range basis {
		h[i] = floats.Dot(w, v)
		floats.AddScaled(w, -h[i], v)
	}
	return h, floats.Norm(w, 2)
}

func (serial) Subtract(x, weights []float64, vectors [][]float64) {
	for i, weight := range weights {
		floats.AddScaled(x, -weight, vectors[i])
	}
}
