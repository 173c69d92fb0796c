//go:build mpi && unix

package main

import (
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/mpitest"
)

func TestMPISignalToOneRankStopsAll(t *testing.T) {
	binary, err := os.Executable()
	require.NoError(t, err)
	t.Chdir(t.TempDir())
	const tellID = `echo "rank ${OMPI_COMM_WORLD_RANK:-$PMI_RANK} is $$" >&2; exec "$@"`
	p := startProcess(t, mpitest.Command(t, 2, "sh", append([]string{"-c", tellID, "sh", binary}, strings.Fields("run euler "+endless)...)...))
	id, err := strconv.Atoi(strings.Fields(p.await(t, "rank 1 is"))[3])
	require.NoError(t, err)
	p.await(t, "flow      200")
	require.NoError(t, syscall.Kill(id, syscall.SIGTERM))
	status, stderr := p.end()
	assert.Positive(t, status)
	assert.Contains(t, stderr, "To resume, run the same command with -restart out/euler.restart")
	assert.Contains(t, stderr, "euler: stopped at iteration")

	checkResumed(t, eulerFigures(t, smallFlow+"-out="))
}
