package burgers1d

// A tridiagonal matrix has lower[i], diagonal[i] and upper[i] in row i. The first
// of lower and the last of upper are zero.
type tridiagonal struct {
	lower, diagonal, upper []float64
}

func newTridiagonal(n int) tridiagonal {
	return tridiagonal{make([]float64, n), make([]float64, n), make([]float64, n)}
}

// transposed uses up a.
func (a tridiagonal) transposed() tridiagonal {
	for i := 1; i < len(a.lower); i++ {
		a.lower[i], a.upper[i-1] = a.upper[i-1], a.lower[i]
	}
	return a
}

// solve overwrites x with A⁻¹x, by elimination without pivoting, and the diagonal
// with the inverses of the pivots.
func (a tridiagonal) solve(x []float64) {
	lower, inverse, upper := a.lower, a.diagonal, a.upper
	inverse[0] = 1 / inverse[0]
	for i := 1; i < len(x); i++ {
		factor := lower[i] * inverse[i-1]
		inverse[i] = 1 / (inverse[i] - factor*upper[i-1])
		x[i] -= factor * x[i-1]
	}
	after := 0.0
	for i := len(x) - 1; i >= 0; i-- {
		after = (x[i] - upper[i]*after) * inverse[i]
		x[i] = after
	}
}
