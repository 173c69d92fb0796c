package main

import (
	"bytes"
	"encoding/json"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases"
	"github.com/backflow-ad/backflow/internal/watchdog"
)

func TestEveryCaseVerifies(t *testing.T) {
	watchdog.Start(t)
	small := map[string]string{
		"burgers": "-n 21 -steps 4", "flux": "-n 50", "chain": "-n 20", "spline": "-n 50 -cells 4", "libor": "-paths 4",
		"burgers1d": "-n 20 -steps 5", "advection": "", "euler": "-around 16 -layers 5 -mach 0.5 -out=",
		"design": "-around 12 -layers 4 -mach 0.5 -steps 0 -out=",
	}
	for _, name := range caseNames(t) {
		require.Contains(t, small, name)
		var out bytes.Buffer
		require.NoError(t, cases.Run(strings.Fields(name+" -verify -json -workers 2 -ranks 2 "+small[name]), &out, io.Discard), name)
		var figures map[string]float64
		require.NoError(t, json.Unmarshal(out.Bytes(), &figures))
		assert.Contains(t, figures, "tangent_error", name)
		assert.Contains(t, figures, "difference_error", name)
	}
}

func TestVerifyPlot(t *testing.T) {
	file := filepath.Join(t.TempDir(), "errors.png")
	require.NoError(t, cases.Run([]string{"flux", "-n", "50", "-verify-plot", file}, io.Discard, io.Discard))
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	_, err = png.Decode(bytes.NewReader(data))
	assert.NoError(t, err)
	assert.ErrorContains(t, cases.Run([]string{"flux", "-n", "50", "-verify-plot", file + ".doc"}, io.Discard, io.Discard), "-verify-plot")
	assert.NoFileExists(t, file+".doc")
}
