package recomputed

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/sweeptest"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

// checkRing runs on three ranks, whose states differ so much in size that their
// budget is worth 6, 3 and 2 snapshots.
func checkRing(t *testing.T, c *cluster.Comm, dir string) error {
	n := 3 * (c.Rank() + 1)
	halo, err := cluster.NewHalo(c, n, []cluster.Neighbor{
		{Rank: (c.Rank() + 1) % 3, Send: []int{n - 2}, Receive: []int{n - 1}},
		{Rank: (c.Rank() + 2) % 3, Send: []int{1}, Receive: []int{0}},
	})
	if err != nil {
		return err
	}
	r, x, want := ring{comm: c, halo: halo}, point(n, c.Rank()), make([]float64, n)
	for rank := range 3 {
		for i := range 3 * (rank + 1) {
			d := difference(func(by float64) float64 {
				if rank != c.Rank() {
					return r.run(x)
				}
				return r.run(moved(x, i, by))
			})
			if rank == c.Rank() {
				want[i] = d
			}
		}
	}
	for i, o := range []checkpoint.Options{{Snapshots: 2}, {MaxBytes: 170, Comm: c}, {Snapshots: 3, Dir: dir, Comm: c}} {
		r.setup = setup{&o, par.NewTeam(i + 1)}
		tp := tape.New(&tape.Options{Adjoints: tape.Modes()[i]})
		defer tp.Close()
		inputs := tp.Inputs(x)
		y := r.runAD(tp, slices.Clone(inputs))
		if err := checkSweeps(t, tp, inputs, y, float64(1-min(c.Rank(), 1)), want, fmt.Sprint("rank ", c.Rank(), ", options ", i)); err != nil {
			return err
		}
		if err := (sweeptest.Recording{Tape: tp, X: inputs, Y: []tape.Real{y}, Comm: c}).Check(i + 1); err != nil {
			return err
		}
	}
	return nil
}

func TestRanks(t *testing.T) {
	watchdog.Start(t)
	dir := t.TempDir()
	require.NoError(t, cluster.Run(3, func(c *cluster.Comm) error { return checkRing(t, c, dir) }))
}
