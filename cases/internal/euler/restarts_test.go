package euler

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tape"
)

// A countdown is a context that is canceled once it has been asked so many times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

// stopAfter stops one of the ranks after so many iterations, of the flow and then of the adjoint.
func stopAfter(iterations int) func() (context.Context, func()) {
	var taken atomic.Bool
	return func() (context.Context, func()) {
		if taken.Swap(true) {
			return context.Background(), func() {}
		}
		return &countdown{context.Background(), iterations}, func() {}
	}
}

func sameSolution(t *testing.T, want, got *solution) {
	t.Helper()
	assert.InEpsilon(t, want.CD, got.CD, 1e-8)
	assert.InEpsilon(t, want.DMach, got.DMach, 1e-7)
	assert.Less(t, floats.Distance(want.Gradient, got.Gradient, 2), 1e-7*floats.Norm(want.Gradient, 2))
	assert.Less(t, floats.Distance(want.Psi, got.Psi, 2), 1e-7*floats.Norm(want.Psi, 2))
}

func resumed(t *testing.T, l layout, p trial, file string) *solution {
	t.Helper()
	r, err := runWith(l, measure.Settings{}, p, Restarts{From: file, To: file})
	require.NoError(t, err)
	return r
}

func TestStopAndResumeOnOtherRanks(t *testing.T) {
	watchdog.Start(t)
	trials := []trial{channel(t)}
	if *long {
		trials = append(trials, wing(t, 8, 4, 2))
	}
	for _, p := range trials {
		first, second := layout{3, 1}, layout{1, 2}
		file := filepath.Join(t.TempDir(), "file")
		want, whole := solved(t, second, tape.Options{}, p), solved(t, first, tape.Options{}, p)
		stop := func(iterations int, phase string) {
			r, err := runWith(first, measure.Settings{}, p, Restarts{To: file, Listen: stopAfter(iterations)})
			require.ErrorIs(t, err, ErrStopped)
			assert.ErrorContains(t, err, phase)
			assert.True(t, r.Saved)
			assert.Len(t, r.History, iterations+1+strings.Count(phase, "adjoint"))
		}

		stop(whole.Flow.Iterations*2/3, "of the flow")
		got := resumed(t, second, p, file)
		sameSolution(t, want, got)
		assert.Less(t, got.Flow.Iterations, want.Flow.Iterations*2/3)

		stop(whole.Flow.Iterations+whole.Adjoint.Iterations*2/3, "of the adjoint")
		got = resumed(t, second, p, file)
		sameSolution(t, want, got)
		assert.Zero(t, got.Flow.Iterations)
		assert.Less(t, got.Adjoint.Iterations, want.Adjoint.Iterations*2/3)

		p.Method = fixedpoint.General
		got = resumed(t, layout{2, 2}, p, file)
		sameSolution(t, want, got)
		assert.Zero(t, got.Flow.Iterations+got.Adjoint.Iterations)
	}
}

func TestOtherConditionsAreOnlyAGuess(t *testing.T) {
	file, p := filepath.Join(t.TempDir(), "file"), channel(t)
	_, err := runWith(serial, measure.Settings{}, p, Restarts{To: file})
	require.NoError(t, err)
	for _, change := range []func(){func() { p.Mach = 0.59 }, func() { p.Angle += 1e-3 }, func() { p.Area = 3 }, func() { p.Objective = Lift }} {
		change()
		want, got := solved(t, serial, tape.Options{}, p), resumed(t, layout{2, 1}, p, file)
		sameSolution(t, want, got)
		assert.Less(t, got.History[0].Residual, want.History[0].Residual/2)
	}
	p.Objective = Drag
	assert.Zero(t, resumed(t, serial, p, file).Adjoint.Iterations, "the file keeps the adjoint of each objective")

	p.Mach = 0.2
	assert.Equal(t, solved(t, serial, tape.Options{}, p).History, resumed(t, serial, p, file).History, "a flow so far away is set aside")
}

func TestRunningOutOfIterationsSaves(t *testing.T) {
	file, p := filepath.Join(t.TempDir(), "file"), channel(t)
	want := solved(t, serial, tape.Options{}, p)
	p.Iterations = want.Adjoint.Iterations / 2
	r, err := runWith(serial, measure.Settings{}, p, Restarts{To: file})
	for attempts := 0; err != nil; attempts++ {
		require.ErrorIs(t, err, fixedpoint.ErrNotConverged)
		require.Less(t, attempts, 12)
		r, err = runWith(serial, measure.Settings{}, p, Restarts{From: file, To: file})
	}
	sameSolution(t, want, r)
}

func TestSavesOnTheWayChangeNothing(t *testing.T) {
	p := channel(t)
	p.Tolerance = 1e-6
	want := solved(t, layout{2, 1}, tape.Options{}, p)

	// Each save goes as far as to find that it has no directory.
	var progress bytes.Buffer
	got, err := runWith(layout{2, 1}, measure.Settings{Progress: &progress}, p, Restarts{To: filepath.Join(t.TempDir(), "gone", "file"), Every: 1})
	require.NoError(t, err)
	assert.Equal(t, want.History, got.History)
	assert.Equal(t, want.Gradient, got.Gradient)
	assert.Equal(t, got.Flow.Iterations+1+got.Adjoint.Iterations, strings.Count(progress.String(), "warning: going on without"))
	assert.ErrorIs(t, got.Unsaved, os.ErrNotExist)
}

func TestDivergenceLeavesTheFile(t *testing.T) {
	file, p := filepath.Join(t.TempDir(), "file"), channel(t)
	p.Mach = 1e200
	_, err := runWith(serial, measure.Settings{}, p, Restarts{To: file, Every: 1})
	assert.ErrorIs(t, err, fixedpoint.ErrDiverged)
	assert.NoFileExists(t, file)
}
