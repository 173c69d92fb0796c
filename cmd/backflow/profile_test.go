package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	pprof "github.com/google/pprof/profile"
	"github.com/stretchr/testify/require"
)

func TestProfileHasTheWholeTape(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tape.pprof")
	for args, hottest := range map[string]string{
		"burgers -n 41 -steps 8 -ranks 2 -workers 2":                     "burgers.(*strip).advance.func1",
		"burgers -n 41 -steps 8 -taping partials -compact off -repeat 2": "burgers.(*strip).advance.func1",
		"flux -n 2000 -preacc off -workers 2":                            "flux.roe",
		"flux -n 2000 -workers 2":                                        "flux.roe",
	} {
		status, stdout, stderr := execute("run " + args + " -json -profile " + path)
		require.Zero(t, status, stderr)
		require.Contains(t, stderr, "inputs   outputs")
		var figures map[string]float64
		require.NoError(t, json.Unmarshal([]byte(stdout), &figures))
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		p, err := pprof.ParseData(data)
		require.NoError(t, err)
		var total int64
		flat := map[string]int64{}
		for _, s := range p.Sample {
			total += s.Value[0]
			flat[s.Location[0].Line[0].Function.Name] += s.Value[0]
		}
		require.EqualValues(t, figures["tape_bytes"], total, args)
		for name, bytes := range flat {
			require.True(t, name[0] == '[' || bytes <= flat[hottest], "%s: %v", args, flat)
		}
	}
}

func TestProfileThatCannotBeWrittenIsAFailure(t *testing.T) {
	status, _, stderr := execute(smallBurgers + "-profile " + filepath.Join(t.TempDir(), "missing", "tape.pprof"))
	require.Equal(t, 1, status)
	require.Contains(t, stderr, "-profile: write")
}
