package mesh

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPartition(t *testing.T) {
	m, err := NACA0012(64, 24)
	require.NoError(t, err)
	for _, shape := range [][2]int{{1, 1}, {1, 2}, {3, 1}, {3, 2}, {2, 7}} {
		ranks, workers := shape[0], shape[1]
		parts, byRank := m.Partition(ranks, workers), m.Partition(ranks, 1)
		require.Len(t, parts, ranks*workers)
		owner := slices.Repeat([]int{-1}, m.Points())
		for k, part := range parts {
			assert.InDelta(t, m.Points()/len(parts), len(part), 2, shape)
			assert.Subset(t, byRank[k/workers], part, shape)
			for _, p := range part {
				require.Equal(t, -1, owner[p], "point %d is in two parts", p)
				owner[p] = k
			}
		}
		assert.NotContains(t, owner, -1)
		cut := 0
		for _, e := range m.Edges {
			if owner[e.From] != owner[e.To] {
				cut++
			}
		}
		assert.LessOrEqual(t, cut, 60*(len(parts)-1), "%v: a straight cut crosses the 25 rings twice", shape)
	}
}

func TestPartitionOfFewPoints(t *testing.T) {
	m, err := read(edited("NPOIN= 6", "NPOIN= 7", "NMARK", "9 9\nNMARK"))
	require.NoError(t, err)
	assert.ElementsMatch(t, []int{0, 1, 2, 3, 4, 5}, slices.Concat(m.Partition(4, 3)...), "no element uses point 6")
}
