package burgers

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

// compareCheckpoints checks every entry against the gradient of the whole tape.
// The ranks have different numbers of rows.
func compareCheckpoints(t *testing.T, c *cluster.Comm, workers int, dir string) error {
	const n, steps = 19, 11
	s := measure.Settings{Comm: c, Team: par.NewTeam(workers)}
	want, err := Gradient(s, n, steps)
	if err != nil {
		return err
	}
	for i, o := range []checkpoint.Options{{Snapshots: 3}, {MaxBytes: 7000}, {Snapshots: 2, Dir: dir}} {
		s.Tape, s.Repeat = tape.Options{Adjoints: tape.Modes()[i]}, 2-min(i, 1)
		got, err := CheckpointedGradient(s, n, steps, &o)
		if err != nil {
			return err
		}
		layout := fmt.Sprintf("rank %d of %d, %d workers, %+v", c.Rank(), c.Size(), workers, o)
		assert.Equal(t, want.Figures.Objective, got.Figures.Objective, layout)
		assert.InDeltaSlice(t, want.ByU, got.ByU, 1e-15, layout)
		assert.InDeltaSlice(t, want.ByV, got.ByV, 1e-15, layout)
	}
	return nil
}

func TestCheckpointsGiveTheSameGradient(t *testing.T) {
	watchdog.Start(t)
	dir := t.TempDir()
	for _, layout := range [][2]int{{1, 1}, {1, 3}, {4, 1}, {3, 2}, {20, 1}} {
		if !watchdog.Race || layout[1] == 2 {
			require.NoError(t, cluster.Run(layout[0], func(c *cluster.Comm) error { return compareCheckpoints(t, c, layout[1], dir) }))
		}
	}
}
