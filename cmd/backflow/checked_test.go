package main

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCheckedCasesRaiseNoAlarm(t *testing.T) {
	small := map[string][]string{
		"advection": {"-n 40 -steps 6", "-n 40 -steps 6 -scheme toon"},
		"burgers":   {"-n 21 -steps 3", "-n 21 -steps 5 -checkpoints 2"},
		"burgers1d": {"-n 40 -steps 3"},
		"chain":     {"-n 20"},
		"design":    {"-around 12 -layers 4 -steps 0 -out="},
		"euler":     {"-around 12 -layers 4 -out="},
		"flux":      {"-n 40"},
		"libor":     {"-n 10 -paths 8", "-n 10 -paths 8 -variant preaccumulated", "-n 4 -paths 8 -gammas"},
		"spline":    {"-n 200 -cells 4 -points"},
	}
	for _, name := range caseNames(t) {
		require.NotEmpty(t, small[name], name)
		for _, flags := range small[name] {
			args := name + " " + flags + " -workers 2 -ranks 2"
			want := figuresOf(t, args)["gradient_norm"]
			status, stdout, stderr := execute("run " + args + " -checked -drop-zeros -json")
			require.Zero(t, status, stderr)
			assert.NotContains(t, stderr, "tape:", args)
			var got map[string]float64
			require.NoError(t, json.Unmarshal([]byte(stdout), &got))
			assert.InEpsilon(t, want, got["gradient_norm"], 1e-9, args)
		}
	}
}
