package tape_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/tape"
)

// The external function doubles a list that crosses chunks and blocks of
// identifiers, and holds own, foreign and passive values.
func TestBulkArgumentsAndResults(t *testing.T) {
	const n = 20_000
	backwards := make([]int, n)
	for i := range backwards {
		backwards[i] = n - 1 - i
	}
	for k, mode := range append(tape.Modes(), tape.Auto) {
		index := [][]int{nil, backwards}[k%2]
		tp := tape.New(&tape.Options{Adjoints: mode, ChunkBytes: 4096})
		inputs, x, y := make([]tape.Real, n), make([]tape.Real, n), make([]tape.Real, n)
		fork := tp.Fork()
		for i := range x {
			switch inputs[i] = tp.Input(float64(i)); i % 100 {
			case 7:
				x[i] = tape.Const(float64(i))
			case 9:
				inputs[i] = fork.Input(float64(i))
				fallthrough
			default:
				x[i] = inputs[i]
			}
		}
		tp.Join(fork)

		values, arguments := make([]float64, n), make([]tape.ID, n)
		require.Equal(t, n-n/100, tp.Arguments(values, arguments, x, index))
		for i := range values {
			values[i] *= 2
		}
		firsts, starts := []tape.ID{}, []int{0}
		for done := 0; done < n; {
			into, rest := y[done:], index
			if index != nil {
				into, rest = y, index[done:]
			}
			first, count := tp.Results(into, rest, values[done:])
			done += count
			firsts, starts = append(firsts, first), append(starts, done)
		}
		tp.External(0, func(a *tape.Adjoints) error {
			for i, first := range firsts {
				a.TakeRun(values[starts[i]:starts[i+1]], first)
				assert.Zero(t, a.Take(first))
			}
			a.AddEach(arguments, values)
			a.AddEach(arguments, values)
			return nil
		})
		for i := range y {
			y[i] = tp.Mul(y[i], y[i])
		}
		for i := range y {
			tp.Seed(y[i], 1)
		}
		require.NoError(t, tp.Reverse())
		for i := range x {
			want := 8 * float64(i)
			if i%100 == 7 {
				want = 0
			}
			require.Equal(t, want, tp.Adjoint(inputs[i]), "input %d", i)
		}
		tp.Close()
	}
}

func TestBulkCallsOnAPausedTape(t *testing.T) {
	tp := tape.New(nil)
	defer tp.Close()
	x, values, ids := tp.Inputs([]float64{2, 3}), make([]float64, 2), []tape.ID{9, 9}
	tp.Pause()
	assert.Zero(t, tp.Arguments(values, ids, x, nil))
	assert.Equal(t, []tape.ID{0, 0}, ids)
	first, n := tp.Results(x, []int{1, 0}, values)
	assert.Equal(t, []int{0, 2}, []int{int(first), n})
	assert.Equal(t, []tape.Real{tape.Const(3), tape.Const(2)}, x)
}

func TestOnDropIsCalledOnce(t *testing.T) {
	tp := tape.New(nil)
	var dropped []int
	record := func(on *tape.Tape, n int) {
		on.External(0, func(*tape.Adjoints) error { return nil })
		backstage.Tape.OnDrop(on, func() { dropped = append(dropped, n) })
	}
	check := func(want ...int) {
		t.Helper()
		slices.Sort(dropped)
		assert.Equal(t, want, dropped)
		dropped = nil
	}
	assert.Panics(t, func() { backstage.Tape.OnDrop(tp, func() {}) })
	record(tp, 1)
	between := tp.Position()
	fork := tp.Fork()
	record(fork, 2)
	tp.Join(fork)
	require.NoError(t, tp.Reverse())
	check()
	tp.Truncate(between)
	check(2)
	tp.Reset()
	check(1)
	record(tp, 3)
	tp.Pause()
	record(tp, 4)
	check(4)
	tp.Close()
	check(3)
}

func TestIncrementsStopAtAnotherTapesValue(t *testing.T) {
	tp := tape.New(nil)
	defer tp.Close()
	x, fork := tp.Input(1), tp.Fork()
	y := []tape.Real{x, tape.Const(2), fork.Input(3)}
	tp.Join(fork)
	old, adjoints := make([]tape.ID, 5), make([]float64, 3)
	first, n := backstage.Tape.Increments(tp, y, []int{0, 1, 0, 2, 0}, []float64{10, 20, 30, 40, 50}, old)
	require.Equal(t, 3, n)
	assert.Equal(t, []float64{41, 22, 3}, []float64{y[0].Value(), y[1].Value(), y[2].Value()})
	tp.External(0, func(a *tape.Adjoints) error {
		backstage.Tape.TakeIncrements(a, adjoints, first, old)
		return nil
	})
	tp.Seed(tp.Mul(y[0], y[1]), 1)
	require.NoError(t, tp.Reverse())
	assert.Equal(t, []float64{22, 41, 22, 22}, append(adjoints, tp.Adjoint(x)))
}
