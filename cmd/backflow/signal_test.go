//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/watchdog"
)

const (
	smallFlow = "-around 32 -layers 12 -workers 1 "

	// endless goes on for thousands of iterations after it has converged to rounding.
	endless = smallFlow + "-tolerance 1e-30 -iterations 1000000 "
)

// A process is the command, with its standard error on a pipe.
type process struct {
	*exec.Cmd
	read, write *os.File
	progress    *bufio.Reader
}

func startEuler(t *testing.T, args string) *process {
	binary, err := os.Executable()
	require.NoError(t, err)
	return startProcess(t, exec.CommandContext(t.Context(), binary, strings.Fields("run euler "+args)...))
}

func startProcess(t *testing.T, cmd *exec.Cmd) *process {
	read, write, err := os.Pipe()
	require.NoError(t, err)
	t.Cleanup(func() { _, _ = read.Close(), write.Close() })
	require.NoError(t, read.SetReadDeadline(time.Now().Add(2*time.Minute)))
	cmd.Env, cmd.Stderr = append(cmd.Environ(), commandVariable+"=1"), write
	require.NoError(t, cmd.Start())
	return &process{cmd, read, write, bufio.NewReader(read)}
}

// await returns the next line that has the given text.
func (p *process) await(t *testing.T, text string) string {
	for seen := ""; ; {
		line, err := p.progress.ReadString('\n')
		if require.NoError(t, err, seen); strings.Contains(line, text) {
			return line
		}
		seen += line
	}
}

// end returns the status, which is -1 after a signal, and the rest of standard error.
func (p *process) end() (status int, stderr string) {
	_, _ = p.Wait(), p.write.Close()
	rest, _ := io.ReadAll(p.progress)
	return p.ProcessState.ExitCode(), string(rest)
}

// checkResumed compares a run from out/euler.restart with one from the free stream.
func checkResumed(t *testing.T, want map[string]float64) {
	got := eulerFigures(t, smallFlow+"-out= -restart out/euler.restart")
	assert.Less(t, got["flow_iterations"], want["flow_iterations"]*2/3)
	for _, key := range []string{"cd", "d_aoa", "gradient_norm"} {
		assert.InEpsilon(t, want[key], got[key], 1e-7, key)
	}
}

func TestSignalsSaveARestart(t *testing.T) {
	watchdog.Start(t)
	want := eulerFigures(t, smallFlow+"-out=")
	for _, s := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(s.String(), func(t *testing.T) {
			if signal.Ignored(s) {
				t.Skip("this test's own process ignores that signal, and so would the command")
			}
			t.Chdir(t.TempDir())
			p := startEuler(t, endless+"-ranks 3")
			p.await(t, "flow      200")
			require.NoError(t, p.Process.Signal(s))
			if s == syscall.SIGINT { // which ends a tee too
				require.NoError(t, p.read.Close())
			}
			status, stderr := p.end()
			assert.Equal(t, 1, status)
			if s == syscall.SIGTERM {
				assert.Regexp(t, `(?s)To resume, run the same command with -restart out/euler.restart\n.*euler: stopped at iteration \d+ of the flow`, stderr)
			}
			assert.FileExists(t, "out/euler_history.csv")
			checkResumed(t, want)
		})
	}
}

func TestSecondSignalEndsAtOnce(t *testing.T) {
	watchdog.Start(t)
	t.Chdir(t.TempDir())
	p := startEuler(t, endless)
	p.await(t, "flow        0")
	// A full pipe keeps it from ever finishing.
	go func() { _, _ = p.write.Write(make([]byte, 1<<22)) }()
	_, err := p.progress.ReadString(0)
	require.NoError(t, err)
	time.Sleep(50 * time.Millisecond)

	ended := make(chan error)
	go func() { ended <- p.Wait() }()
	for signals := 1; ; signals++ {
		require.NoError(t, p.Process.Signal(syscall.SIGTERM))
		select {
		case err := <-ended:
			assert.EqualError(t, err, "signal: terminated")
			assert.Greater(t, signals, 1)
			return
		case <-time.After(300 * time.Millisecond):
		}
	}
}

// Nearly all of the time goes into saving, so that is where the kills strike.
func TestKillLeavesAWholeRestart(t *testing.T) {
	watchdog.Start(t)
	t.Chdir(t.TempDir())
	status, _, stderr := eulerCommand(smallFlow + "-iterations 50")
	require.Equal(t, 1, status)
	assert.Contains(t, stderr, "To resume")
	before, err := os.ReadFile("out/euler.restart")
	require.NoError(t, err)
	for round, changes := 0, 0; changes < 6; round++ {
		p := startEuler(t, endless+"-restart out/euler.restart -restart-every 1ns")
		require.Equal(t, "starting from out/euler.restart\n", p.await(t, ""))
		time.Sleep(time.Duration(1+round*round) * time.Millisecond)
		require.NoError(t, p.Process.Kill())
		status, _ := p.end()
		require.Equal(t, -1, status)
		if after, _ := os.ReadFile("out/euler.restart"); string(after) != string(before) {
			before, changes = after, changes+1
		}
	}
	checkResumed(t, eulerFigures(t, smallFlow+"-out="))
}
