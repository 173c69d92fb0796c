// Package mpitest runs tests under the mpirun of Open MPI or MPICH, on this machine only.
//
// MPI starts once in a process, and a process that has started it cannot start
// mpirun. So a test runs twice: as the parent, which only launches, and again
// in each rank.
//
//	func TestSum(t *testing.T) {
//		mpitest.Run(t, 2, func() {
//			require.NoError(t, cluster.Run(0, ...))
//		})
//	}
//
// Such tests go behind the build tag mpi. They are skipped without mpirun.
package mpitest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/backflow-ad/backflow/internal/comm"
)

const (
	rankVariable = "BACKFLOW_MPITEST_RANK"
	finished     = "mpitest: a rank has finished"
)

var timeLimit = 2 * time.Minute

// Extend gives the ranks of a test that is not parallel more time.
func Extend(t *testing.T, limit time.Duration) {
	old := timeLimit
	timeLimit = limit
	t.Cleanup(func() { timeLimit = old })
}

// Inside reports whether this process is a rank that Run or Rerun started.
func Inside() bool { return os.Getenv(rankVariable) != "" }

// Run calls body in each of the given number of new processes, and fails the
// test if it fails in any. Call it once in a test or subtest.
func Run(t *testing.T, ranks int, body func()) {
	t.Helper()
	if Inside() {
		body()
		fmt.Println(finished)
		return
	}
	output, err := Rerun(t, ranks)
	if err != nil {
		t.Fatalf("mpirun: %v\n%s", err, output)
	}
	if n := strings.Count(output, finished); n != ranks {
		t.Fatalf("%d of %d ranks finished the test:\n%s", n, ranks, output)
	}
}

// Rerun runs the calling test again on the given number of ranks, in which
// Inside is true, and returns all that they print and mpirun's error.
func Rerun(t *testing.T, ranks int) (output string, err error) {
	t.Helper()
	return rerun(t, func(program string, args ...string) *exec.Cmd { return Command(t, ranks, program, args...) })
}

func rerun(t *testing.T, command func(program string, args ...string) *exec.Cmd) (output string, err error) {
	t.Helper()
	if Inside() {
		t.Fatal("mpitest: Rerun inside a rank")
	}
	binary, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	levels := strings.Split(t.Name(), "/")
	for i, name := range levels {
		levels[i] = "^" + regexp.QuoteMeta(name) + "$"
	}
	cmd := command(binary, "-test.run="+strings.Join(levels, "/"), "-test.timeout="+(2*timeLimit).String())
	cmd.Env = append(cmd.Env, rankVariable+"=1")
	text, err := cmd.CombinedOutput()
	return string(text), err
}

// Command returns the command that runs a program on the given number of ranks.
// It is ended with the test, or after two minutes.
func Command(t *testing.T, ranks int, program string, args ...string) *exec.Cmd {
	t.Helper()
	launch := []string{"--oversubscribe", "--bind-to", "none"}
	if mpich() {
		launch = []string{"-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo"}
	}
	cmd := limited(t, launcher(t), slices.Concat(launch, []string{"-n", strconv.Itoa(ranks), program}, args)...)
	// Messages go through shared memory, and the launcher's own through loopback.
	cmd.Env = append(cmd.Env, "OMPI_MCA_btl=self,vader", "OMPI_MCA_oob_tcp_if_include=lo", "PRTE_MCA_oob_tcp_if_include=lo",
		"UCX_TLS=self,sm")
	return cmd
}

// mpich reports whether that is the library of this build, rather than Open MPI.
func mpich() bool { return strings.Contains(comm.Library(), "MPICH") }

// launcher returns the mpirun of this build's library, or skips the test.
func launcher(t *testing.T) string {
	t.Helper()
	debian := "mpirun.openmpi" // where both are installed
	if mpich() {
		debian = "mpirun.mpich"
	}
	path, err := exec.LookPath(debian)
	if err != nil {
		path, err = exec.LookPath("mpirun")
	}
	if err != nil {
		t.Skipf("this test needs mpirun: %v", err)
	}
	return path
}

func limited(t *testing.T, name string, args ...string) *exec.Cmd {
	limit := timeLimit
	if deadline, ok := t.Deadline(); ok { // go test's time-out would skip the clean-up
		limit = min(limit, time.Until(deadline)*9/10)
	}
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env = append(os.Environ(), "OMPI_MCA_pml=ob1", "OMPI_MCA_osc=sm",
		// Launchers that start together race to create a shared directory.
		"OMPI_MCA_orte_tmpdir_base="+t.TempDir(),
		"GORACE="+os.Getenv("GORACE")+" atexit_sleep_ms=0",
	)
	cmd.Cancel = func() error {
		t.Error("mpitest: the ranks ran out of time") // a job that hangs must not pass for one that aborts
		return cmd.Process.Signal(syscall.SIGTERM)    // a killed mpirun would leave its ranks running
	}
	cmd.WaitDelay = 10 * time.Second
	return cmd
}
