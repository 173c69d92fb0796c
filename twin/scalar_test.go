package twin_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

func TestNumbersPrintAsPlainOnes(t *testing.T) {
	x, z, w := float32(0.1), 1.5-2i, complex64(0.1+0.2i)
	for _, verb := range []string{"%v", "%+v", "%8.3f", "%-12g", "%e"} {
		assert.Equal(t, fmt.Sprintf(verb, x), fmt.Sprintf(verb, twin.Const[twin.Real32](x)))
		assert.Equal(t, fmt.Sprintf(verb, z), fmt.Sprintf(verb, twin.ConstComplex(z)))
		assert.Equal(t, fmt.Sprintf(verb, w), fmt.Sprintf(verb, twin.Const[twin.Complex64](w)))
	}
}

func TestAnalytic(t *testing.T) {
	const a, b, seed = 1 + 2i, 3 - 5i, 7 + 11i
	tp := newTape(t)
	z, gradient := twin.Inputs[[2]twin.Complex](tp, [2]complex128{a, b})
	squared := abi.Analytic(tp, a*a, 2*a, z[0])
	f := abi.Analytic2(tp, a*a*b, b, squared, a*a, z[1])
	tp.Seed(f.Re, real(seed))
	tp.Seed(f.Im, imag(seed))
	require.NoError(t, tp.Reverse())

	adjoint := func(d complex128) complex128 { return seed * complex(real(d), -imag(d)) }
	assert.Equal(t, a*a*b, f.Value())
	assert.Equal(t, [2]complex128{adjoint(2 * a * b), adjoint(a * a)}, gradient())
	assert.Equal(t, twin.ConstComplex(b), abi.Analytic(tp, b, 1, twin.ConstComplex(a)))
}

func TestEach(t *testing.T) {
	assert.Equal(t, []tape.Real{tape.Const(1), tape.Const(2)}, abi.Each(vector{1, 2}, tape.Const))
	assert.Nil(t, abi.Each(vector(nil), tape.Const))
}

func TestSortBy(t *testing.T) {
	for _, stable := range []bool{false, true} {
		s := make([]int, 100)
		for i := range s {
			s[i] = i
		}
		less := func(i, j int) bool { return s[i]%2 < s[j]%2 }
		abi.SortBy(len(s), less, func(i, j int) { s[i], s[j] = s[j], s[i] }, stable)
		for i, v := range s {
			require.Equal(t, i/50, v%2)
		}
		if stable {
			assert.IsIncreasing(t, s[:50])
		}
	}
}
