package tape_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/panics"
	"github.com/backflow-ad/backflow/internal/sweeptest"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tape"
)

func newLanes(t *testing.T, tp *tape.Tape, n int) *tape.Lanes {
	l, err := tp.Lanes(n)
	require.NoError(t, err)
	return l
}

// square records x² as an external function of one of four kinds.
func square(tp *tape.Tape, x tape.Real, kind string) tape.Real {
	in, slope := tp.Argument(x), 2*x.Value()
	y, out := tp.Result(x.Value() * x.Value())
	reverse := func(a *tape.Adjoints) error {
		for k := range a.Lanes() {
			a.Lane(k).Add(in, slope*a.Lane(k).Take(out))
		}
		return nil
	}
	if kind == "derived" {
		tp.ReentrantExternal(0, reverse)
		return y
	}
	if tp.External(0, reverse); kind == "reverse only" {
		return y
	}
	tp.OnForward(func(d *tape.Tangents) error {
		for k := range d.Lanes() {
			d.Lane(k).Set(out, slope*d.Lane(k).Get(in))
		}
		return nil
	})
	if kind == "all lanes" {
		tp.AllLanes()
	}
	return y
}

func TestLanesThroughWorkersAndExternals(t *testing.T) {
	for _, mode := range tape.Modes() {
		for _, kind := range []string{"each lane", "all lanes", "derived"} {
			tp := tape.New(&tape.Options{Adjoints: mode})
			x := tp.Inputs([]float64{0.5, 3})
			fork := tp.Fork()
			s := square(fork, fork.Mul(x[0], x[1]), kind)
			u := tp.Sin(x[0])
			tp.Join(fork)
			y := tp.Add(s, u)
			want := []float64{9 + math.Cos(0.5), 1.5}
			l := newLanes(t, tp, 3)
			for k := range 3 {
				l.Seed(y, k, float64(k))
				l.SetTangent(x[0], k, 1)
				l.SetTangent(x[1], k, float64(k))
			}
			require.NoError(t, l.Reverse())
			require.NoError(t, l.Forward())
			for k := range 3 {
				require.InDelta(t, float64(k)*want[0], l.Adjoint(x[0], k), 1e-14, "%v, %s", mode, kind)
				require.InDelta(t, float64(k)*want[1], l.Adjoint(x[1], k), 1e-14, "%v, %s", mode, kind)
				require.InDelta(t, want[0]+float64(k)*want[1], l.Tangent(y, k), 1e-14, "%v, %s", mode, kind)
			}
			tp.Close()
		}
	}
}

func TestLanesOfLongPrograms(t *testing.T) {
	watchdog.Start(t)
	for trial := range (longTrials() + 2) / 3 {
		random, mode := rand.New(rand.NewPCG(trial, 2)), tape.Modes()[int(trial)%len(tape.Modes())]
		tp := tape.New(&tape.Options{Adjoints: mode, SpillBytes: []int64{0, 0, 200 << 10}[trial%3], SpillDir: t.TempDir()})
		fields, positions := longProgram(tp, trial, random)
		x, y, name := fields[0], fields[14], fmt.Sprintf("trial %d, %v", trial, mode)
		require.NoError(t, sweeptest.Recording{Tape: tp, X: x, Y: y}.Check(1+int(trial)%5), name)

		whole, pieces, thin := newLanes(t, tp, 1), newLanes(t, tp, 1), newLanes(t, tp, 1)
		for i := range x {
			for _, l := range []*tape.Lanes{whole, pieces, thin} {
				l.SetTangent(x[i], 0, float64(i%7))
			}
		}
		require.NoError(t, errors.Join(whole.Forward(), thin.ForwardTo(y), thin.ForwardTo(y)), name)
		for i := range 14 {
			require.NoError(t, pieces.ForwardRange(positions[i], positions[i+1]), name)
		}
		for _, y := range y {
			if want := whole.Tangent(y, 0); want != thin.Tangent(y, 0) || want != pieces.Tangent(y, 0) {
				t.Fatalf("%s: tangents of %v and %v, want %v", name, thin.Tangent(y, 0), pieces.Tangent(y, 0), want)
			}
		}
		tp.Close()
	}
}

func TestEveryLaneHasTheBitsOfAScalarSweep(t *testing.T) {
	tp, random := newTape(t, nil), rand.New(rand.NewPCG(1, 3))
	x := tp.Inputs(make([]float64, 500))
	y := x
	for range 3 {
		src := y
		y = slices.Clone(y)
		onWorkers(tp, 2, func(tp *Tape, w int) {
			inStatements(tp, y[250*w:][:250], src[100*w:], rand.New(rand.NewPCG(1, uint64(w))))
		})
	}
	for _, n := range []int{1, 2, 3, 4, 5, 8, 9, 17, 32, 33, tape.MaxLanes} {
		l := newLanes(t, tp, n)
		want := map[int][]float64{}
		for _, lane := range slices.Compact([]int{0, n / 2, n - 1}) {
			tp.ClearAdjoints()
			for _, y := range y {
				seed := random.Float64()
				tp.Seed(y, seed)
				l.Seed(y, lane, seed)
			}
			require.NoError(t, tp.Reverse())
			want[lane] = adjoints(tp, x...)
		}
		require.NoError(t, l.Reverse())
		for lane := range want {
			for i := range x {
				require.True(t, want[lane][i] == l.Adjoint(x[i], lane), "lane %d of %d", lane, n)
			}
		}
		l.Close()
	}
}

func TestZeroTimesInfinityIsZeroInEveryLane(t *testing.T) {
	for _, n := range []int{2, 8, 40} {
		tp := newTape(t, nil)
		x := tp.Inputs([]float64{0, 3})
		root := tp.Sqrt(x[0])
		y := tp.Statement2(0, 0, root.Ref(), 2, x[1].Ref())
		l := newLanes(t, tp, n)
		l.Seed(y, 0, math.Inf(1))
		l.Seed(root, n-1, 1)
		l.SetTangent(x[0], 0, 1)
		l.SetTangent(x[1], n-1, 1)
		require.NoError(t, errors.Join(l.Reverse(), l.Forward()))
		inf := math.Inf(1)
		require.Equal(t, []float64{0, inf, inf, 0}, []float64{l.Adjoint(x[0], 0), l.Adjoint(x[1], 0), l.Adjoint(x[0], n-1), l.Adjoint(x[1], n-1)})
		require.Equal(t, []float64{inf, 0, 0, 2}, []float64{l.Tangent(root, 0), l.Tangent(y, 0), l.Tangent(root, n-1), l.Tangent(y, n-1)})
	}
}

func TestForwardSweepsRefuseWhatTheyCannotDerive(t *testing.T) {
	for name, record := range map[string]func(tp *Tape, x Real){
		"not reentrant": func(tp *Tape, x Real) { square(tp, x, "reverse only") },
		"many results": func(tp *Tape, _ Real) {
			tp.Results(make([]Real, 65), nil, make([]float64, 65))
			tp.ReentrantExternal(0, nothing)
		},
		"another's result": func(tp *Tape, x Real) {
			_, out := tp.Result(0)
			tp.ReentrantExternal(0, nothing)
			in := tp.Argument(x)
			tp.ReentrantExternal(0, func(a *tape.Adjoints) error { a.Add(in, a.Take(out)); return nil })
		},
	} {
		tp := newTape(t, nil)
		x := tp.Input(3)
		y := tp.Neg(x)
		before := tp.Position()
		record(tp, x)
		l := newLanes(t, tp, 2)
		require.ErrorIs(t, l.Forward(), tape.ErrNoForward, name)
		require.ErrorIs(t, l.ForwardTo(nil), tape.ErrNoForward, name)
		l.Seed(y, 1, 1)
		l.SetTangent(x, 1, 1)
		require.NoError(t, errors.Join(l.Reverse(), l.ForwardRange(tape.Position{}, before)), name)
		require.Equal(t, []float64{-1, -1}, []float64{l.Adjoint(x, 1), l.Tangent(y, 1)}, name)
	}
	tp := newTape(t, nil)
	square(tp, tp.Input(1), "reverse only")
	require.ErrorContains(t, newLanes(t, tp, 1).Forward(), "lanes_test.go:")
}

// The second result of the increments replaces the first.
func TestADerivedFunctionMayUseItsOwnResults(t *testing.T) {
	tp := newTape(t, nil)
	x := tp.Inputs([]float64{1, 2})
	y, old, in := slices.Clone(x[:1]), make([]tape.ID, 2), tp.Argument(x[1])
	first, _ := backstage.Tape.Increments(tp, y, []int{0, 0}, []float64{2, 6}, old)
	tp.ReentrantExternal(0, func(a *tape.Adjoints) error {
		seeds := make([]float64, 2)
		backstage.Tape.TakeIncrements(a, seeds, first, old)
		a.Add(in, seeds[0]+3*seeds[1])
		return nil
	})
	l := newLanes(t, tp, 2)
	for range 2 {
		l.SetTangent(x[0], 0, 1)
		l.SetTangent(x[1], 1, 1)
		require.NoError(t, l.Forward())
		require.Equal(t, []float64{1, 4}, []float64{l.Tangent(y[0], 0), l.Tangent(y[0], 1)})
	}
}

func TestLanesOnSeveralGoroutines(t *testing.T) {
	watchdog.Start(t)
	inEachMode(t, func(t *testing.T, tp *Tape) {
		x := tp.Inputs([]float64{1, 2, 3, 4, 5, 6})
		y := make([]Real, len(x))
		onWorkers(tp, 3, func(tp *Tape, w int) {
			for i := 2 * w; i < 2*w+2; i++ {
				y[i] = square(tp, tp.Mul(x[0], x[i]), "derived")
			}
		})
		all := []*tape.Lanes{newLanes(t, tp, 2), newLanes(t, tp, 2), newLanes(t, tp, 2)}
		var byRows, byColumns [6][6]float64
		sweep := func(g int, _ *tape.Sweep) error {
			l := all[g]
			l.Clear()
			for k := range 2 {
				l.Seed(y[2*g+k], k, 1)
				l.SetTangent(x[2*g+k], k, 1)
			}
			err := errors.Join(l.Reverse(), l.ForwardTo(y))
			for i := range 2 * len(x) {
				byRows[2*g+i%2][i/2], byColumns[i/2][2*g+i%2] = l.Adjoint(x[i/2], i%2), l.Tangent(y[i/2], i%2)
			}
			return err
		}
		require.NoError(t, tp.Sweeps(3, sweep))
		require.Equal(t, byRows, byColumns)
		require.Equal(t, [6]float64{0: 32, 3: 8}, byRows[3])

		square(tp, y[0], "each lane")
		require.ErrorContains(t, tp.Sweeps(2, sweep), "not reentrant")
		require.NoError(t, tp.Sweeps(1, sweep))
	})
}

func TestLanesOutliveResetAndTruncate(t *testing.T) {
	inEachMode(t, func(t *testing.T, tp *Tape) {
		l := newLanes(t, tp, 2)
		x := tp.Input(1)
		p := tp.Position()
		lost := addOnTwoWorkers(tp, x, 3000)
		l.Seed(lost, 1, 5)
		l.Seed(x, 1, 7)
		l.SetTangent(x, 1, 1)
		require.NoError(t, l.Forward())
		tp.Truncate(p)
		again := tp.Inputs(make([]float64, 20_000))
		require.False(t, slices.ContainsFunc(again, func(x Real) bool { return l.Adjoint(x, 1) != 0 || l.Tangent(x, 1) != 0 }))
		require.Equal(t, []float64{7, 1}, []float64{l.Adjoint(x, 1), l.Tangent(x, 1)})

		l.Seed(lost, 0, 1)
		require.ErrorIs(t, l.Reverse(), tape.ErrStale)
		require.True(t, math.IsNaN(l.Adjoint(x, 1)))
		require.NoError(t, tp.Err())

		tp.Reset()
		fresh := tp.Input(1)
		require.Equal(t, []float64{0, 0}, []float64{l.Adjoint(fresh, 1), l.Tangent(fresh, 1)})
		require.True(t, math.IsNaN(l.Tangent(x, 1)))
		l.Clear()
		tp.Neg(x)
		require.ErrorIs(t, l.Forward(), tape.ErrStale)
	})
}

func TestLanesHoldOnlyWhatIsInUse(t *testing.T) {
	const n, steps, row = 2000, 40, 8 * 8
	tp := newTape(t, &tape.Options{MaxBytes: 8 << 20})
	x := tp.Inputs(make([]float64, n))
	middle := diffuse(tp, x, steps/2)
	p := tp.Position()
	y := diffuse(tp, middle, steps/2)
	plain, l := tp.Stats().Bytes, newLanes(t, tp, 8)
	sweep := func(forward func() error) error {
		l.Clear()
		for i := range x {
			l.Seed(y[i], 7, 1)
			l.SetTangent(x[i], 7, 1)
		}
		return errors.Join(l.Reverse(), forward())
	}
	thinly := func() error { return l.ForwardTo(y) }
	require.NoError(t, sweep(thinly))
	require.Equal(t, []float64{1, 1, 1}, []float64{l.Adjoint(x[5], 7), l.Tangent(x[5], 7), l.Tangent(y[5], 7)})
	require.Greater(t, tp.Stats().Bytes, plain+2*n*row)
	require.Less(t, tp.Stats().Bytes, plain+n*steps*row/4)
	require.ErrorContains(t, l.ForwardRange(p, tp.Position()), "ForwardTo has not kept")
	require.True(t, math.IsNaN(l.Tangent(middle[0], 7)))
	require.ErrorContains(t, l.Reverse(), "ForwardTo has not kept")

	require.ErrorIs(t, sweep(l.Forward), tape.ErrMemory)
	require.True(t, math.IsNaN(l.Tangent(y[5], 7)))
	require.NoError(t, sweep(thinly))
	l.Close()
	require.Equal(t, plain, tp.Stats().Bytes)

	l = newLanes(t, tp, 1)
	l.SetTangent(x[0], 0, 1)
	require.NoError(t, errors.Join(l.ForwardTo(nil), l.Forward()))
	require.Positive(t, l.Tangent(middle[0], 0))

	l = newLanes(t, tp, tape.MaxLanes)
	l.Seed(y[n/2], 0, 1)
	require.ErrorIs(t, l.Reverse(), tape.ErrMemory)
}

func TestMisuseOfLanes(t *testing.T) {
	tp := newTape(t, nil)
	for _, n := range []int{-1, 0, tape.MaxLanes + 1} {
		_, err := tp.Lanes(n)
		require.ErrorContains(t, err, "take from 1 to 256")
	}
	l, x := newLanes(t, tp, 2), tp.Input(1)
	require.PanicsWithValue(t, "tape: Seed in lane 2 of 2", func() { l.Seed(x, 2, 1) })
	require.PanicsWithValue(t, "tape: AllLanes does not directly follow External", tp.AllLanes)
	require.Panics(t, func() { _ = l.ForwardRange(tp.Position(), tape.Position{}) })
	in := tp.Argument(x)
	tp.External(0, func(a *tape.Adjoints) error { a.Add(in, 1); return nil })
	tp.AllLanes()
	require.Contains(t, fmt.Sprint(panics.Catch(func() { _ = l.Reverse() })), "tape: Add in a call for several lanes")
	tp.Close()
	l.Close()
	require.PanicsWithValue(t, "tape: Clear on closed Lanes", l.Clear)
}

// BenchmarkLanes sweeps a stencil of statements.
func BenchmarkLanes(b *testing.B) {
	tp := tape.New(nil)
	defer tp.Close()
	x := tp.Inputs(make([]float64, 100_000))
	r := sweeptest.Recording{Tape: tp, X: x, Y: diffuse(tp, x, 30)}
	for _, n := range []int{1, 4, 8, 16} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			costs, err := r.Measure(n, b.N+1)
			require.NoError(b, err)
			costs.Report(b.ReportMetric)
		})
	}
}
