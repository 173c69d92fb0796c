package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/watchdog"
)

func TestLanes(t *testing.T) {
	watchdog.Start(t)
	run := func(t *testing.T, command string) (figures map[string]float64) {
		status, stdout, stderr := execute(command + " -json")
		require.Zero(t, status, stderr)
		require.NoError(t, json.Unmarshal([]byte(stdout), &figures))
		return figures
	}
	for command, lanes := range map[string]int{
		smallBurgers + "-workers 1":                                  1,
		smallBurgers + "-workers 2 -ranks 3 -repeat 2":               8,
		smallBurgers + "-workers 3 -adjoints atomic":                 3,
		smallBurgers + "-workers 2 -adjoints remap -spill 8kB":       17,
		smallBurgers + "-workers 2 -ranks 2 -taping partials":        2,
		smallBurgers + "-workers 2 -ranks 2 -checkpoints 2":          5,
		"run flux -n 200 -workers 2 -ranks 2":                        4,
		"run chain -n 20 -ids 1-5000 -workers 2":                     2,
		"run spline -n 200 -cells 3 -workers 2 -ranks 2":             3,
		"run advection -n 40 -steps 10 -scheme toon -workers 1":      8,
		"run burgers1d -n 30 -steps 5 -workers 1":                    2,
		"run burgers1d -n 30 -steps 5 -workers 1 -variant taped":     8,
		"run libor -n 40 -paths 4 -workers 2 -ranks 2":               2,
		"run libor -n 40 -paths 4 -workers 2 -variant plain -seed 2": 8,
	} {
		t.Run(strings.TrimPrefix(command, "run "), func(t *testing.T) {
			want, got := run(t, command), run(t, fmt.Sprint(command, " -lanes ", lanes))
			for key := range want {
				assert.Contains(t, got, key)
			}
			assert.Len(t, got, len(want)+3+lanes)
			assert.EqualValues(t, lanes, got["lanes"])
			assert.InEpsilon(t, want["gradient_norm"], got["gradient_norm"], 1e-12)
			assert.Less(t, got["lane_error"], 1e-13)
			for k := range lanes {
				assert.InEpsilon(t, float64(k+1)*want["gradient_sum"], got[fmt.Sprint("lane_sum_", k)], 1e-12, "lane %d", k)
			}
		})
	}
}

func TestLanesThatCannotBe(t *testing.T) {
	for command, want := range map[string]string{
		smallBurgers + "-lanes 0":             "-lanes must be from 1 to 256",
		smallBurgers + "-lanes -3":            "-lanes must be from 1 to 256",
		smallBurgers + "-lanes 257":           "-lanes must be from 1 to 256",
		smallBurgers + "-lanes 2 -compact on": "-lanes cannot go with -compact on",
		"run design -lanes 2":                 "design takes no -lanes",
		"run euler -lanes 2":                  "euler takes no -lanes",
	} {
		status, stdout, stderr := execute(command)
		assert.Equal(t, 2, status, command)
		assert.Empty(t, stdout, command)
		assert.Contains(t, stderr, want, command)
	}
}
