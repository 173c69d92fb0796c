//go:build mpi

package main

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/mpitest"
)

func launch(t *testing.T, ranks int, args string) (stdout, stderr string, err error) {
	binary, err := os.Executable()
	require.NoError(t, err)
	cmd := mpitest.Command(t, ranks, binary, strings.Fields(args)...)
	var out, errs bytes.Buffer
	cmd.Env, cmd.Stdout, cmd.Stderr = append(cmd.Env, commandVariable+"=1"), &out, &errs
	err = cmd.Run()
	return out.String(), errs.String(), err
}

func TestMPILauncherDecidesTheRanks(t *testing.T) {
	stdout, stderr, err := launch(t, 2, smallBurgers+"-json -ranks 5 -workers 2")
	require.NoError(t, err, stderr)
	checkSmallBurgers(t, stdout, 2, 2)
}

func TestMPIBuildWithoutALauncher(t *testing.T) {
	status, stdout, stderr := execute(smallBurgers + "-json -ranks 3 -workers 1")
	require.Zero(t, status, stderr)
	checkSmallBurgers(t, stdout, 3, 1)
}

func TestMPIExitStatuses(t *testing.T) {
	for args, want := range map[string]struct {
		status  int
		message string
	}{"-n 2": {1, "no interior"}, "-workers 0": {2, "-workers must be"}} {
		stdout, stderr, err := launch(t, 2, "run burgers -json "+args)
		var exit *exec.ExitError
		require.ErrorAs(t, err, &exit, args)
		assert.Equal(t, want.status, exit.ExitCode(), stderr)
		assert.NotContains(t, stdout, "objective", args)
		assert.Contains(t, stderr, want.message, args)
	}
}

func TestMPIARankThatIsBoundToOneCore(t *testing.T) {
	binary, err := os.Executable()
	require.NoError(t, err)
	for flags, warned := range map[string]bool{"": false, "-workers 2": true} {
		// The last CPU of this process stands in for the launcher's choice.
		script := `cpus=$(taskset -cp $$) && exec taskset -c "${cpus##*[ ,-]}" "$@"`
		cmd := mpitest.Command(t, 1, "sh", append([]string{"-c", script, "sh", binary}, strings.Fields(smallBurgers+"-json "+flags)...)...)
		cmd.Env = append(cmd.Env, commandVariable+"=1")
		output, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", output)
		assert.Equal(t, warned, bytes.Contains(output, []byte("--bind-to none")), "%s", output)
		assert.Equal(t, !warned, bytes.Contains(output, []byte(`"workers": 1`)), "%s", output)
	}
}
