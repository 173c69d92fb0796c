// Package calculus has the conventions for derivatives at kinks, zeros and infinities.
package calculus

import "math"

// Times is the product that the chain rule uses: zero if either factor is zero,
// whatever the other one is.
func Times(a, b float64) float64 {
	p := a * b
	if p != p && (a == 0 || b == 0) {
		return 0
	}
	return p
}

// Sign is the derivative of |a|.
func Sign(a float64) float64 {
	switch {
	case a > 0:
		return 1
	case a < 0:
		return -1
	}
	return a // zero or NaN
}

// Step is the derivative of max(a, b) by a.
func Step(a, b float64) float64 {
	switch {
	case a > b:
		return 1
	case a < b:
		return 0
	case a == b:
		return 0.5
	}
	return a + b // NaN
}

// PowBase is the derivative of v = a^b by a.
func PowBase(a, b, v float64) float64 {
	// v/a saves a second Pow, unless v has left the normal range.
	if size := math.Abs(v); a != 0 && size > 0x1p-1022 && size <= math.MaxFloat64 {
		return Times(b, v/a)
	}
	return Times(b, math.Pow(a, b-1))
}
