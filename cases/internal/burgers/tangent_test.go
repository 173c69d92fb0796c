package burgers

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
)

func TestTangentAgreesWithAdjoint(t *testing.T) {
	watchdog.Start(t)
	direction := func(i, j int) (du, dv float64) { return 1 + math.Sin(float64(3*i+j)), math.Cos(float64(i * j)) }
	n, steps := small.n, small.steps
	for _, ranks := range []int{1, 2, 3, n + 2} {
		for _, workers := range []int{1, 3} {
			require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) error {
				s := measure.Settings{Comm: c, Team: par.NewTeam(workers), Repeat: 2}
				got, err := Tangent(s, n, steps, direction)
				if err != nil {
					return err
				}
				r, err := Gradient(s, n, steps)
				if err != nil {
					return err
				}
				want := 0.0
				for k := range r.ByU {
					du, dv := direction(k%n, r.FirstRow+k/n)
					want += r.ByU[k]*du + r.ByV[k]*dv
				}
				assert.InEpsilon(t, c.Sum(want), got.Tangent, 1e-12, "%d ranks of %d workers", ranks, workers)
				assert.InEpsilon(t, small.objective, got.Objective, 1e-12)
				return nil
			}))
		}
	}
}

func TestTangentRefusesBadSizes(t *testing.T) {
	for want, size := range map[string][2]int{"no interior": {2, 1}, "-1 steps": {5, -1}, "limit": {1 << 20, 1}} {
		assert.ErrorContains(t, cluster.Run(1, func(c *cluster.Comm) error {
			_, err := Tangent(measure.Settings{Comm: c}, size[0], size[1], nil)
			return err
		}), want)
	}
}
