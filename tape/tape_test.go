package tape_test

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/tape"
)

func TestAValueOutlivesItsRecording(t *testing.T) {
	tp := newTape(t, nil)
	x := tp.Input(3)
	c := tp.Mul(x, x)
	tp.Reset()
	z := tp.Input(2)
	_, file, line, _ := runtime.Caller(0)
	f := tp.Mul(c, z)
	assert.Equal(t, 18.0, f.Value())
	assert.ErrorIs(t, tp.Reverse(), tape.ErrStale)
	assert.ErrorContains(t, tp.Err(), fmt.Sprintf("%s:%d:", file, line+1))
	assert.True(t, math.IsNaN(tp.Adjoint(z)))

	tp.Reset()
	z = tp.Input(2)
	assert.Equal(t, []float64{9}, gradient(t, tp, tp.Mul(tape.Const(c.Value()), z), z))
}

func TestAnInputIsRegisteredAgain(t *testing.T) {
	tp := newTape(t, nil)
	x := tp.Input(3)
	assert.Equal(t, []float64{6}, gradient(t, tp, tp.Mul(x, x), x))
	tp.Reset()
	x = tp.Input(x.Value())
	tp.Seed(tp.Mul(x, tp.Mul(x, x)), 1)
	require.NoError(t, tp.Reverse())
	assert.Equal(t, 27.0, tp.Adjoint(x))
}

func TestValuesOfTwoRecordingsMeet(t *testing.T) {
	foreign := newTape(t, nil).Input(1)
	for name, use := range map[string]func(*Tape){
		"Seed":     func(tp *Tape) { tp.Seed(foreign, 1) },
		"Adjoint":  func(tp *Tape) { assert.True(t, math.IsNaN(tp.Adjoint(foreign))) },
		"Argument": func(tp *Tape) { assert.Zero(t, tp.Argument(foreign)) },
		"on a fork": func(tp *Tape) {
			child := tp.Fork()
			child.Neg(foreign)
			tp.Join(child)
		},
	} {
		tp := newTape(t, nil)
		tp.Input(1) // has the identifier of foreign
		use(tp)
		assert.ErrorIs(t, tp.Reverse(), tape.ErrStale, name)
	}
}

func TestResetClearsEveryAdjoint(t *testing.T) {
	for name, soil := range map[string]func(tp *Tape, middle tape.Position) error{
		"seeds":           func(*Tape, tape.Position) error { return nil },
		"a whole sweep":   func(tp *Tape, _ tape.Position) error { return tp.Reverse() },
		"a partial sweep": func(tp *Tape, p tape.Position) error { return tp.ReverseRange(tp.Position(), p) },
	} {
		tp := newTape(t, nil)
		y := tp.Exp(tp.Input(1))
		middle := tp.Position()
		child := tp.Fork()
		y = child.Mul(y, child.Input(2))
		tp.Join(child)
		tp.Seed(tp.Exp(y), 1)
		require.NoError(t, soil(tp, middle))
		tp.Reset()
		zeros := make([]float64, 20000)
		assert.Equal(t, zeros, adjoints(tp, tp.Inputs(zeros)...), name)
	}
}

func TestPausesNest(t *testing.T) {
	tp := newTape(t, nil)
	x := tp.Input(3)
	tp.Pause()
	tp.Pause()
	tp.Resume()
	require.True(t, tp.Paused())
	c := tp.Mul(x, x)
	assert.False(t, tp.Input(1).Active())
	child := tp.Fork()
	assert.False(t, child.Mul(x, x).Active())
	tp.Join(child)
	assert.Zero(t, tp.Argument(x))
	tp.External(0, func(*tape.Adjoints) error { return assert.AnError })
	tp.Resume()
	assert.EqualValues(t, 1, tp.Stats().Statements)

	child = tp.Fork()
	y := child.Mul(c, x)
	tp.Join(child)
	assert.Equal(t, []float64{9}, gradient(t, tp, y, x))

	tp.Pause()
	tp.Reset()
	assert.True(t, tp.Input(1).Active())
}

func TestVariablesLiveAsLongAsTheRecording(t *testing.T) {
	tp := newTape(t, nil)
	variables := backstage.Tape.Variables(tp)
	child := tp.Fork()
	assert.Same(t, variables, backstage.Tape.Variables(child))
	tp.Join(child)
	assert.NotSame(t, variables, backstage.Tape.Variables(newTape(t, nil)))
	for _, end := range []func(){tp.Reset, tp.Close} {
		backstage.Tape.Variables(tp).Store("key", 1)
		end()
		_, kept := variables.Load("key")
		assert.False(t, kept)
	}
}

func TestMisusePanics(t *testing.T) {
	for want, misuse := range map[string]func(*Tape){
		"use of a closed Tape":                            func(tp *Tape) { x := tp.Input(1); tp.Close(); tp.Close(); tp.Neg(x) },
		"use of a Tape that New did not make":             func(*Tape) { new(Tape).Input(1) },
		"unknown mode 70":                                 func(*Tape) { tape.New(&tape.Options{Adjoints: 70}) },
		"Resume without Pause":                            (*Tape).Resume,
		"Reset on a forked tape":                          func(tp *Tape) { tp.Fork().Reset() },
		"Close before every fork is joined":               func(tp *Tape) { tp.Fork(); tp.Close() },
		"Join before the child's own forks are joined":    func(tp *Tape) { c := tp.Fork(); c.Fork(); tp.Join(c) },
		"Join of a tape that is not forked from this one": func(tp *Tape) { c := tp.Fork(); tp.Join(c); tp.Join(c) },
		"Position inside a region":                        func(tp *Tape) { backstage.Tape.BeginRegion(tp); tp.Position() },
		"end of a region that has not begun":              func(tp *Tape) { backstage.Tape.EndRegion(tp, nil, nil) },
		"the position is not part of this recording":      func(tp *Tape) { p := tp.Position(); tp.Reset(); tp.Truncate(p) },
		"ReverseRange from an earlier position to a later one": func(tp *Tape) {
			assert.NoError(t, tp.ReverseRange(tape.Position{}, tp.Position()))
		},
	} {
		assert.PanicsWithValue(t, "tape: "+want, func() { misuse(tape.New(nil)) })
	}
}

func TestModeIsAFlag(t *testing.T) {
	var m tape.Mode
	require.NoError(t, m.Set("atomic"))
	assert.Equal(t, tape.Atomic, m)
	assert.ErrorContains(t, m.Set("fast"), "want auto, atomic, vector, offset, map, tree, remap, remap-tree or exclusive")
	assert.Equal(t, "atomic auto Mode(70)", fmt.Sprint(m, tape.Auto, tape.Mode(70)))
}
