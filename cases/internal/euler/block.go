package euler

import "math"

// A block is a 4 × 4 matrix, by rows.
type block [16]float64

// times returns a·b.
func (a *block) times(b *block) (c block) {
	for r := 0; r < 16; r += 4 {
		a0, a1, a2, a3 := a[r], a[r+1], a[r+2], a[r+3]
		for k := range 4 {
			c[r+k] = a0*b[k] + a1*b[4+k] + a2*b[8+k] + a3*b[12+k]
		}
	}
	return c
}

// add adds scale·b to a.
func (a *block) add(scale float64, b *block) {
	for k := range a {
		a[k] += scale * b[k]
	}
}

func (a *block) addDiagonal(v float64) {
	for k := 0; k < 16; k += 5 {
		a[k] += v
	}
}

// invert is Gauss–Jordan elimination with row pivoting. A singular block becomes
// infinite or NaN, which the iteration then reports.
func (a *block) invert() {
	var inverse block
	inverse.addDiagonal(1)
	for c := range 4 {
		pivot := c
		for r := c + 1; r < 4; r++ {
			if math.Abs(a[4*r+c]) > math.Abs(a[4*pivot+c]) {
				pivot = r
			}
		}
		scale := 1 / a[4*pivot+c]
		for k := range 4 {
			i, j := 4*c+k, 4*pivot+k
			a[j], a[i] = a[i], a[j]*scale
			inverse[j], inverse[i] = inverse[i], inverse[j]*scale
		}
		for r := range 4 {
			if factor := a[4*r+c]; r != c {
				for k := range 4 {
					a[4*r+k] -= factor * a[4*c+k]
					inverse[4*r+k] -= factor * inverse[4*c+k]
				}
			}
		}
	}
	*a = inverse
}

// apply returns a·x.
func (a *block) apply(x []float64) (y0, y1, y2, y3 float64) {
	x0, x1, x2, x3 := x[0], x[1], x[2], x[3]
	y0 = a[0]*x0 + a[1]*x1 + a[2]*x2 + a[3]*x3
	y1 = a[4]*x0 + a[5]*x1 + a[6]*x2 + a[7]*x3
	y2 = a[8]*x0 + a[9]*x1 + a[10]*x2 + a[11]*x3
	y3 = a[12]*x0 + a[13]*x1 + a[14]*x2 + a[15]*x3
	return y0, y1, y2, y3
}
