package tape_test

import (
	"math"
	"runtime"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tape"
)

// addUp returns 8n·x, in n statements of 97 bytes.
func addUp(tp *Tape, x Real, n int) Real {
	y, r := x, x.Ref()
	for i := range n {
		y = tp.Statement8(8*float64(i+1)*x.Value(), min(float64(i), 1), y.Ref(), 2, r, 1, r, 1, r, 1, r, 1, r, 1, r, 1, r)
	}
	return y
}

func requireUsable(t *testing.T, tp *Tape, n int) {
	t.Helper()
	tp.Reset()
	x := tp.Input(1)
	require.Equal(t, []float64{8 * float64(n)}, gradient(t, tp, addUp(tp, x, n), x))
}

func nothing(*tape.Adjoints) error { return nil }

func TestTheLimitCoversAllThatARecordingHolds(t *testing.T) {
	watchdog.Start(t)
	const limit = 2_000_000
	for name, exceed := range map[string]func(tp *Tape, x Real){
		"chunks":   func(tp *Tape, x Real) { addUp(tp, x, 21_000) },
		"adjoints": func(tp *Tape, _ Real) { tp.Inputs(make([]float64, 250_000)) },
		"workers":  func(tp *Tape, x Real) { onWorkers(tp, 3, func(tp *Tape, _ int) { addUp(tp, x, 7000) }) },
		"externals": func(tp *Tape, _ Real) {
			for range 5 {
				tp.External(limit/5, nothing)
			}
		},
		"operations": func(tp *Tape, x Real) {
			for i := range 5 {
				op, kept := tp.Operation(), make([]float64, limit/5/8)
				kept[1] = float64(i)
				op.Read(kept[:1], []Real{x})
				op.Keep(kept)
				op.Write(make([]Real, 1), kept[:1])
				op.End(func(*tape.Reversal) error { return nil })
			}
		},
		"edges": func(tp *Tape, _ Real) {
			for range 20_000 {
				tp.Release()
			}
		},
		"a nested recording": func(tp *Tape, x Real) {
			addUp(tp, x, 10_000)
			inner := backstage.Nest(tp)
			defer inner.Release()
			addUp(inner.Begin(), x, 10_000)
			_, _, _, err := inner.End()
			inner.Fail(err)
		},
	} {
		tp := newTape(t, &tape.Options{MaxBytes: limit})
		x := tp.Input(1)
		exceed(tp, x)
		require.ErrorIs(t, tp.Err(), tape.ErrMemory, name)
		assert.Regexp(t, "limit is 2 MB.*checkpoints.*SpillBytes.*MaxBytes", tp.Reverse(), name)
		assert.True(t, math.IsNaN(tp.Adjoint(x)), name)
		assert.LessOrEqual(t, tp.Stats().Reserved, int64(limit), name)
		requireUsable(t, tp, 15_000)
	}
}

func TestTheLimitCoversSweeps(t *testing.T) {
	watchdog.Start(t)
	record := func(mode tape.Mode) (tp *Tape, x, y Real) {
		tp = newTape(t, &tape.Options{MaxBytes: 2_000_000, Adjoints: mode})
		x = tp.Inputs(make([]float64, 140_000))[0] // whose adjoints take more than half
		return tp, x, mulOnFork(tp, x, tape.Const(3))
	}
	tp, x, y := record(tape.Offset)
	require.ErrorIs(t, tp.Sweeps(1, func(_ int, s *tape.Sweep) error {
		s.Seed(y, 1)
		assert.Error(t, s.Reverse())
		assert.True(t, math.IsNaN(s.Adjoint(x)))
		return nil
	}), tape.ErrMemory)
	require.Equal(t, []float64{3}, gradient(t, tp, y, x), "the recording is intact")

	tp, x, y = record(tape.Vector)
	tp.Seed(y, 1)
	require.NoError(t, tp.Err())
	require.ErrorIs(t, tp.Reverse(), tape.ErrMemory)
	require.True(t, math.IsNaN(tp.Adjoint(x)))
	requireUsable(t, tp, 15_000)

	tp.Reset()
	x = tp.Input(1)
	y = addUp(tp, x, 16_300)
	_, err := tp.Compact(tp.Position(), tape.Position{}, []Real{x}, []Real{y})
	require.ErrorIs(t, err, tape.ErrMemory)
	require.Equal(t, []float64{130_400}, gradient(t, tp, y, x))
}

func TestTheLimitFreesWhatComesAfterIt(t *testing.T) {
	tp := newTape(t, &tape.Options{MaxBytes: 1000})
	saved := new([10_000]float64)
	watch := weak.Make(saved)
	tp.External(8*len(saved), func(*tape.Adjoints) error { clear(saved[:]); return nil })
	runtime.GC()
	require.Nil(t, watch.Value())
	require.ErrorIs(t, tp.Reverse(), tape.ErrMemory)
}

func TestWhatIsDroppedNoLongerCounts(t *testing.T) {
	tp := newTape(t, &tape.Options{MaxBytes: 2_000_000})
	x := tp.Input(1)
	start := tp.Position()
	for range 3 {
		addUp(tp, x, 15_000)
		tp.Truncate(start)
		for range 4 {
			tp.External(400_000, nothing)
		}
		tp.Truncate(start)
	}
	require.NoError(t, tp.Err())
}

func TestTheMachineIsTheDefaultLimit(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux is asked")
	}
	tp := newTape(t, &tape.Options{PreallocBytes: 1 << 60})
	require.ErrorIs(t, tp.Err(), tape.ErrMemory)
	require.ErrorContains(t, tp.Err(), "the machine has")
	x := tp.Input(3)
	require.Equal(t, 9.0, mulOnFork(tp, x, x).Value())
}

func TestNegativeSizesAreMisuse(t *testing.T) {
	for _, o := range []tape.Options{{MaxBytes: -1}, {PreallocBytes: -1}, {SpillBytes: -1}} {
		assert.PanicsWithValue(t, "tape: a negative number of bytes in the options", func() { tape.New(&o) })
	}
}
