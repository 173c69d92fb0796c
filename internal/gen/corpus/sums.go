package corpus

import "math"

// The regions here whose names start with "summed" have straight forms, in spite of their loops.

//ad:preacc
func summedDot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// summedAbout reads a parameter and a result from before its loop, uses one sum twice, and scales another.
//
//ad:preacc
func summedAbout(x []float64, center float64) (float64, float64) {
	scale, near, far := math.Exp(center), center*center, 1.0
	for i := 0; i < len(x); i++ {
		d := (x[i] - center) * scale
		if d > 0.4 {
			far -= math.Sqrt(d) * center
			continue
		}
		near += d * d
		near++
	}
	return near * math.Sin(far), far + scale
}

// summedInBranches has a sum that leaves a branch, one that goes on in a second loop, and one that is dropped.
//
//ad:preacc
func summedInBranches(x []float64, weight float64) float64 {
	total, dropped := weight, 0.0
	if weight > 0 {
		for _, v := range x {
			total += v * weight
			dropped += v
		}
	}
	for i := range x {
		if x[i] > 0.8 {
			break
		}
		switch {
		case x[i] < 0:
			total -= max(x[i], -0.5)
		default:
			total += weight
		}
	}
	return total * total
}

type spreading struct{ first, second float64 }

func spreadingOf(x []float64, about float64) (m spreading) {
	for _, v := range x {
		m.first += v - about
		m.second += (v - about) * (v - about)
	}
	return m
}

// summedTwice has the loop of an inlined call, which reads the sum of an earlier one.
//
//ad:preacc
func summedTwice(x []float64) (m [2]float64) {
	mean := spreadingOf(x, 0).first / float64(len(x))
	for k := range m {
		m[k] = spreadingOf(x[k:], mean).second + spreadingOf(x[:2], mean).first
	}
	return m
}

//ad:diff
func SumsInRegions(x []float64) float64 {
	a, b := summedAbout(x[1:], x[0]*x[1])
	m := summedTwice(x)
	return mix(summedDot(x[:2], x[2:]), summedDot(x, x), summedDot(x[:0], x), a, b, summedInBranches(x, x[0]), m[0], m[1], summedLate(x))
}

// summedLate has inner loops that are unrolled the first time only.
//
//ad:preacc
func summedLate(x []float64) (sum float64) {
	for round := range 2 {
		for k := range 2 + 17*round {
			sum += x[k%3] * x[round]
		}
	}
	return sum
}

//ad:preacc
func countsLate(x []float64) (sum float64) {
	for round := range 2 {
		for k := range 2 + 17*round {
			for j := range k % 3 {
				sum += x[j] * x[round]
			}
		}
	}
	return sum
}

//ad:preacc
func indexesLate(x []float64) float64 {
	var sums [2]float64
	for round := range 2 {
		for k := range 2 + 17*round {
			sums[k%2] += x[round]
		}
	}
	return sums[0] * math.Sin(sums[1])
}

//ad:preacc
func sumsInConditions(x []float64) float64 {
	if x[0] > 0 && summedDot(x, x) > 1 {
		return x[0] * x[1]
	} else if summedDot(x[1:], x) > 0 {
		return x[1] * x[2]
	}
	return x[2] * x[0]
}

// LongSum has more iterations than a straight form takes.
//
//ad:diff
func LongSum(x []float64) float64 {
	long := make([]float64, 100)
	for i := range long {
		long[i] = x[i%len(x)]
	}
	a, b := summedAbout(long, x[2])
	return a + b
}

//ad:preacc
func summedRoots(x []float64, by float64) (sum float64) {
	for _, v := range x {
		sum += math.Sqrt(v)
	}
	return by*sum + by
}

// SingularSum has zero times infinity at (0, 0).
//
//ad:diff
func SingularSum(x []float64) float64 { return summedRoots(x[:1], x[1]) }

//ad:preacc
func readsItsSum(x []float64) (sum float64) {
	for _, v := range x {
		sum += v * (1 + sum)
	}
	return sum
}

//ad:preacc
func resetsItsSum(x []float64) (sum float64) {
	for _, v := range x {
		if sum += v; v < 0 {
			sum = v * v
		}
	}
	return sum
}

//ad:preacc
func scalesItsSum(x []float64) (sum float64) {
	for _, v := range x {
		sum += v
		sum *= 0.5
	}
	return sum
}

//ad:preacc
func leavesItsSum(x []float64) (sum float64) {
	for _, v := range x {
		if sum += v * v; v < 0 {
			return
		}
	}
	return -sum
}

//ad:preacc
func nestsItsSum(x []float64) (sum float64) {
	for i := range x {
		for _, v := range x[:i] {
			sum += v * x[i]
		}
	}
	return sum
}

// LoopsThatAreNoSums has regions that must be recorded as any other.
//
//ad:diff
func LoopsThatAreNoSums(x []float64) float64 {
	return mix(readsItsSum(x), resetsItsSum(x), scalesItsSum(x), leavesItsSum(x), nestsItsSum(x),
		countsLate(x), indexesLate(x), sumsInConditions(x))
}
