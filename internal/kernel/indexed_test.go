package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestIndexed(t *testing.T) {
	const tag, next = 7, 7<<32 | 1000
	r := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		x, n := make([]Pair, 60), r.IntN(50)
		for i := range x {
			x[i] = Pair{r.Float64(), tag<<32 | uint64(1+i)}
		}
		index := r.Perm(len(x))[:n]
		if i := r.IntN(60); i+3 < n {
			index[i+1+r.IntN(3)] = index[i]
		}
		x[r.IntN(len(x))].Ref = []uint64{0, 8<<32 | tag, tag<<32 | 99}[r.IntN(3)]

		values, ids := make([]float64, n), make([]uint32, n)
		done := Gather(values, ids, x, index, tag)
		require.Equal(t, slices.IndexFunc(append(index[:n:n], -1), func(at int) bool { return at < 0 || x[at].Ref>>32 != tag }), done)
		for i, at := range index[:done] {
			require.Equal(t, x[at], Pair{values[i], tag<<32 | uint64(ids[i])})
		}

		want, old := slices.Clone(x), []uint32{}
		for i, at := range index {
			if want[at].Ref>>32 == 8 {
				break
			}
			old, want[at] = append(old, uint32(want[at].Ref)), Pair{want[at].Value + values[i], next + uint64(i)}
		}
		require.Equal(t, old, ids[:Increment(x, index, values, ids, next)])
		require.Equal(t, want, x)
	}

	x := slices.Repeat([]Pair{{1, next}}, 40)
	for _, wrong := range []int{-1, 30} {
		index, values, ids := r.Perm(30), make([]float64, 30), make([]uint32, 30)
		index[6] = wrong
		assert.Panics(t, func() { Gather(values, ids, x[:30], index, tag) })
		assert.Panics(t, func() { Increment(x[:30], index, values, ids, next) })
	}
}
