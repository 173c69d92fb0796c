package frozen

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"github.com/backflow-ad/backflow/internal/compat/testdata/release0_1_0/shadow"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

//ad:diff
//ad:taping partials
func Arities(x []float64) float64 {
	y := make([]float64, 9)
	y[0] = x[0] * x[0]
	y[1] = x[0] * x[1]
	y[2] = x[0]*x[1] + x[2]
	y[3] = x[0]*x[1] + x[2]*x[3]
	y[4] = x[0]*x[1] + x[2]*x[3] + x[4]
	y[5] = x[0]*x[1] + x[2]*x[3] + x[4]*x[5]
	y[6] = x[0]*x[1] + x[2]*x[3] + x[4]*x[5] + x[6]
	y[7] = x[0]*x[1] + x[2]*x[3] + x[4]*x[5] + x[6]*x[7]
	y[8] = x[0]*x[1] + x[2]*x[3] + x[4]*x[5] + x[6]*x[7] + x[8]/x[9]
	return weigh(y)
}

// weigh lets no two entries pass for each other.
//
//ad:taping partials
func weigh(y []float64) (sum float64) {
	for i, v := range y {
		sum += math.Sin(float64(i)+0.5) * v
	}
	return sum
}

//ad:diff AD TanAD
func Functions(x []float64) float64 {
	return math.Abs(x[0]-x[1])*math.Max(x[2], x[3]) + math.Pow(x[4], x[5])*math.Hypot(x[6], x[7]) + math.Gamma(x[8])/math.Sqrt(x[9])
}

//ad:diff AD Tan
func Numbers(x []float64) float64 {
	z := cmplx.Pow(complex(x[0], x[1]), complex(x[2], x[3]))
	w := cmplx.Exp(z)
	if x[4] < 0 {
		w = 1i
	}
	return real(w) + 2*imag(w)
}

// Single has the narrow numbers, which differences cannot check.
//
//ad:diff
func Single(a float32, z complex64) float32 { return a * real(z*z) }

type shape interface{ area() float64 }

type square struct {
	side float64
	unit float64 //ad:passive
}

func (s square) area() float64 { return s.unit * s.side * s.side }

type ascending []float64

func (a ascending) Len() int           { return len(a) }
func (a ascending) Less(i, j int) bool { return a[i] < a[j] }
func (a ascending) Swap(i, j int)      { a[i], a[j] = a[j], a[i] }

//ad:diff
//ad:passive c
func Lifted(c shadow.Pair, x []float64) float64 {
	pairs := []shadow.Pair{shadow.NewPair(x[0], x[1]), c}
	return pairs[0].Product() * pairs[1].Product()
}

//ad:diff
func Data(x []float64) float64 {
	var s shape = square{x[0], 3}
	y := append(append([]float64(nil), x[:5]...), offsets(2, 1)...)
	sort.Sort(ascending(y))
	//ad:passive
	old := slices.Clone(x[:2])
	if len(old) > 2 {
		panic(fmt.Sprint(x))
	}
	return s.area() + weigh(y) + shadow.Spread(x)
}

//ad:passive
func offsets(n int, first float64) []float64 { return []float64{first + 7, first + 8}[:n] }

var total float64

//ad:diff AD Tan
func Variable(x []float64) float64 {
	total = x[0] * x[1]
	return x[2] * squaredTotal()
}

func squaredTotal() float64 { return total * total }

//ad:diff AD Tan
func Passive(x []float64) float64 {
	y := []float64{x[0] * x[1], x[2], x[3]}
	//ad:passive
	overwrite(y)
	var steps float64
	//ad:passive
	steps = math.Floor(x[4]) + 2
	return steps * (y[0]*y[1] + y[2])
}

func overwrite(y []float64) { copy(y[1:], []float64{5}) }

func cube(x float64) float64 { return x * x * x }

func cubeAD(t *tape.Tape, x tape.Real) tape.Real {
	return t.Statement1(cube(x.Value()), 3*x.Value()*x.Value(), x.Ref())
}

//ad:twin scaleByRule
func scale(factor, x float64) float64 { return factor * x }

func scaleByRule(t *tape.Tape, factor twin.Either, x tape.Real) tape.Real {
	if plain, ok := factor.(float64); ok {
		factor = tape.Const(plain)
	}
	return t.Mul(factor.(tape.Real), x)
}

//ad:twin oneByRule always
func one() float64 { return 1 }

func oneByRule(*tape.Tape) tape.Real { return tape.Const(1) }

//ad:twinof math/cmplx.Phase
func phaseByRule(t *tape.Tape, z twin.Complex) tape.Real {
	re, im := z.Re.Value(), z.Im.Value()
	square := re*re + im*im
	return t.Statement2(cmplx.Phase(z.Value()), -im/square, z.Re.Ref(), re/square, z.Im.Ref())
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

//ad:transpose dot a
func dotByA(b []float64, seed float64) []float64 { return []float64{seed * b[0], seed * b[1]} }

//ad:transpose dot b
func dotByB(a []float64, seed float64) []float64 { return []float64{seed * a[0], seed * a[1]} }

//ad:diff
func Rules(x []float64) float64 {
	return scale(2, x[0]) + scale(x[1], x[2])*one() + cmplx.Phase(complex(x[3], x[4])) + dot(x[5:7], x[7:9])
}

//ad:diff AD Tan
func RuleTangent(x []float64) float64 { return x[0] * cube(x[1]) }

//ad:preacc
func straight(a, b float64) (float64, float64) {
	c := math.Sqrt(a*b + 1)
	return c * math.Exp(a), c / b
}

//ad:preacc
//ad:passive rate
func looping(a, b, rate float64, n int) float64 {
	for range n {
		a += rate * math.Sin(a*b)
	}
	return a
}

//ad:diff
func Regions(x []float64) float64 {
	a, b := straight(x[0], x[1])
	return looping(a, b, 0.1, len(x)/4)
}

// Singular has no derivative at zero, and the checked mode names the call.
//
//ad:diff
func Singular(x []float64) float64 { return x[1] * math.Sqrt(x[0]) }
