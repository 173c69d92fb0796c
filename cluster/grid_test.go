package cluster_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
)

// Each point of a field gets its number in the whole grid.
func TestGridHalos(t *testing.T) {
	watchdog.Start(t)
	rapid.Check(t, func(t *rapid.T) {
		ranks, points := 1, 1
		g := make(cluster.Grid, rapid.IntRange(1, 3).Draw(t, "axes"))
		for i := range g {
			a := cluster.Axis{Ranks: rapid.IntRange(1, 3).Draw(t, "ranks"), Depth: rapid.IntRange(0, 2).Draw(t, "depth"), Periodic: rapid.Bool().Draw(t, "periodic")}
			a.Points = a.Ranks*max(a.Depth, 1) + rapid.IntRange(0, 4).Draw(t, "spare")
			g[i], ranks, points = a, ranks*a.Ranks, points*a.Points
		}
		got, want, owned := make([][]float64, ranks), make([][]float64, ranks), []float64{}
		for r := range ranks {
			got[r], want[r] = numbered(g, r)
			owned = append(owned, slices.DeleteFunc(slices.Clone(got[r]), func(v float64) bool { return v < 0 })...)
		}
		slices.Sort(owned)
		require.Len(t, owned, points)
		require.Len(t, slices.Compact(owned), points, "each point has one owner")
		require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) error {
			h, err := cluster.NewGridHalo(c, g)
			if err == nil {
				h.Exchange(got[c.Rank()])
			}
			return err
		}))
		require.Equal(t, want, got)
	})
}

// numbered returns a rank's field without and with its halo. Unknown points are −1.
func numbered(g cluster.Grid, rank int) (own, all []float64) {
	first, count := g.Block(rank)
	var visit func(axis, number int, mine, exists bool)
	visit = func(axis, number int, mine, exists bool) {
		if axis == len(g) {
			own, all = append(own, -1), append(all, -1)
			if mine {
				own[len(own)-1] = float64(number)
			}
			if exists {
				all[len(all)-1] = float64(number)
			}
			return
		}
		a := g[axis]
		for i := -a.Depth; i < count[axis]+a.Depth; i++ {
			at := first[axis] + i
			visit(axis+1, number*a.Points+(at+a.Points)%a.Points, mine && i >= 0 && i < count[axis], exists && (a.Periodic || at >= 0 && at < a.Points))
		}
	}
	visit(0, 0, true, true)
	return own, all
}

func TestBadGrids(t *testing.T) {
	watchdog.Start(t)
	for want, g := range map[string]cluster.Grid{
		"from 1 to 8 axes, not 0":            nil,
		"axis 0 has 4 points on -1 ranks":    {{Points: 4, Ranks: -1}},
		"on 2 ranks with a halo 3 deep":      {{Points: 5, Ranks: 2, Depth: 3}},
		"with a halo -1 deep":                {{Points: 5, Ranks: 2, Depth: -1}},
		"is for 3 ranks, and there are 2":    {{Points: 5, Ranks: 3}},
		"points is more than the limit of 2": {{Points: 1 << 30, Ranks: 2}, {Points: 1 << 30, Ranks: 1}},
	} {
		require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
			_, err := cluster.NewGridHalo(c, g)
			assert.ErrorContains(t, err, want)
			return nil
		}))
	}
}
