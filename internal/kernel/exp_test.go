package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestExpHasTheBitsOfPackageMath(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	special := []float64{0, math.Copysign(0, -1), 5e-324, 700, -700, 709.7, 710, -708.5, -745, -746, math.NaN(), math.Inf(1), math.Inf(-1)}
	for round := range 4000 {
		x := make([]float64, 1+r.IntN(100))
		for i := range x {
			x[i] = []float64{
				r.NormFloat64(), 1400*r.Float64() - 700, math.Ldexp(r.NormFloat64(), -r.IntN(60)),
				(float64(r.IntN(2000)) - 999.5) * math.Ln2, // where the exponent is a tie
			}[round%4]
		}
		if round%5 == 0 {
			x[r.IntN(len(x))] = special[r.IntN(len(special))]
		}
		got := slices.Concat(x, slices.Repeat([]float64{800}, ExpBlock+1))
		if Exp(got, len(x)); got[len(got)-1] != 800 {
			t.Fatalf("%d exponentials have written more than a block beyond them", len(x))
		}
		for i, v := range x {
			if v = math.Exp(v); math.Float64bits(got[i]) != math.Float64bits(v) {
				t.Fatalf("element %d of %d, %v, became %v instead of %v", i, len(x), x[i], got[i], v)
			}
		}
	}
	if fusedVectors && !expAgrees() {
		t.Skip("math.Exp rounds in another way here, so the vectors are not used")
	}
}

func BenchmarkExp(b *testing.B) {
	for name, exp := range map[string]func([]float64, int){"vectors": Exp, "go": func(v []float64, n int) { expEach(v[:n]) }} {
		b.Run(name, func(b *testing.B) {
			x, v := slices.Repeat([]float64{0.3}, 60), make([]float64, 60+ExpBlock)
			for b.Loop() {
				copy(v, x)
				exp(v, len(x))
			}
		})
	}
}
