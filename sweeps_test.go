package backflow

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/workspace"
	"github.com/backflow-ad/backflow/tape"
)

func TestOneLaneIsTakenIfTheDefaultDoesNotFit(t *testing.T) {
	pool := &workspace.Pool{Options: tape.Options{MaxBytes: 8 << 20}}
	long := func(t *tape.Tape, x []tape.Real) (y []tape.Real) {
		for i := range 100_000 {
			y = append(y, t.Neg(x[i%len(x)]))
		}
		return y
	}
	diagonal := make([]float64, 32)
	multiply := func(s Options) error {
		_, err := record(pool, long, diagonal, func(r recording) error {
			return r.multiply(products{true, len(diagonal), units, func(b *batch) {
				for k := b.first; k < b.end; k++ {
					diagonal[k] = *b.at(k, k)
				}
			}}, s)
		})
		return err
	}
	require.ErrorIs(t, multiply(Options{Lanes: defaultLanes}), tape.ErrMemory)
	require.NoError(t, multiply(Options{}))
	for _, v := range diagonal {
		assert.Equal(t, -1.0, v)
	}
}
