package matad

import "github.com/backflow-ad/backflow/tape"

// In a sparsity pattern, each result of an operation depends on all its arguments.
// So on a structural tape, those whose Jacobians are sparse record statements.

// axpyStatements stores y + alpha·x, or without y just alpha·x.
func axpyStatements(t *tape.Tape, dst operand, y *operand, alpha tape.Real, x operand) {
	result, factor := newOperand(x.rows, x.cols), alpha.Value()
	result.fill(func(i, j int) tape.Real {
		v, base := x.at(i, j), tape.Real{}
		value := factor * v.Value()
		if y != nil {
			if base = y.at(i, j); factor == 0 { // as in BLAS, zero hides infinities
				value = 0
			}
			value += base.Value()
		}
		return t.Statement3(value, 1, base.Ref(), factor, v.Ref(), v.Value(), alpha.Ref())
	})
	dst.fill(result.at)
}

// productStatements stores the product of x and the matrix with a's pattern and the stored entries.
func (a *csr) productStatements(t *tape.Tape, dst, stored operand, trans bool, x operand) {
	a.holding(zeros(stored.rows, 1)).plain().MustFit(dst.rows, trans, x.rows)
	y := make([]tape.Real, dst.rows)
	for i := range a.Rows {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			to, from := i, a.Column[k]
			if trans {
				to, from = from, to
			}
			entry, v := stored.at(k, 0), x.at(from, 0)
			y[to] = t.Statement3(y[to].Value()+entry.Value()*v.Value(), 1, y[to].Ref(), v.Value(), entry.Ref(), entry.Value(), v.Ref())
		}
	}
	dst.fill(func(i, _ int) tape.Real { return y[i] })
}
