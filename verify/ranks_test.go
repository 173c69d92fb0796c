package verify_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/mpiad"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

func TestRanksThatDifferGetOneVerdict(t *testing.T) {
	watchdog.Start(t)
	require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
		squares := func(t *tape.Tape, x []tape.Real) (sum tape.Real) {
			for _, v := range x {
				sum = t.Add(sum, t.Mul(v, v))
			}
			return mpiad.Sum(t, c, sum)
		}
		options, x := &verify.Options{Comm: c}, []float64(nil)
		if c.Rank() == 0 {
			options.Direction, x = []float64{2}, []float64{3}
		}
		if r, err := verify.Gradient(nil, squares, x, options); assert.NoError(t, err, "a rank without inputs needs no direction") {
			assert.Equal(t, 12.0, r.Adjoint)
		}

		_, err := verify.Gradient(nil, squares, []float64{3}, options)
		assert.ErrorContains(t, err, "1 inputs and a direction of length 0")

		other := tape.New(nil)
		defer other.Close()
		_, err = verify.Gradient(nil, func(t *tape.Tape, x []tape.Real) tape.Real {
			squares(t, x)
			return other.Input(1)
		}, []float64{3}, &verify.Options{Comm: c})
		assert.ErrorContains(t, err, tape.ErrStale.Error())
		return nil
	}))
}
