package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/cli"
)

const smallBurgers = "run burgers -n 21 -steps 8 "

var reportKeys = []string{
	"objective", "gradient_sum", "gradient_norm", "primal_s", "record_s", "reverse_s",
	"tape_bytes", "adjoint_bytes", "peak_rss_bytes", "ranks", "workers",
}

// checkSmallBurgers compares the JSON of smallBurgers with CoDiPack's values.
func checkSmallBurgers(t *testing.T, stdout string, ranks, workers float64) {
	t.Helper()
	var got map[string]float64
	require.NoError(t, json.Unmarshal([]byte(stdout), &got), "want one object and nothing else:\n%s", stdout)
	assert.ElementsMatch(t, reportKeys, slices.Collect(maps.Keys(got)))
	for key, want := range map[string]float64{
		"objective": 21.650035816469, "gradient_sum": 16.6083660779124, "gradient_norm": 0.9974610327343874,
		"ranks": ranks, "workers": workers,
	} {
		assert.InEpsilon(t, want, got[key], 1e-12, key)
	}
	if runtime.GOOS == "linux" { // elsewhere the clock may be coarse, and the memory unknown
		for key, value := range got {
			assert.Positive(t, value, key)
		}
	}
}

func TestJSON(t *testing.T) {
	for _, c := range []struct {
		flags          string
		ranks, workers float64
	}{{"", 1, float64(min(runtime.GOMAXPROCS(0), runtime.NumCPU()))}, {"-ranks 4 -workers 3 -adjoints atomic -preacc off -repeat 2", 4, 3}} {
		status, stdout, stderr := execute(smallBurgers + "-json " + c.flags)
		require.Zero(t, status, stderr)
		checkSmallBurgers(t, stdout, c.ranks, c.workers)
	}
}

func TestStorageFlags(t *testing.T) {
	for _, flags := range []string{"-taping partials", "-taping values -adjoints exclusive", "-taping values -adjoints remap"} {
		status, stdout, stderr := execute(smallBurgers + "-json -ranks 2 -workers 2 -repeat 2 -spill 8kB -prealloc 1MiB -memory 50MB " + flags)
		require.Zero(t, status, stderr)
		checkSmallBurgers(t, stdout, 2, 2)
	}
	for flags, want := range map[string]struct {
		status  int
		message string
	}{
		"-memory 100kB -ranks 3":        {1, "limit is 100 kB; record less at a time with checkpoints, spill chunks to a file with -spill, or raise -memory"},
		"-spill 1MB -spill-dir missing": {1, "choose another directory with -spill-dir"},
		"-spill-dir .":                  {2, "needs a budget"},
		"-spill 2G":                     {2, "such as 500MB or 2GiB"},
	} {
		status, stdout, stderr := execute(smallBurgers + flags)
		assert.Equal(t, want.status, status, flags)
		assert.Empty(t, stdout, flags)
		assert.Contains(t, stderr, want.message, flags)
	}
}

func TestTooManyWorkersAreNotedOnce(t *testing.T) {
	workers := runtime.GOMAXPROCS(0) + 1
	status, stdout, stderr := execute(fmt.Sprint(smallBurgers, "-json -ranks 2 -workers ", workers))
	require.Zero(t, status, stderr)
	assert.Equal(t, 1, strings.Count(stderr, "workers share"), stderr)
	checkSmallBurgers(t, stdout, 2, float64(workers))
}

func TestText(t *testing.T) {
	status, stdout, stderr := execute(smallBurgers + "-ranks 2 -workers 1")
	require.Zero(t, status, stderr)
	assert.Empty(t, stderr)
	assert.Regexp(t, "^"+strings.Join(reportKeys, ` +\S+\n`)+` +1\n$`, stdout)
	assert.Regexp(t, `^objective +21\.6500358164`, stdout)
}

func TestJSONRefusesWhatIsNotFinite(t *testing.T) {
	for _, value := range []float64{math.NaN(), math.Inf(-1)} {
		var out bytes.Buffer
		assert.ErrorContains(t, cli.WriteJSON(&out, []cli.Figure{{"ranks", 1}, {"objective", value}}), "objective")
		assert.Empty(t, out.String())
	}
}
