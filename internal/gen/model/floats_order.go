package model

import (
	"math"

	"github.com/backflow-ad/backflow/twin/abi"
)

func checkNotEmpty(n int) {
	if n == 0 {
		panic("floats: zero length slice")
	}
}

// tied tells the two zeros apart, since min and max would choose between them.
func tied(a, b float64) bool { return a == b && math.Signbit(a) == math.Signbit(b) }

// FloatsMinIdx models floats.MinIdx.
//
//ad:model gonum.org/v1/gonum/floats.MinIdx
func FloatsMinIdx(s []float64) int {
	checkNotEmpty(len(s))
	best := 0
	for i, v := range s {
		if v < s[best] || math.IsNaN(s[best]) && !math.IsNaN(v) {
			best = i
		}
	}
	return best
}

// FloatsMin models floats.Min. Ties share the derivative as they do in min.
//
//ad:model gonum.org/v1/gonum/floats.Min
func FloatsMin(s []float64) float64 {
	first := FloatsMinIdx(s)
	best := s[first]
	for _, v := range s[first+1:] {
		if tied(best, v) {
			best = min(best, v)
		}
	}
	return best
}

// FloatsMaxIdx models floats.MaxIdx.
//
//ad:model gonum.org/v1/gonum/floats.MaxIdx
func FloatsMaxIdx(s []float64) int {
	checkNotEmpty(len(s))
	best := 0
	for i, v := range s {
		if v > s[best] || math.IsNaN(s[best]) && !math.IsNaN(v) {
			best = i
		}
	}
	return best
}

// FloatsMax models floats.Max. Ties share the derivative as they do in max.
//
//ad:model gonum.org/v1/gonum/floats.Max
func FloatsMax(s []float64) float64 {
	first := FloatsMaxIdx(s)
	best := s[first]
	for _, v := range s[first+1:] {
		if tied(best, v) {
			best = max(best, v)
		}
	}
	return best
}

// FloatsNearestIdx models floats.NearestIdx.
//
//ad:model gonum.org/v1/gonum/floats.NearestIdx
func FloatsNearestIdx(s []float64, v float64) int {
	if math.IsInf(v, 1) {
		return FloatsMaxIdx(s)
	}
	if math.IsInf(v, -1) {
		return FloatsMinIdx(s)
	}
	distances := make([]float64, len(s))
	for i := range s {
		distances[i] = math.Abs(s[i] - v)
	}
	return FloatsMinIdx(distances)
}

// FloatsWithin models floats.Within.
//
//ad:model gonum.org/v1/gonum/floats.Within
func FloatsWithin(s []float64, v float64) int {
	checkSpan(len(s))
	if !SortFloat64sAreSorted(s) {
		panic("floats: input slice not sorted")
	}
	for i := range s {
		if v < s[i] {
			return i - 1
		}
	}
	return -1
}

// FloatsArgsort models floats.Argsort.
//
//ad:model gonum.org/v1/gonum/floats.Argsort
func FloatsArgsort(dst []float64, inds []int) { argsort(dst, inds, false) }

// FloatsArgsortStable models floats.ArgsortStable.
//
//ad:model gonum.org/v1/gonum/floats.ArgsortStable
func FloatsArgsortStable(dst []float64, inds []int) { argsort(dst, inds, true) }

func argsort(dst []float64, inds []int, stable bool) {
	checkDestination(len(dst), len(inds))
	for i := range inds {
		inds[i] = i
	}
	less := func(i, j int) bool { return dst[i] < dst[j] }
	swap := func(i, j int) {
		dst[i], dst[j] = dst[j], dst[i]
		inds[i], inds[j] = inds[j], inds[i]
	}
	abi.SortBy(len(dst), less, swap, stable)
}
