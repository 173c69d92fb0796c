package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// commandVariable makes the test binary the backflow command.
const commandVariable = "BACKFLOW_TEST_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(commandVariable) != "" {
		main()
	}
	m.Run()
}

const rampFlow = "-mesh ramp.su2 -mach 2 -aoa 0 -wall ramp -farfield in,out -symmetry top "

// The first release wrote this file, for rampFlow. Every later one must read it, with the
// same fingerprint of the mesh and the same meaning of each field. Never write it again.
func TestRestartOfVersion1(t *testing.T) {
	saved, err := os.ReadFile(filepath.Join("testdata", "ramp-v1.restart"))
	require.NoError(t, err)
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("ramp.su2", []byte(rampMesh), 0o600))
	require.NoError(t, os.WriteFile("saved", saved, 0o600))
	want, got := eulerFigures(t, rampFlow+"-out="), eulerFigures(t, rampFlow+"-out= -restart saved -ranks 7 -tolerance 1e-11")
	assert.Zero(t, got["flow_iterations"])
	assert.Zero(t, got["adjoint_iterations"])
	for _, key := range []string{"cd", "cl", "d_aoa", "d_mach", "gradient_norm"} {
		assert.InEpsilon(t, want[key], got[key], 1e-8, key)
	}
}

func TestBadRestartOverwritesNothing(t *testing.T) {
	saved, err := os.ReadFile(filepath.Join("testdata", "ramp-v1.restart"))
	require.NoError(t, err)
	t.Chdir(t.TempDir())
	require.NoError(t, os.Mkdir("out", 0o700))
	path := filepath.Join("out", "euler.restart")
	for want, contents := range map[string]string{
		`it is of another mesh, "ramp.su2" (2-D, 5 points`: string(saved),
		"it is cut short, at 100 of":                       string(saved[:100]),
		"it is damaged":                                    string(saved[:300]) + "?" + string(saved[301:]),
		"it has version 2":                                 string(saved[:16]) + "\x02" + string(saved[17:]),
		"it is not a restart file":                         rampMesh,
	} {
		require.NoError(t, os.WriteFile(path, []byte(contents), 0o600))
		status, stdout, stderr := eulerCommand("-around 8 -layers 4 -ranks 2 -restart " + path)
		assert.Equal(t, 1, status)
		assert.Empty(t, stdout)
		assert.Contains(t, stderr, "cannot restart from "+path+": "+want)
		after, _ := os.ReadFile(path)
		assert.Equal(t, contents, string(after))
		entries, _ := os.ReadDir("out")
		assert.Len(t, entries, 1)
	}
}
