package kernel

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

// Every length ends differently in the vector loops, and none may touch what follows.
func TestRows(t *testing.T) {
	const ref, guard = 7<<32 | 100, -1.0
	for n := 1; n < 52; n++ {
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(1 + i*i)
		}
		guarded := append(slices.Clone(values), guard)
		fresh := func() []float64 { return append(make([]float64, n), guard) }

		copied := fresh()
		Copy(copied, values)
		assert.Equal(t, guarded, copied)

		taken, from := fresh(), slices.Clone(guarded)
		Take(taken, from[:n])
		assert.Equal(t, guarded, taken)
		assert.Equal(t, fresh(), from)

		sum := slices.Clone(guarded)
		Drain(sum, copied[:n])
		assert.Equal(t, fresh(), copied)
		for i, v := range values {
			assert.Equal(t, 2*v, sum[i])
		}
		assert.Equal(t, guard, sum[n])

		for _, spacing := range []int{1, 3} {
			for _, step := range []int64{0, 1, -2} {
				pairs, want := make([]Pair, spacing*n+1), make([]Pair, spacing*n+1)
				for i, v := range values {
					want[spacing*i] = Pair{v, uint64(ref + step*int64(i))}
				}
				Zip(&pairs[0], spacing*PairBytes, values, ref, uint64(step))
				assert.Equal(t, want, pairs)
				for end := n; end >= 0; end-- {
					pairs[spacing*end].Ref += 5
					got := fresh()
					assert.Equal(t, end, Unzip(got[:n], &pairs[0], spacing*PairBytes, ref, uint64(step)))
					assert.True(t, slices.Equal(values[:end], got[:end]) && got[n] == guard)
				}
			}
		}
	}
}

func TestConsecutive(t *testing.T) {
	var ids []uint32
	for n := range 40 {
		assert.Equal(t, n, Consecutive(ids))
		for end := 1; end < n; end++ {
			ids[end]++
			assert.Equal(t, end, Consecutive(ids))
			ids[end]--
		}
		ids = append(ids, uint32(1000+n))
	}
}
