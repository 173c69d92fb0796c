package simd

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/kernel"
)

func TestExponentials(t *testing.T) {
	if !available {
		t.Skip("no vector code in this build or on this processor")
	}
	// With a = exp(c·x), b = exp(−a) and d = exp(x), it puts a, b, d, a again and a·b + d, and fails at a NaN.
	const text = "v1 get,0,1 arg,0 mul,0,1 exp,2 put,3,1 sign xor,3,5 exp,6 put,7,2 exp,0 put,9,3 put,3,4 " +
		"mul,3,7 add,12,9 put,13,5 nan,13,13 fail,15"
	const n, c, rowLength = 19, 0.5, 48
	rows := make([]float64, 6*rowLength)
	for i := range n {
		rows[i+1] = float64(i)/3 - 2
	}
	rows[5] = 800
	before, want := slices.Clone(rows), slices.Clone(rows)
	for i, x := range rows[1:][:n] {
		a, d := math.Exp(c*x), math.Exp(x)
		for row, v := range []float64{a, math.Exp(-a), d, a, float64(a*math.Exp(-a)) + d} {
			want[(row+1)*rowLength+i] = v
		}
	}
	require.True(t, Run(text, n, rowLength, rows, nil, []float64{c}))
	for row := 1; row <= 3; row++ {
		clear(rows[row*rowLength+n:][:kernel.ExpBlock]) // which are scratch
	}
	assert.Equal(t, want, rows)

	assert.False(t, Run(text, n, rowLength, rows, nil, []float64{math.NaN()}))
	assert.Equal(t, before, rows)
	assert.False(t, Run("v1 get,0,0 exp,0 mul,1,1 put,2,1", n, rowLength, rows, nil, nil), "it has no row")
}
