package adolc

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases"
)

func TestProgram(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a new folder")
	program, err := Build(t.Context(), dir)
	if errors.Is(err, ErrMissing) {
		t.Skip(err)
	}
	require.NoError(t, err)
	run := func(args string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), program, strings.Fields("run "+args)...)
		cmd.Dir = dir
		return cmd
	}

	for _, args := range []string{
		"burgers -n 24 -steps 9", "burgers -n 3 -steps 0",
		"flux -n 2", "flux -n=150",
		"libor -paths 20", "libor -n 2 -paths 1 -seed 3",
		"libor -n 9 -paths 5000 -seed 7", // enough shocks for the tails of their distribution
	} {
		t.Run(args, func(t *testing.T) {
			args += " -workers 2 -repeat 2 -json"
			var ours, theirs map[string]float64
			var out bytes.Buffer
			require.NoError(t, cases.Run(strings.Fields(args), &out, io.Discard))
			require.NoError(t, json.Unmarshal(out.Bytes(), &ours))
			text, err := run(args).Output()
			require.NoError(t, err)
			require.NoError(t, json.Unmarshal(text, &theirs))
			for _, key := range []string{"objective", "gradient_sum", "gradient_norm"} {
				assert.InEpsilon(t, ours[key], theirs[key], 1e-11, key)
			}
			for _, key := range []string{"record_s", "reverse_s", "tape_bytes", "peak_rss_bytes"} {
				assert.Positive(t, theirs[key], key)
			}
			assert.Equal(t, 1.0, theirs["workers"])
		})
	}

	for args, cause := range map[string]string{
		"euler":            "no case euler",
		"flux -steps 3":    "flux has no flag -steps",
		"flux -n 1":        "-n must be from 2",
		"burgers -n 1e3":   "-n must be from 3",
		"libor -paths":     "-paths needs a value",
		"burgers -ranks 2": "-ranks must be from 1 to 1",
	} {
		text, err := run(args).CombinedOutput()
		assert.Error(t, err, args)
		assert.Contains(t, string(text), cause)
	}

	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, left, 1, "neither sources nor tapes stay on disk")
}

func TestSaysWhatToInstall(t *testing.T) {
	t.Setenv("CXX", filepath.Join(t.TempDir(), "absent"))
	_, err := Build(t.Context(), t.TempDir())
	require.ErrorIs(t, err, ErrMissing)
	assert.ErrorContains(t, err, "libadolc-dev")
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Build(ctx, t.TempDir())
	assert.ErrorIs(t, err, context.Canceled)
}
