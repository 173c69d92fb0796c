package measure_test

import (
	"math"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/tape"
)

func TestGradientFiguresCoverAllRanks(t *testing.T) {
	parts := [][]float64{{3, -4}, nil, {12}}
	require.NoError(t, cluster.Run(len(parts), func(c *cluster.Comm) error {
		var f measure.Figures
		f.SetGradient(c, parts[c.Rank()])
		assert.Equal(t, measure.Figures{GradientSum: 11, GradientNorm: 13}, f)
		return nil
	}))
}

func TestTapeBytesCoverAllRanks(t *testing.T) {
	var total atomic.Int64
	var figures [3]measure.Figures
	require.NoError(t, cluster.Run(len(figures), func(c *cluster.Comm) error {
		recording := tape.New(nil)
		defer recording.Close()
		recording.Inputs(make([]float64, 100*(c.Rank()+1)))
		total.Add(recording.Stats().Bytes)
		figures[c.Rank()].SetTapeBytes(c, recording)
		return nil
	}))
	require.Positive(t, total.Load())
	for _, f := range figures {
		assert.Equal(t, total.Load(), f.TapeBytes)
	}
}

// The clock is synctest's, so nothing here depends on the machine.
func TestTimeIsTheBestOfTheSlowestRank(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
			sleep := func(seconds int) { time.Sleep(time.Duration(seconds) * time.Second) }
			best, want := 0.0, math.Inf(1)
			for _, seconds := range [][2]int{{5, 1}, {2, 3}, {4, 1}} {
				sleep(10 * c.Rank()) // a late start does not count
				measure.Time(c, &best, func() { sleep(seconds[c.Rank()]) })
				want = min(want, float64(max(seconds[0], seconds[1])))
				assert.Equal(t, want, best)
			}
			return nil
		}))
	})
}
