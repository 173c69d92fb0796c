package plan

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/backflow-ad/backflow/bench/internal/results"
)

func TestDefaultLayouts(t *testing.T) {
	assert.Equal(t, "[1x1]", fmt.Sprint(Layouts(1, 1, false)))
	assert.Equal(t, "[1x1 1x2 2x1]", fmt.Sprint(Layouts(1, 2, false)))
	assert.Equal(t, "[1x1 1x2 2x1 1x4 4x1 1x6 2x3 6x1 2x6 4x3 12x1 3x6 6x3 18x1]", fmt.Sprint(Layouts(3, 6, false)))
	assert.Equal(t, "[1x1 1x24 2x12 24x1 32x24 64x12 768x1]", fmt.Sprint(Layouts(32, 24, true)))
}

func TestDefaultLayoutsFit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := results.Settings{Studies: []results.Study{results.Strong}, Cases: []results.Input{{Name: "flux", Size: 9}}, Launcher: results.Slurm,
			Nodes: rapid.IntRange(1, 100).Draw(t, "nodes"), Cores: rapid.IntRange(1, 200).Draw(t, "cores")}
		s.Layouts = Layouts(s.Nodes, s.Cores, false)
		for _, p := range Points(s, nil, 1) {
			assert.False(t, p.Oversubscribed, &p)
			assert.LessOrEqual(t, p.Cores(), p.Nodes*s.Cores, &p)
			assert.Greater(t, p.Cores(), (p.Nodes-1)*s.Cores, &p)
		}
	})
}

func TestWeakScalingKeepsTheWorkOfACore(t *testing.T) {
	var got []string
	for _, p := range Points(results.Settings{Studies: []results.Study{results.Weak}, Launcher: results.Direct,
		Cases:   []results.Input{{Name: "euler"}, {Name: "burgers", Size: 600}},
		Meshes:  []results.Input{{Name: "wing", Size: 8000}, {Name: "mine.su2", SHA256: "00"}},
		Layouts: []results.Layout{{Ranks: 1, Workers: 2}, {Ranks: 4, Workers: 8}}}, nil, 2) {
		got = append(got, fmt.Sprint(p.Args, p.Size/float64(p.Cores()), p.Oversubscribed))
	}
	assert.Equal(t, []string{"[-mesh wing -elements 2000] 1000 false", "[-mesh wing -elements 32000] 1000 true",
		"[-n 300 -steps 32] 45000 false", "[-n 1200 -steps 32] 45000 true"}, got)
}

func TestASerialPeerRunsOnOneWorker(t *testing.T) {
	layouts, err := ParseLayouts([]string{"2x1", "1×2"})
	require.NoError(t, err)
	var got []string
	for _, p := range Points(results.Settings{Studies: []results.Study{results.Peers}, Cases: []results.Input{{Name: "flux", Size: 9}}, Layouts: layouts},
		[]results.Program{{Name: results.Ours}, {Name: "old", Serial: true}}, 2) {
		got = append(got, p.String())
	}
	assert.Equal(t, []string{"peers flux 1x1", "peers flux old 1x1", "peers flux 1x2"}, got)
}
