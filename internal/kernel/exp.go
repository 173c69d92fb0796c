package kernel

import (
	"math"
	"sync"
)

// ExpBlock is how many exponentials are under way at once. Each is one long chain.
const ExpBlock = 16

// Exp replaces the first n of a row by their exponentials, with the very bits of
// math.Exp. It overwrites the ExpBlock after them.
func Exp(row []float64, n int) {
	*(*[ExpBlock]float64)(row[n:]) = [ExpBlock]float64{}
	if expAgrees() {
		expBlocks(row[:(n+ExpBlock-1)&^(ExpBlock-1)])
	} else {
		expEach(row[:n])
	}
}

func expEach(v []float64) {
	for i := range v {
		v[i] = math.Exp(v[i])
	}
}

func expBlocks(v []float64) {
	for len(v) > 0 {
		if v = v[expVectors(v, &expTable):]; len(v) > 0 {
			expEach(v[:ExpBlock])
			v = v[ExpBlock:]
		}
	}
}

// expAgrees reports whether the vectors round as math.Exp does. No release of Go
// promises that, and two formulas differ at a good part of all points.
var expAgrees = sync.OnceValue(func() bool {
	if !fusedVectors {
		return false
	}
	var got, want [64 * ExpBlock]float64
	for i := range got {
		got[i] = math.Ldexp(math.Sin(float64(i)), i%16-6)
	}
	want = got
	expBlocks(got[:])
	expEach(want[:])
	return got == want
})

// expTable has the constants of exp_amd64.s, each once for every lane.
var expTable = func() (table [17][4]float64) {
	const ln2High = 0x1.62e42fefa3p-1 // its product with an exponent is exact
	for i, c := range [len(table)]float64{
		math.Float64frombits(1<<63 - 1), 700, math.Log2E, 0x1.8p52, ln2High, math.Ln2 - ln2High, 1.0 / 16, 2, 1,
		1.0 / 40320, 1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1,
	} {
		table[i] = [4]float64{c, c, c, c}
	}
	return table
}()
