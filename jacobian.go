package backflow

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/internal/memory"
	"github.com/backflow-ad/backflow/internal/workspace"
	"github.com/backflow-ad/backflow/tape"
)

// Jacobian returns the value of f at x and its derivatives, with a row for each
// output and a column for each input. If there are no outputs or no inputs, the
// matrix is empty.
func Jacobian(f func(*tape.Tape, []tape.Real) []tape.Real, x []float64, options *Options) (value []float64, jac *mat.Dense, err error) {
	o, err := options.checked()
	if err != nil {
		return nil, nil, err
	}
	var data []float64
	n := len(x)
	value, err = record(&workspace.Derivatives, f, x, func(r recording) (err error) {
		m := len(r.outputs)
		if data, err = dense("Jacobian", m, n); len(data) == 0 {
			return err
		}
		return o.either(n < m, func(forward bool) error {
			if forward {
				return r.multiply(products{true, n, units, func(b *batch) {
					for i := range m {
						copy(data[i*n+b.first:], b.row(i))
					}
				}}, o)
			}
			return r.multiply(products{false, m, units, func(b *batch) {
				for i := b.first; i < b.end; i++ {
					for j := range n {
						data[i*n+j] = *b.at(i, j)
					}
				}
			}}, o)
		})
	})
	switch {
	case err != nil:
		return value, nil, err
	case len(data) == 0:
		return value, new(mat.Dense), nil
	}
	return value, mat.NewDense(len(value), n, data), nil
}

func dense(kind string, rows, cols int) ([]float64, error) {
	if err := memory.Fits(8 * float64(rows) * float64(cols)); err != nil {
		return nil, fmt.Errorf("backflow: a dense %s of %d × %d does not fit: %w; use Sparse%[1]s, or products with vectors", kind, rows, cols, err)
	}
	return make([]float64, rows*cols), nil
}

// JacobianVector returns the value of f at x, and its Jacobian times v, from one
// forward sweep. If that is refused, it sweeps each output in reverse.
func JacobianVector(f func(*tape.Tape, []tape.Real) []tape.Real, x, v []float64) (value, product []float64, err error) {
	if err := checkLength(v, len(x), "inputs"); err != nil {
		return nil, nil, err
	}
	value, err = record(&workspace.Derivatives, f, x, func(r recording) error {
		product = make([]float64, len(r.outputs))
		return Options{}.either(true, func(forward bool) error {
			if forward {
				return r.multiply(products{true, 1, func(b *batch) { copy(b.numbers, v) }, func(b *batch) { copy(product, b.numbers) }}, Options{})
			}
			return r.multiply(products{false, len(product), units, func(b *batch) {
				for i := b.first; i < b.end; i++ {
					sum := 0.0
					for j := range v {
						sum += calculus.Times(*b.at(i, j), v[j])
					}
					product[i] = sum
				}
			}}, Options{})
		})
	})
	if err != nil {
		return value, nil, err
	}
	return value, product, nil
}

// VectorJacobian returns the value of f at x, and the row v times its Jacobian,
// from one reverse sweep.
func VectorJacobian(f func(*tape.Tape, []tape.Real) []tape.Real, x, v []float64) (value, product []float64, err error) {
	product = make([]float64, len(x))
	value, err = record(&workspace.Derivatives, f, x, func(r recording) error {
		if err := checkLength(v, len(r.outputs), "outputs"); err != nil {
			return err
		}
		for i, y := range r.outputs {
			r.Tape.Seed(y, v[i])
		}
		return r.Reverse(product)
	})
	if err != nil {
		return value, nil, err
	}
	return value, product, nil
}

func checkLength(v []float64, n int, kind string) error {
	if len(v) != n {
		return fmt.Errorf("backflow: a vector of length %d for a function with %d %s", len(v), n, kind)
	}
	return nil
}
