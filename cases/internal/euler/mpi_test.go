//go:build mpi

package euler

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/mpitest"
	"github.com/backflow-ad/backflow/tape"
)

// resultVariable names the file in which rank 0 leaves its result.
const resultVariable = "BACKFLOW_EULER_RESULT"

func TestMPIGivesTheSerialGradient(t *testing.T) {
	for name, c := range map[string]struct {
		layout
		problem func(*testing.T) trial
	}{
		"channel": {layout{3, 2}, channel},
		"SU2":     {layout{2, 2}, convergingSharedProblem},
	} {
		t.Run(name, func(t *testing.T) {
			p := c.problem(t)
			if !mpitest.Inside() {
				t.Setenv(resultVariable, filepath.Join(t.TempDir(), "result.json"))
			}
			mpitest.Run(t, c.ranks, func() {
				if r := solved(t, layout{0, c.workers}, tape.Options{}, p); r != nil {
					text, err := json.Marshal(r)
					require.NoError(t, err)
					require.NoError(t, os.WriteFile(os.Getenv(resultVariable), text, 0o600))
				}
			})
			if mpitest.Inside() {
				return
			}
			text, err := os.ReadFile(os.Getenv(resultVariable))
			require.NoError(t, err)
			var got solution
			require.NoError(t, json.Unmarshal(text, &got))
			checkSame(t, solved(t, serial, tape.Options{}, p), &got)
		})
	}
}
