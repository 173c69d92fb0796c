package frozen

import "math"

//ad:diff
func Stencil(x []float64) float64 {
	y, rate := make([]float64, len(x)), x[0]
	//ad:taping values
	for k := 1; k < len(x)-1; k++ {
		slope := x[k+1] - x[k]
		if x[k] >= 1 {
			slope = x[k] - x[k-1]
		}
		y[k] = -x[k]/x[k-1] + rate*slope*math.Sqrt(x[k+1])
	}
	sum := 0.0
	//ad:taping values
	for _, v := range y {
		sum += v * v
	}
	return sum
}

//ad:diff
//ad:taping values
func Kinks(x []float64) float64 {
	y, z := make([]float64, len(x)), make([]float64, len(x))
	for k := range len(x) - 1 {
		a, b := x[k], x[k+1]
		c := math.Abs(a-b)*max(a, b) + min(a*a, b) + a*math.Min(a, b)
		if a == 5 || a != b && a < 1 {
			c *= b
		}
		y[k] = c
	}
	for k := range x {
		z[k] = math.Exp(x[k]) * y[k]
	}
	return weigh(z)
}

//ad:diff
//ad:taping values
func Faces(x []float64) float64 {
	r := make([]float64, len(x))
	for k := range len(x) - 1 {
		flux := x[k] * x[k+1]
		r[k] += flux
		r[k+1] -= flux
	}
	for k := 1; k < len(r); k++ {
		r[k] = 0.5*r[k-1] + math.Sin(r[k])
	}
	return weigh(r)
}

//ad:diff
//ad:taping values
func Masked(x []float64) float64 {
	y, z, kinds := make([]float64, len(x)), make([]float64, len(x)), kindsOf(len(x))
	for k := range x {
		if kinds[k] == 1 {
			y[k] = x[k] * x[k]
		}
	}
	for k := range x {
		if kinds[k] == 2 {
			z[k] = x[k]
		} else {
			z[k] = float64(kinds[k]+1) * x[k] * y[k]
		}
	}
	for k := range x {
		if x[k] > 1 {
			z[k] *= x[k]
		}
	}
	return weigh(z)
}

func kindsOf(n int) (kinds []int) {
	for k := range n {
		kinds = append(kinds, k%3)
	}
	return kinds
}

//ad:diff
//ad:taping values
func Periodic(x []float64) float64 {
	y := make([]float64, len(x))
	for k := range x {
		y[k] = x[k]*x[k] - x[(k+1)%len(x)]
	}
	for k := range x { // the first iteration fits no strip
		if k > 0 {
			y[k] += x[k-1] * x[k]
		}
	}
	return weigh(y)
}
