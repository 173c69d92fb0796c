package tape_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/mpiad"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

// openIn returns a path to the file that this process has open in dir, or none.
func openIn(dir string) string {
	links, _ := filepath.Glob("/proc/self/fd/*")
	dir, _ = filepath.EvalSymlinks(dir)
	for _, link := range links {
		if name, _ := os.Readlink(link); strings.HasPrefix(name, dir+"/") {
			return link
		}
	}
	return ""
}

func flipABit(file string) error {
	f, err := os.OpenFile(file, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	var b [1]byte
	if _, err = f.ReadAt(b[:], 100); err == nil {
		_, err = f.WriteAt([]byte{b[0] ^ 1}, 100)
	}
	return err
}

// alone reports whether the test is in a process of its own, and otherwise runs it in one.
func alone(t *testing.T) bool {
	const variable = "BACKFLOW_TEST_ALONE"
	if os.Getenv(variable) != "" {
		return true
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=1m", "-test.v")
	cmd.Env = append(os.Environ(), variable+"=1", "GORACE=atexit_sleep_ms=0")
	output, err := cmd.CombinedOutput()
	if errors.Is(err, syscall.ENOEXEC) {
		t.Skip("under an emulator, the test cannot start itself again")
	}
	require.NoError(t, err, "%s", output)
	require.Contains(t, string(output), "--- PASS: "+t.Name())
	return false
}

func TestTheSpillFileHasNoNameToOutliveAKill(t *testing.T) {
	dir := t.TempDir()
	tp := newTape(t, &tape.Options{SpillBytes: 1, SpillDir: dir})
	requireUsable(t, tp, 500)
	require.NotEmpty(t, openIn(dir))
	names, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, names)
	tp.Close()
	require.Empty(t, openIn(dir))
}

func TestADamagedSpillFileIsAnError(t *testing.T) {
	watchdog.Start(t)
	for name, read := range map[string]func(tp *Tape, start tape.Position, x, y Real) error{
		"sweep": func(tp *Tape, _ tape.Position, _, _ Real) error { return tp.Reverse() },
		"truncate": func(tp *Tape, start tape.Position, x, _ Real) error {
			tp.Truncate(start)
			addUp(tp, x, 100)
			return tp.Err()
		},
		"sweeps": func(tp *Tape, _ tape.Position, x, _ Real) error {
			return tp.Sweeps(2, func(_ int, s *tape.Sweep) error {
				_ = s.Reverse()
				assert.True(t, math.IsNaN(s.Adjoint(x)))
				return nil
			})
		},
		"compact": func(tp *Tape, _ tape.Position, x, y Real) error {
			_, err := tp.Compact(tp.Position(), tape.Position{}, []Real{x}, []Real{y})
			return err
		},
	} {
		for want, damage := range map[string]func(string) error{
			"checksum": flipABit, "cut short": func(file string) error { return os.Truncate(file, 0) },
		} {
			dir := t.TempDir()
			tp := newTape(t, &tape.Options{SpillBytes: 1, SpillDir: dir})
			x := tp.Input(1)
			start := tp.Position()
			y := addUp(tp, x, 500)
			tp.Seed(y, 1)
			require.NoError(t, damage(openIn(dir)))
			err := read(tp, start, x, y)
			if want == "cut short" && err != nil && strings.Contains(err.Error(), "checksum") {
				want = "checksum" // a write that was on its way has left a hole
			}
			require.ErrorContains(t, err, want, name)
			require.Equal(t, name == "sweep" || name == "truncate", math.IsNaN(tp.Adjoint(x)), name)
			requireUsable(t, tp, 500)
		}
	}
}

func TestARegionThatCannotBeReadBack(t *testing.T) {
	dir := t.TempDir()
	tp := newTape(t, &tape.Options{SpillBytes: 1, SpillDir: dir})
	x := tp.Input(1)
	preacc.Begin(tp)
	y := []Real{addUp(tp, x, 500)}
	require.NoError(t, flipABit(openIn(dir)))
	preacc.End(tp, y)
	require.ErrorContains(t, tp.Err(), "checksum")
	require.Equal(t, 4000.0, y[0].Value())
}

// The rank whose sweep fails goes on to a collective, so nothing but the tape can tell the other.
func TestRanksLearnOfAFailedSweep(t *testing.T) {
	watchdog.Start(t)
	dirs := []string{t.TempDir(), t.TempDir()}
	require.ErrorContains(t, cluster.Run(2, func(c *cluster.Comm) error {
		tp := tape.New(&tape.Options{SpillBytes: 1, SpillDir: dirs[c.Rank()]})
		defer tp.Close()
		tp.Seed(addUp(tp, mpiad.Sum(tp, c, tp.Input(1)), 500), 1)
		if c.Rank() == 1 {
			assert.NoError(t, os.Truncate(openIn(dirs[1]), 0))
		}
		err := tp.Reverse()
		c.Sum(0)
		return err
	}), "the spill file in "+dirs[1])
}

func TestAFullDiskIsAnError(t *testing.T) {
	if !alone(t) {
		return
	}
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 500_000, Max: 500_000}))
	tp := newTape(t, &tape.Options{SpillBytes: 100_000})
	x := tp.Input(1)
	onWorkers(tp, 2, func(tp *Tape, _ int) { assert.Equal(t, 40_000.0, addUp(tp, x, 5000).Value()) })
	require.ErrorIs(t, tp.Reverse(), syscall.EFBIG)
	require.ErrorContains(t, tp.Err(), "make room there")
	requireUsable(t, tp, 4000)
}

func pageFaults(t *testing.T) int {
	var usage syscall.Rusage
	require.NoError(t, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return int(usage.Minflt)
}

// peakResident is not that of Getrusage, which a child inherits.
func peakResident(t *testing.T) (kilobytes int) {
	status, err := os.ReadFile("/proc/self/status")
	require.NoError(t, err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(rest, &kilobytes)
	require.NoError(t, err)
	return kilobytes
}

func TestWhatTheSystemSees(t *testing.T) {
	if watchdog.Race {
		t.Skip("the detector has memory of its own")
	}
	if !alone(t) {
		return
	}
	before := peakResident(t)
	tp := newTape(t, &tape.Options{SpillBytes: 4 << 20})
	x := tp.Input(1)
	y := x
	for range 4_000_000 { // 52 MB of chunks and 32 MB of adjoints
		y = tp.Neg(y)
	}
	require.Equal(t, []float64{1}, gradient(t, tp, y, x))
	require.Less(t, peakResident(t)-before, 20<<10)

	faults := func(prealloc int64) int {
		tp := newTape(t, &tape.Options{PreallocBytes: prealloc, ChunkBytes: 1 << 20})
		start := pageFaults(t)
		addUp(tp, tp.Input(1), 80_000)
		return pageFaults(t) - start
	}
	require.Less(t, 10*faults(8<<20), faults(0))
}
