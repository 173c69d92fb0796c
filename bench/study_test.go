//go:build unix

package bench

import (
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/bench/internal/launch"
	"github.com/backflow-ad/backflow/bench/internal/results"
	"github.com/backflow-ad/backflow/internal/cli"
)

type statuses = []results.Status

const twoPoints = "-studies strong -cases burgers -layouts 1x1,2x1"

func TestPeersTakeTurnsAndAreRanked(t *testing.T) {
	y := newYard(t, "")
	stdout, stderr, err := y.study("-studies peers -cases burgers:11 -layouts 1x1 -warmups 1 -runs 2 -repeat 3 -- -taping partials",
		"-peer", y.fake("slow", "work=4800"), "-peer", y.fake("fast", "work=1920"))
	require.NoError(t, err)
	const call = " run burgers -n 11 -steps 32 %s-workers 1 -repeat 3 -json"
	ours, slow, fast := "ours"+fmt.Sprintf(call, "-taping partials "), "slow"+fmt.Sprintf(call, ""), "fast"+fmt.Sprintf(call, "")
	assert.Equal(t, []string{ours, ours, slow, slow, fast, fast, ours, slow, fast}, y.calls())
	assert.Len(t, y.results().Points[0].Samples, 2, "the warm-up does not count")
	assert.True(t, strings.HasPrefix(stderr, "3 points (peers 3)"), stderr)
	assert.Contains(t, stderr, "[9/9, ")
	assert.Contains(t, squeeze(stdout), "| backflow | 480 | 480 | 0.960 | 480 | 1,000 | 4.00 | 0.250 |")
	assert.Contains(t, squeeze(stdout), "| slow | 4,800 | 4,800 | 9.60 | 4,800 | 1,000 | 0.400 | 2.50 |")
}

func TestPeersThatFailDoNotEndTheStudy(t *testing.T) {
	y := newYard(t, "")
	var peers []string
	quirks := [][2]string{
		{`echo "no case $name" >&2; exit 2`, "exit status 2: no case flux"},
		{"echo hello; exit", "no JSON object"},
		{"norm=nan", "not JSON"},
		{"norm=null", `no number for "gradient_norm"`},
		{"work=0", "cannot be"},
		{"workers=2", "reports 2 for workers, not 1"},
		{"echo a banner", ""},
	}
	for i, q := range quirks {
		peers = append(peers, "-peer", y.fake(fmt.Sprint("peer", i), q[0]))
	}
	stdout, _, err := y.study("-studies peers -cases flux -layouts 1x1", peers...)
	require.NoError(t, err)
	for i, p := range y.results().Points[1:] {
		assert.Equal(t, quirks[i][1] == "", p.Timed(), quirks[i][0])
		assert.Contains(t, p.Failure, quirks[i][1])
		assert.Contains(t, stdout, quirks[i][1])
	}
}

func TestAWrongGradientIsNotTimed(t *testing.T) {
	y := newYard(t, `[ $strategy = map ] && norm=2.000001 work=77777`)
	stdout, stderr, err := y.study("-studies preacc,peers -cases euler,flux -meshes wing -layouts 1x1 -strategies map,off,tree",
		"-peer", y.fake("wrong", "norm=3 work=77777"))
	require.ErrorContains(t, err, "MISMATCH in 2 of 5 points")
	assert.Equal(t, statuses{"ok", "mismatch", "ok", "ok", "mismatch"}, y.statuses())
	for _, text := range []string{stdout, y.read("out", "report.html"), y.read("out", "results.csv")} {
		assert.Contains(t, text, "gradient_norm is 2.000001, not 2")
		assert.Contains(t, text, "gradient_norm is 3, not 2")
		assert.NotRegexp(t, `77,777|[,|] ?77\.777|77777000000`, text)
	}
	assert.Contains(t, stderr, "MISMATCH")
	assert.Contains(t, squeeze(stdout), "| backflow | 480 | 480 | 0.960 | 480 | 1,000 | – | – |", "there is no peer to compare with")
}

func TestAFailedPointIsKeptUntilRetry(t *testing.T) {
	y := newYard(t, `[ $ranks = 1 ] && [ ! -e "${0%/*}/mended" ] && exec sleep 60`)
	_, _, err := y.study("-studies strong -cases burgers -layouts 1x1 -timeout 100ms")
	require.ErrorContains(t, err, "no result within the -timeout of 100ms")
	y.write("mended", "")
	_, _, err = y.study("-studies strong -cases burgers -layouts 1x1")
	require.ErrorContains(t, err, "1 of 1 points failed")
	_, _, err = y.study("-studies strong -cases burgers -layouts 1x1 -retry")
	require.NoError(t, err)
}

func TestOversubscriptionIsMarkedEverywhere(t *testing.T) {
	y := newYard(t, "work=40960")
	stdout, stderr, err := y.study("-studies strong -cases burgers -layouts 1x1,1x4096 -cores 4096")
	require.NoError(t, err)
	assert.Contains(t, stderr, "1x4096 (oversubscribed)")
	assert.Contains(t, squeeze(stdout), "| 1 × 4096 † | 10.0 | 10.0 | 0.0200 | 1,000 | 4,096 | 100% |")
	assert.Contains(t, y.read("out", "report.html"), "1 × 4096 †")
	assert.Contains(t, y.read("out", "results.csv"), ",1,4096,1,direct,true,ok,")
	assert.Contains(t, y.read("out", "results.csv"), ",1,1,1,direct,false,ok,")
	assert.True(t, y.results().Points[1].Oversubscribed)
}

func TestOtherStudiesAreNotMixedIn(t *testing.T) {
	y := newYard(t, "")
	_, _, err := y.study(twoPoints)
	require.NoError(t, err)
	before := y.read("out", resultsFile)
	for flags, message := range map[string]string{
		" -runs 2": "runs 1, not 2", " -cases burgers:5": "cases [burgers:601], not [burgers:5]",
		" -layouts 1x1": "layouts [1x1 2x1], not [1x1]", " -- -compact on": "run-flags [], not [-compact on]",
		" -program " + y.fake("newer", ": newer"): "another build of backflow",
	} {
		_, _, err = y.study(twoPoints + flags)
		assert.ErrorContains(t, err, message)
	}
	unlock, err := launch.Lock(filepath.Join(y.out, resultsFile))
	require.NoError(t, err)
	if _, _, err = y.study(twoPoints); exists("/proc/self") {
		assert.ErrorContains(t, err, "another backflow bench is writing")
	}
	unlock()
	assert.Equal(t, before, y.read("out", resultsFile))

	y.write("out/"+resultsFile, strings.Replace(before, `"system":`, `"mpi": "another", "system":`, 1))
	_, _, err = y.study(twoPoints)
	assert.ErrorContains(t, err, "a machine with")
	y.write("out/"+resultsFile, before[:len(before)/2])
	_, _, err = y.study(twoPoints)
	assert.ErrorContains(t, err, "damaged")
	assert.Len(t, y.calls(), 2)
}

func TestARebuildDuringTheStudyStopsIt(t *testing.T) {
	y := newYard(t, `echo "# more" >>"$0"`)
	_, _, err := y.study(twoPoints)
	require.ErrorContains(t, err, "has changed since the study began")
	assert.Equal(t, statuses{"ok", "pending"}, y.statuses())
}

func TestANewMeshDuringTheStudyStopsIt(t *testing.T) {
	y := newYard(t, `echo more >>"${0%/*}/mine.su2"`)
	_, _, err := y.study("-studies strong -cases euler -layouts 1x1,2x1", "-meshes", y.write("mine.su2", "a mesh"))
	require.ErrorContains(t, err, "mine.su2 has changed since the study began")
	assert.Equal(t, statuses{"ok", "pending"}, y.statuses())
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// hangOnce makes the second point wait for a child of its own, the first time. Like a launcher, it passes a signal on.
const hangOnce = `if [ $ranks = 2 ] && [ ! -e "${0%/*}/child" ]; then
	sleep 60 & trap "kill $!; exit 1" TERM; echo $! >"${0%/*}/child"; wait
fi`

func (y *yard) awaitChild() (ended func() bool) {
	require.Eventually(y, func() bool { return strings.HasSuffix(y.read("child"), "\n") }, time.Minute, 5*time.Millisecond)
	return func() bool {
		stat, err := os.ReadFile(filepath.Join("/proc", strings.TrimSpace(y.read("child")), "stat"))
		return err != nil || strings.Contains(string(stat), ") Z ")
	}
}

func TestASignalEndsTheChildrenAndTheStudyResumes(t *testing.T) {
	if !exists("/proc/self") {
		t.Skip("this test needs Linux")
	}
	for _, signal := range []os.Signal{os.Interrupt, os.Kill} {
		y := newYard(t, hangOnce)
		cmd := exec.CommandContext(t.Context(), os.Args[0], append([]string{"bench"}, y.args(twoPoints)...)...)
		require.NoError(t, cmd.Start())
		ended := y.awaitChild()
		require.False(t, ended())
		require.NoError(t, cmd.Process.Signal(signal))
		require.Error(t, cmd.Wait())
		require.Eventually(t, ended, 20*time.Second, 5*time.Millisecond, signal)
		assert.Equal(t, statuses{"ok", "pending"}, y.statuses())
		assert.Equal(t, signal == os.Interrupt, strings.Contains(y.read("out", "report.html"), "not run yet"))

		_, _, err := y.study(twoPoints)
		require.NoError(t, err)
		assert.Equal(t, statuses{"ok", "ok"}, y.statuses())
		assert.Len(t, y.calls(), 3, "the first point is not run again")
	}
}

func TestTextStaysText(t *testing.T) {
	y := newYard(t, "")
	stdout, _, err := y.study("-studies peers -cases flux -layouts 1x1", "-peer", y.fake("=<b>|&", ""),
		"-peer", y.fake("@loud", `printf '<script>\033[2J' >&2; exit 1`))
	require.NoError(t, err)
	page := y.read("out", "report.html")
	assert.NotRegexp(t, `<b>|<script|https?:|src=|href="[^#]`, page)
	assert.Contains(t, page, ">=&lt;b&gt;|&amp;, 1 × 1</text>")
	assert.Contains(t, stdout, `=\<b>\|&`)
	assert.NotContains(t, stdout, "\033")
	rows, err := csv.NewReader(strings.NewReader(y.read("out", "results.csv"))).ReadAll()
	require.NoError(t, err)
	for _, row := range rows {
		for _, cell := range row {
			assert.NotRegexp(t, `^[=+@-]`, cell)
		}
	}
}

func TestWrongCommandLines(t *testing.T) {
	y := newYard(t, "")
	hosts := y.write("hosts", "a slots=4\nb slots=4\n")
	for flags, message := range map[string]string{
		"quick": `unexpected argument "quick"`, "-runs 0": "must be from 1", "-warmups -1": "from 0", "-cores 0": "-cores from 1",
		"-studies all": "none of preacc", "-strategies fast": "none of off, auto", "-cases stokes": "none of euler",
		"-cases euler:5": "-meshes gives", "-cases flux:many": "the size in", "-cases flux:1,flux:2": "twice",
		"-meshes absent.su2": "nor a file", "-layouts 2": "RANKSxWORKERS", "-layouts 0x1": "RANKSxWORKERS",
		"-timeout 0": "not a duration", "-bandwidth 0": "nothing would arrive", "-latency 2": "not a duration",
		"-launcher ssh": "none of direct", "-nodes 2": "needs -hostfile", "-launcher slurm": "needs -cores",
		"-launcher slurm -cores 4 -layouts 2x4": "does not fit", "-launcher direct -hostfile " + hosts: "cannot go with",
		"-nodes 3 -hostfile " + hosts: "has 2", "-cores 5 -hostfile " + hosts: "a host with 4",
		"-hostfile " + y.write("bare", "a\n"): "does not give the cores", "-hostfile " + y.write("bad", "\na slots=x"): "bad:2:",
		"-studies strong -strategies map": "needs the study preacc", "-cases euler -peer some": "a case other than euler",
		"-launcher slurm -cores 4 -timeout 2h": "after the script's name", "-studies strong -peer some": "needs the study peers",
		"-- -workers=3": "the study sets it", "-studies peers": "leave no point", "-studies preacc -cases flux": "leave no point",
	} {
		_, stderr, err := y.study(flags)
		assert.ErrorIs(t, err, cli.ErrUsage, flags)
		assert.Contains(t, stderr, message, flags)
	}
	_, _, err := y.study("-peer " + filepath.Join(y.dir, "absent"))
	assert.ErrorContains(t, err, "-peer:")
	t.Setenv("OMPI_COMM_WORLD_SIZE", "2")
	_, _, err = y.study(twoPoints)
	assert.ErrorContains(t, err, "starts the launcher itself")
	assert.NoDirExists(t, y.out)
}

func TestWithoutADOLCTheStudyGoesOn(t *testing.T) {
	t.Setenv("CXX", "false")
	y := newYard(t, "")
	for range 2 {
		stdout, _, err := y.study("-adolc -studies strong,peers -cases flux -layouts 1x1")
		require.NoError(t, err)
		assert.Contains(t, stdout, "install g++ and libadolc-dev")
		assert.Len(t, y.calls(), 1)
	}
}

func TestTheRealSolvers(t *testing.T) {
	y := &yard{T: t, out: t.TempDir()}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	t.Setenv("GORACE", os.Getenv("GORACE")+" atexit_sleep_ms=0")
	_, stderr, err := execute(ctx, strings.Fields("-studies preacc,strong -cases euler,burgers:9 -meshes wing:600 -strategies off,map -layouts 1x1,2x2 "+
		"-sweeps 2 -warmups 0 -runs 1 -repeat 1 -out "+y.out)...)
	require.NoError(t, err, stderr)
	for _, p := range y.results().Points {
		assert.Equal(t, results.OK, p.Status, &p)
		assert.Positive(t, p.Median("gradient_norm"))
		assert.Positive(t, p.Median("peak_rss_bytes"))
		if p.Case == "euler" && p.Ranks > 1 { // the report and the model need these
			for _, key := range strings.Fields("sweeps_s points elements edges rank_edges rank_halo_points rank_neighbors rank_message_bytes") {
				assert.Positive(t, p.Median(key), key)
			}
		}
	}
}
