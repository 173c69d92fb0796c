//go:build mpi

package burgers

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/mpitest"
	"github.com/backflow-ad/backflow/internal/watchdog"
)

func TestMPIReferenceValues(t *testing.T) {
	for _, job := range []struct {
		ranks int
		want  reference
	}{{1, small}, {2, medium}, {4, small}, {small.n + 1, small}} {
		t.Run(fmt.Sprint(job.ranks, " ranks"), func(t *testing.T) {
			if watchdog.Race && job.ranks > small.n {
				t.Skip("so many processes are slow under the race detector")
			}
			mpitest.Run(t, job.ranks, func() {
				require.NoError(t, cluster.Run(0, func(c *cluster.Comm) (err error) {
					assert.Equal(t, job.ranks, c.Size())
					for _, mode := range modes {
						err = errors.Join(err, job.want.check(t, c, 1, mode), job.want.check(t, c, 3, mode))
					}
					return err
				}))
			})
		})
	}
}

func TestMPICheckpointsGiveTheSameGradient(t *testing.T) {
	mpitest.Run(t, 3, func() {
		require.NoError(t, cluster.Run(0, func(c *cluster.Comm) error { return compareCheckpoints(t, c, 2, t.TempDir()) }))
	})
}
