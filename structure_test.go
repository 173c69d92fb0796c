package backflow_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

// At the origin most partials are zero, and the nodes still say what depends on what.
func TestRandomProgramsHaveThePatternOfTheirNodes(t *testing.T) {
	watchdog.Start(t)
	rapid.Check(t, func(t *rapid.T) {
		d := drawer{T: t}
		d.timed = d.below(2, "timed") > 0
		p := &trial{at: make([]float64, registers), phases: [][]instruction{d.block(2), d.block(3)}, detour: d.block(1)}
		tp := tape.New(&tape.Options{Preacc: preacc.Off, Taping: tape.Partials, SpillBytes: oneOf[int64](d, "budget", 0, 1)})
		defer tp.Close()
		stops := p.record(t, tp, oneOf(d, "workers", 1, 2, 3, 8), "")

		var inputs, outputs []Real
		known := map[*node]uint8{}
		for k, x := range stops[0].r {
			inputs, outputs, known[x.node] = append(inputs, x.Real), append(outputs, stops[2].r[k].Real), 1<<k
		}
		var reads func(*node) uint8
		reads = func(n *node) uint8 {
			set, found := known[n]
			if !found {
				for _, arg := range n.args {
					set |= reads(arg)
				}
				known[n] = set
			}
			return set
		}
		g, err := backstage.Tape.Structure(tp, inputs, outputs)
		require.NoError(t, err)
		pattern, err := g.Jacobian()
		require.NoError(t, err)
		for i, y := range stops[2].r {
			var got uint8
			for _, j := range pattern.Row(i) {
				got |= 1 << j
			}
			require.Equal(t, reads(y.node), got, "output %d", i)
		}
	})
}
