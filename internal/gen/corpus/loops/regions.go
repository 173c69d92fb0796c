package loops

import (
	"math"
	"slices"

	"github.com/backflow-ad/backflow/par"
)

// relax has strips between statements, and passive numbers among its arguments.
//
//ad:preacc
func relax(x []float64, rate float64, steps int) (energy, last, first float64) {
	u, next := slices.Clone(x), make([]float64, len(x))
	for range steps {
		for i := 1; i < len(u)-1; i++ {
			next[i] = u[i] + rate*u[i]*(u[i-1]-2*u[i]+u[i+1])
		}
		next[0], next[len(u)-1] = rate*next[1], 0.5
		u, next = next, u
	}
	for i := 0; i < len(u); i += 2 {
		energy += u[i] * u[i] * x[i]
	}
	return energy, u[len(u)-2], x[0]
}

//ad:preacc
func relaxTwice(x []float64, steps int) float64 {
	a, b, _ := relax(x, 0.1*x[1], steps)
	c, _, d := relax(x[2:], 0.1*b, steps)
	for i := range x {
		a += c * x[i] * x[i]
	}
	return a * d
}

// Relaxations has regions on several workers, directly after a strip, and within each other.
//
//ad:diff
func Relaxations(x []float64, steps int) float64 {
	for i := range x {
		x[i] *= x[i]
	}
	norm := squares(x)
	return norm * par.NewTeam(3).Sum(6, func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			sum += relaxTwice(x[k:], steps)
		}
		return sum
	})
}

//ad:preacc
func squares(x []float64) (sum float64) {
	for i := range x {
		sum += x[i] * x[i]
	}
	return sum
}

// Roots has an infinite derivative at zero.
//
//ad:diff
//ad:preacc
func Roots(x []float64) (sum float64) {
	for range 20 {
		for i := range x {
			sum += math.Sqrt(x[i])
		}
	}
	return sum
}

// Forks needs statements, or its workers' would stay on the tape.
//
//ad:diff
//ad:preacc
func Forks(x []float64) (sum float64) {
	for i := range x {
		sum += x[i] * x[i]
	}
	return par.NewTeam(2).Sum(2, func(lo, _ int) float64 { return sum * x[lo] })
}
