package loops

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tape"
)

// weight is a seed or a tangent. No two lanes are alike, and the second is zero.
func weight(i, lane int) float64 {
	if lane == 1 {
		return 0
	}
	return math.Cos(float64(i*(lane+2) + lane))
}

func weights(n, lane int) (all []float64) {
	for i := range n {
		all = append(all, weight(i, lane))
	}
	return all
}

func read(values []tape.Real, lane int, derivative func(tape.Real, int) float64) (all []float64) {
	for _, v := range values {
		all = append(all, derivative(v, lane))
	}
	return all
}

// compareLanes checks lanes against scalar sweeps of the same tape, and forward
// sweeps against both. Each direction goes twice, so that the first must leave no trace.
func compareLanes(t *testing.T, tp *tape.Tape, x, y []tape.Real, n int) {
	t.Helper()
	l, err := tp.Lanes(n)
	require.NoError(t, err)
	defer l.Close()
	for round := range 2 {
		l.Clear()
		for lane := range n {
			for i := range y {
				l.Seed(y[i], lane, weight(i, lane+1-round))
			}
		}
		require.NoError(t, l.Reverse())
	}
	for round := range 2 {
		for lane := range n {
			for i := range x {
				l.SetTangent(x[i], lane, weight(i, lane+1-round))
			}
		}
		require.NoError(t, l.Forward())
	}
	for lane := range n {
		tp.ClearAdjoints()
		for i := range y {
			tp.Seed(y[i], weight(i, lane))
		}
		require.NoError(t, tp.Reverse())
		want := adjoints(tp, x)
		require.LessOrEqual(t, floats.Distance(want, read(x, lane, l.Adjoint), 2), 1e-14*floats.Norm(want, 2), "lane %d", lane)
		require.InDelta(t, floats.Dot(want, weights(len(x), lane)), floats.Dot(read(y, lane, l.Tangent), weights(len(y), lane)),
			1e-12*floats.Norm(want, 2), "lane %d", lane)
	}
}

func TestLanesAgainstScalarSweeps(t *testing.T) {
	watchdog.Start(t)
	for name, row := range table {
		for i, mode := range tape.Modes() {
			n, chunk := []int{1, 2, 3, 8, 11}[i%5], int64(i%2)*(4<<10)
			t.Run(fmt.Sprint(name, "/", mode), func(t *testing.T) {
				tp := tape.New(&tape.Options{Taping: tape.Values, Adjoints: mode, ChunkBytes: chunk})
				defer tp.Close()
				x := tp.Inputs(point(3 * Side))
				after := slices.Clone(x)
				y := row.twin(tp, after)
				compareLanes(t, tp, x, append(after, y), n)
			})
		}
	}
}

func TestLanesOverManyPages(t *testing.T) {
	const n = 2500
	for name, order := range map[string]func(i int) int{
		"ascending": func(i int) int { return i }, "descending": func(i int) int { return n - 1 - i },
		"strided": func(i int) int { return 7 * i % n }, "repeated": func(i int) int { return i / 100 },
		"scattered": func(i int) int { return i * i % n },
	} {
		t.Run(name, func(t *testing.T) {
			tp := tape.New(nil)
			defer tp.Close()
			x, now := tp.Inputs(point(n)), make([]tape.Real, n)
			for i := range now {
				now[i] = x[order(i)]
			}
			now[n/2] = tape.Const(0.5)
			half := diffuse(tp, now, 4)
			compareLanes(t, tp, x, append(diffuse(tp, half, 4), half[n/3]), 5)
		})
	}
}

// Pages that have been used come back, and strips that only zeros reach are left out.
func TestSparseLanesAfterDenseOnes(t *testing.T) {
	const n = 6000
	tp := tape.New(nil)
	defer tp.Close()
	x := tp.Inputs(point(n))
	y := diffuse(tp, x, 4)
	l, err := tp.Lanes(1)
	require.NoError(t, err)
	for _, k := range []int{3, 1020, 3000, n - 2} {
		for i := range x {
			l.SetTangent(x[i], 0, 1)
		}
		require.NoError(t, l.Forward())
		l.Clear()
		l.SetTangent(x[k], 0, 1)
		require.NoError(t, l.Forward())
		want := make([]float64, n)
		for i := max(k-4, 0); i < min(k+5, n); i++ {
			before := l.Adjoint(x[k], 0)
			l.Seed(y[i], 0, 1)
			require.NoError(t, l.Reverse())
			want[i] = l.Adjoint(x[k], 0) - before
		}
		assert.Positive(t, want[k])
		assert.Less(t, floats.Distance(want, read(y, 0, l.Tangent), 2), 1e-14, k)
	}
}

func TestZeroTimesInfinityInLanes(t *testing.T) {
	const n = 8
	at := slices.Repeat([]float64{4}, 3*Side)
	for i := 0; i < Side; i += 2 {
		at[i+1] = 0
	}
	_, want, _ := gradient(t, tape.Options{Taping: tape.Partials}, SingularAD, at)
	tp := tape.New(&tape.Options{Taping: tape.Values})
	defer tp.Close()
	x := tp.Inputs(at)
	y := SingularAD(tp, slices.Clone(x))
	l, err := tp.Lanes(n)
	require.NoError(t, err)
	l.Seed(y, 3, 1)
	for lane := range n {
		l.SetTangent(x[lane], lane, 1)
	}
	require.NoError(t, l.Reverse())
	require.NoError(t, l.Forward())
	assert.Equal(t, want, read(x, 3, l.Adjoint))
	assert.Equal(t, make([]float64, len(x)), read(x, 4, l.Adjoint))
	for lane := range n {
		assert.Equal(t, want[lane], l.Tangent(y, lane))
	}
}

func TestAnInfiniteLaneMeetsAZeroPartial(t *testing.T) {
	derivatives := func(taping tape.Taping) (all []float64) {
		tp := tape.New(&tape.Options{Taping: taping})
		defer tp.Close()
		at := point(Side)
		at[5] = 0 // so that its result does not depend on its neighbours
		x := tp.Inputs(at)
		y := diffuse(tp, x, 1)
		l, err := tp.Lanes(8)
		require.NoError(t, err)
		for i := range x {
			l.Seed(y[i], 0, 1)
			l.SetTangent(x[i], 0, 1)
		}
		l.Seed(y[5], 6, math.Inf(1))
		l.SetTangent(x[4], 6, math.Inf(1))
		require.NoError(t, l.Reverse())
		require.NoError(t, l.Forward())
		assert.Zero(t, l.Adjoint(x[4], 6))
		assert.Zero(t, l.Tangent(y[5], 6))
		assert.Equal(t, math.Inf(1), l.Adjoint(x[5], 6))
		return slices.Concat(read(x, 0, l.Adjoint), read(y, 0, l.Tangent), read(x, 6, l.Adjoint), read(y, 6, l.Tangent))
	}
	assert.True(t, floats.EqualApprox(derivatives(tape.Partials), derivatives(tape.Values), 1e-14))
}

func TestForwardToKeepsLittle(t *testing.T) {
	const n, steps = 5000, 40
	tp := tape.New(nil)
	defer tp.Close()
	x := tp.Inputs(point(n))
	early := diffuse(tp, x, steps/4)
	unnamed, middle := diffuse(tp, early, steps/4), tp.Position()
	half := diffuse(tp, unnamed, steps/4)
	other := tp.Fork()
	y := diffuse(other, half, steps)
	tp.Join(other)
	outputs := slices.Concat(diffuse(tp, early, 1), y, []tape.Real{tp.Mul(half[9], y[9]), early[n/2], x[0]})

	sweep := func(forward func(*tape.Lanes) error) (l *tape.Lanes, tangents []float64, bytes int64) {
		before := tp.Stats().Bytes
		l, err := tp.Lanes(2)
		require.NoError(t, err)
		for round := range 2 {
			for i := range x {
				l.SetTangent(x[i], 1, weight(i, 2+round))
			}
			require.NoError(t, forward(l))
		}
		return l, read(outputs, 1, l.Tangent), tp.Stats().Bytes - before
	}
	all, want, whole := sweep((*tape.Lanes).Forward)
	l, got, bytes := sweep(func(l *tape.Lanes) error { return l.ForwardTo(outputs) })
	assert.Equal(t, want, got)
	assert.Less(t, bytes, whole*2/3)

	assert.ErrorContains(t, l.ForwardRange(middle, tp.Position()), "ForwardTo has not kept")
	require.NoError(t, l.Forward())
	assert.Equal(t, all.Tangent(unnamed[n/2], 1), l.Tangent(unnamed[n/2], 1))
	require.NoError(t, l.ForwardTo(outputs))
	assert.True(t, math.IsNaN(l.Tangent(unnamed[n/2], 1)))
	assert.ErrorContains(t, l.Forward(), "ForwardTo has not kept")
}

func BenchmarkLanes(b *testing.B) {
	const n, steps = 20_000, 20
	tp := tape.New(nil)
	defer tp.Close()
	x := tp.Inputs(point(n))
	y := diffuse(tp, x, steps)
	for _, lanes := range []int{1, 8, 16} {
		l, err := tp.Lanes(lanes)
		require.NoError(b, err)
		run := func(name string, seed func(i int), sweep func() error) {
			b.Run(fmt.Sprint(name, "/", lanes), func(b *testing.B) {
				for b.Loop() {
					l.Clear()
					for i := 1; i < n; i += 500 { // in every strip
						seed(i)
					}
					require.NoError(b, sweep())
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*n*steps), "ns/result")
			})
		}
		run("reverse", func(i int) { l.Seed(y[i], 0, 1) }, l.Reverse)
		run("forward", func(i int) { l.SetTangent(x[i], 0, 1) }, l.Forward)
	}
}
