//go:build mpi

package soak

import (
	"fmt"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/mpitest"
)

func TestMPIRoundsLeaveAllFlat(t *testing.T) {
	const variable = "BACKFLOW_SOAK_ROUNDS" // since ranks get no flags
	if !mpitest.Inside() {
		t.Setenv(variable, strconv.Itoa(stretch(t)))
		if *long {
			mpitest.Extend(t, time.Hour)
		}
		output, err := mpitest.Rerun(t, 2)
		t.Log(output)
		require.NoError(t, err)
		assert.Contains(t, output, "rank 1 of 2")
		return
	}
	rounds, err := strconv.Atoi(os.Getenv(variable))
	require.NoError(t, err)
	dir, readings := t.TempDir(), newChart(t)
	require.NoError(t, cluster.Run(0, func(c *cluster.Comm) error {
		defer func() { fmt.Printf("rank %d of %d:%v\n", c.Rank(), c.Size(), readings) }()
		return soak(c, dir, rounds, readings, func() {})
	}))
	assert.Empty(t, readings.leaks())
	assert.Zero(t, entries(dir), "files are left")
}
