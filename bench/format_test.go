//go:build unix

package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/bench/internal/launch"
	"github.com/backflow-ad/backflow/bench/internal/model"
)

// The file is from the first release, and must never be written again.
func TestResultsOfVersion1Open(t *testing.T) {
	dir := t.TempDir()
	y := &yard{t, dir, dir}
	require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "version1"))))
	stdout, _, err := execute(t.Context(), "report", dir)
	require.NoError(t, err)
	assert.Contains(t, squeeze(stdout), "| 1 × 1 | off | 22.1 ±24% | 0.425 ±4% | 0.0238 ±23% | 4.51 | 36.3 | 103 | 1.98 |")
	assert.Contains(t, stdout, "exit status 2: no such case")
	assert.Contains(t, y.read("report.html"), "euler on wing, 720 elements")
	assert.Contains(t, y.read("results.csv"), ",backflow,off,1,1,1,mpirun,false,ok,,2,4,-0.0005469751634462322,")

	// No key is lost on the way, so a study of that release can still be merged.
	old, again := y.read(resultsFile), filepath.Join(dir, "again.json")
	require.NoError(t, y.results().Save(again))
	assert.JSONEq(t, old, y.read("again.json"))

	for text, message := range map[string]string{
		strings.Replace(old, `"version": 1`, `"version": 99`, 1): "has format version 99",
		strings.ReplaceAll(old, `"nodes": 1`, `"nodes": 0`):      "point 1 has no layout",
		strings.ReplaceAll(old, `"record_s"`, `"other_s"`):       `no number for "record_s"`,
		`{"objective": 1}`: "not a results file",
	} {
		y.write(resultsFile, text)
		_, _, err := execute(t.Context(), "report", dir)
		assert.ErrorContains(t, err, message)
	}
}

func TestTheWholeReport(t *testing.T) {
	// Preaccumulation adds 0.48 s to the recording, and takes 0.1 s off each of ten sweeps.
	y := newYard(t, `[ $strategy = off ] && record=0.48 sweeps=3 || record=0.96 sweeps=2
echo "{\"objective\": 1, \"gradient_sum\": 1, \"gradient_norm\": 1, \"primal_s\": 0.1, \"record_s\": $record, \"reverse_s\": 0.1,
 \"sweeps_s\": $sweeps, \"tape_bytes\": 1e9, \"peak_rss_bytes\": 2e9, \"points\": 1e5, \"edges\": 1e6,
 \"rank_edges\": 1e5, \"rank_halo_points\": 100, \"rank_neighbors\": 10, \"rank_message_bytes\": 1e6}"; exit`)
	stdout, _, err := y.study("-studies preacc,weak,model -cases euler -meshes wing -strategies off,global -layouts 1x1,1x2,2x1 -sweeps 10")
	require.NoError(t, err)
	assert.Contains(t, squeeze(stdout), "| 1 × 1 | global | 960 | 200 | 2.96 | 1,000 | 2,000 | 9.60 | 2.00 | 5 |")
	assert.Contains(t, squeeze(stdout), "| 200 | 2.96 | 2,000 | 65,000 | 100% |", "twice the work in the same time")
	page := y.read("out", "report.html")
	for _, text := range []string{"Memory against time", "global, MPI-only", "Ideal", "a MODEL, not measurements", "a wing of 8,300,000 points"} {
		assert.Contains(t, page, text)
	}
	assert.NotRegexp(t, `NaN|Inf\b|%!`, page+stdout)

	// 1 MB from each of 24 ranks takes 24 ms, 50 latencies 5 ms, and the edges 20 ms for each worker that was timed.
	workers := float64(min(launch.ThisMachine().Cores, model.Team))
	stdout, _, err = execute(t.Context(), "report", "-bandwidth", "1GB", "-latency", "100us", y.out)
	require.NoError(t, err)
	assert.Contains(t, squeeze(stdout), "| 768 × 1 | 768 | 100,000 | 10 | 1,000 | ")
	assert.Regexp(t, fmt.Sprintf(`\| 768 × 1 .* %.0f(\.0)? \|`, 29+20*workers), stdout)
}
