package abi

import (
	"cmp"
	"math"

	"github.com/backflow-ad/backflow/internal/calculus"
)

// Times is the product that the chain rule uses: zero if either factor is zero,
// whatever the other one is.
func Times(a, b float64) float64 {
	// A call of calculus.Times would be inlined too, but leave a no-op in every partial.
	p := a * b
	if p != p && (a == 0 || b == 0) {
		return 0
	}
	return p
}

// Sign is the derivative of |a|.
func Sign(a float64) float64 { return calculus.Sign(a) }

// Step is the derivative of max(a, b) by a.
func Step(a, b float64) float64 { return calculus.Step(a, b) }

// PowBase is the derivative of v = a^b by a.
func PowBase(a, b, v float64) float64 { return calculus.PowBase(a, b, v) }

// Min is the built-in, for a package that hides it.
func Min[T cmp.Ordered](a, b T) T { return min(a, b) }

// Max is the built-in, for a package that hides it.
func Max[T cmp.Ordered](a, b T) T { return max(a, b) }

// Share is the derivative of h = Hypot(a, b) by a, and zero at the origin.
func Share(a, h float64) float64 {
	if a == 0 {
		return 0
	}
	return a / h
}

// Polygamma is derivative n+1 of the logarithm of Gamma.
func Polygamma(n int, x float64) float64 {
	sign := float64(1 - 2*(n&1))
	if x <= 0 {
		if x == math.Floor(x) {
			return math.NaN()
		}
		return sign*Polygamma(n, 1-x) - math.Pow(math.Pi, float64(n+1))*cotangent(n, math.Pi*math.Remainder(x, 1))
	}
	// power is derivative n of x to the −k.
	power := func(k int) float64 {
		d := sign * math.Pow(x, float64(-k-n))
		for i := range n {
			d *= float64(k + i)
		}
		return d
	}
	sum := 0.0
	for ; x < float64(16+4*n); x++ { // from there on, the asymptotic series is exact to rounding
		sum -= power(1)
	}
	series := -power(1) / 2
	for i, c := range [...]float64{1.0 / 12, -1.0 / 120, 1.0 / 252, -1.0 / 240, 1.0 / 132, -691.0 / 32760} {
		series -= c * power(2*i+2)
	}
	if n == 0 {
		return sum + math.Log(x) + series
	}
	return sum - power(1)*x/float64(n) + series
}

// cotangent returns derivative n of the cotangent, which is a polynomial in it.
func cotangent(n int, x float64) (sum float64) {
	p := []float64{0, 1}
	for range n {
		next := make([]float64, len(p)+1)
		for i := 1; i < len(p); i++ {
			next[i-1] -= float64(i) * p[i]
			next[i+1] -= float64(i) * p[i]
		}
		p = next
	}
	for i := len(p) - 1; i >= 0; i-- {
		sum = sum/math.Tan(x) + p[i]
	}
	return sum
}
