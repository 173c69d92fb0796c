package euler

import "math"

// A block is a square matrix with a row for each conserved variable, stored by rows.
type block []float64

const maxWidth = 5

// addProduct adds scale·a·b to c, which is neither of them. They have n rows, 4 or 5.
func (c block) addProduct(scale float64, a, b block, n int) {
	b0, b1, b2, b3, b4 := b[:n], b[n:][:n], b[2*n:][:n], b[3*n:][:n], b[n*n-n:][:n]
	for r := 0; r < n*n; r += n {
		a0, a1, a2, a3, a4 := a[r], a[r+1], a[r+2], a[r+3], 0.0
		if n == 5 {
			a4 = a[r+4]
		}
		row := c[r:][:n]
		for k := range row {
			row[k] += scale * (a0*b0[k] + a1*b1[k] + a2*b2[k] + a3*b3[k] + a4*b4[k])
		}
	}
}

func (a block) addDiagonal(v float64, n int) {
	for k := 0; k < n*n; k += n + 1 {
		a[k] += v
	}
}

// invert is Gauss–Jordan elimination with row pivoting. A singular block becomes
// infinite or NaN, which the iteration then reports.
func (a block) invert(n int) {
	var room [maxWidth * maxWidth]float64
	inverse := block(room[:n*n])
	inverse.addDiagonal(1, n)
	for c := range n {
		pivot := c
		for r := c + 1; r < n; r++ {
			if math.Abs(a[n*r+c]) > math.Abs(a[n*pivot+c]) {
				pivot = r
			}
		}
		scale := 1 / a[n*pivot+c]
		for k := range n {
			i, j := n*c+k, n*pivot+k
			a[j], a[i] = a[i], a[j]*scale
			inverse[j], inverse[i] = inverse[i], inverse[j]*scale
		}
		for r := range n {
			if factor := a[n*r+c]; r != c {
				for k := range n {
					a[n*r+k] -= factor * a[n*c+k]
					inverse[n*r+k] -= factor * inverse[n*c+k]
				}
			}
		}
	}
	copy(a, inverse)
}
