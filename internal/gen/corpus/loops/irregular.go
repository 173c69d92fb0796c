package loops

import "math"

// Distant reads what an earlier iteration has written, at a distance that only the run shows.
//
//ad:diff
func Distant(x []float64) float64 {
	back := len(x) / Side
	for i := back; i < len(x)-Side; i++ {
		x[i] *= 1 + x[i-back]
	}
	return weigh(x)
}

// Indirect goes through a list of indexes.
//
//ad:diff
func Indirect(x []float64) float64 {
	for _, i := range []int{5, 3, 9, 3, 1, 8, 2, 7, 7, 4} {
		x[i] *= x[i+Side]
	}
	return weigh(x)
}

// Directed is regular, but told to keep partials.
//
//ad:diff
func Directed(x []float64) float64 {
	//ad:taping partials
	for i := range x {
		x[i] *= x[i]
	}
	return weigh(x)
}

// Region is replaced by its Jacobian.
//
//ad:diff
//ad:preacc
func Region(x []float64) (sum float64) {
	for i := range math.MaxInt {
		if sum += x[i%len(x)] * x[0]; i == 2000 {
			break
		}
	}
	return sum
}

// FreshMemory allocates in each iteration.
//
//ad:diff
func FreshMemory(x []float64) float64 {
	for i := range x {
		p := &pair{}
		p.a += x[i] * x[i]
		x[i] *= p.a
	}
	return weigh(x)
}

// SeenCounter reads its counter through a pointer.
//
//ad:diff
func SeenCounter(x []float64) float64 {
	i := 0
	for p := &i; i < len(x); i++ {
		x[i] *= x[i] * float64(*p)
	}
	return weigh(x)
}

// Grows changes what it ranges over, in a block that need not leave the loop.
//
//ad:diff
func Grows(x []float64) float64 {
	y := x[:Side]
	for i := range y {
		if i == 10 {
			if y = x; len(y) > Side {
				continue
			}
			break
		}
		x[i] *= x[i]
	}
	return weigh(x)
}
