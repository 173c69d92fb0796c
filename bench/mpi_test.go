//go:build mpi && linux

package bench

import (
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/bench/internal/launch"
	"github.com/backflow-ad/backflow/internal/mpitest"
)

// The fake reports the CPUs that its rank may use as its work, so the recording's time tells them.
const reportCPUs = `[ "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" = 0 ] || exit 0
ranks=${OMPI_COMM_WORLD_SIZE:-$PMI_SIZE}
work=$(($(unset OMP_NUM_THREADS; nproc) * ranks * workers))`

func TestEachWorkerGetsACoreUnderMpirun(t *testing.T) {
	if cores := launch.ThisMachine().PhysicalCores; cores < 2 || cores != runtime.NumCPU() {
		t.Skip("this test needs all of two or more cores, without hardware threads")
	}
	loopback := mpitest.Command(t, 1, "")
	for _, setting := range loopback.Env {
		if name, value, _ := strings.Cut(setting, "="); strings.Contains(name, "_MCA_") {
			t.Setenv(name, value)
		}
	}
	mpirun := loopback.Path
	if loopback.Args[1] == "-launcher" { // MPICH takes the same by flags
		mpirun = strings.Join(loopback.Args[:len(loopback.Args)-3], " ")
	}
	y := newYard(t, reportCPUs)
	_, stderr, err := y.study("-studies strong -cases flux -layouts 1x2,2x1 -timeout 1m", "-mpirun", mpirun)
	require.NoError(t, err, stderr)
	for _, p := range y.results().Points {
		assert.InDelta(t, p.Workers, 1000*p.Median("record_s"), 1e-9, &p)
	}
}
