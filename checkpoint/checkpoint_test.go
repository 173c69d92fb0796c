package checkpoint_test

import (
	"flag"
	"math/big"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/tape"
)

func newTape(t *testing.T) *tape.Tape {
	tp := tape.New(nil)
	t.Cleanup(tp.Close)
	return tp
}

func derivative(tp *tape.Tape, y, x tape.Real) (float64, error) {
	tp.ClearAdjoints()
	tp.Seed(y, 1)
	err := tp.Reverse()
	return tp.Adjoint(x), err
}

func mustDerive(t require.TestingT, tp *tape.Tape, y, x tape.Real) float64 {
	d, err := derivative(tp, y, x)
	require.NoError(t, err)
	return d
}

// fewest is Griewank's least number of steps that are run and not swept.
func fewest(steps, snapshots int) int {
	binomial := func(n, k int) int { return int(new(big.Int).Binomial(int64(n), int64(k)).Int64()) }
	r := 1
	for binomial(snapshots+r, r) < steps {
		r++
	}
	return r*steps - binomial(snapshots+r, r-1)
}

func TestTheFewestStepsRunAgain(t *testing.T) {
	assert.Equal(t, 15, fewest(10, 3), "the example in Griewank and Walther's paper")
	tp := newTape(t)
	check := func(o checkpoint.Options, steps, snapshots int) {
		tp.Reset()
		x, runs := tp.Input(1), 0
		u := x
		checkpoint.LoopAD(tp, &o, steps, func(t *tape.Tape, _ int) { u = t.Add(u, x); runs++ }, &u)
		require.Equal(t, steps, runs)
		require.EqualValues(t, steps+1, mustDerive(t, tp, u, x))
		require.Equal(t, fewest(steps, snapshots), runs-steps, "%d steps, %+v", steps, o)
		runs = 0
		require.EqualValues(t, steps+1, mustDerive(t, tp, u, x))
		require.Equal(t, fewest(steps, snapshots), runs-steps, "again: %d steps, %+v", steps, o)
	}
	for steps := 2; steps <= 24; steps++ {
		for _, snapshots := range []int{1, 2, 3, 5, 30} {
			check(checkpoint.Options{Snapshots: snapshots}, steps, snapshots)
		}
	}
	check(checkpoint.Options{Snapshots: 12}, 320, 12)
	check(checkpoint.Options{}, 200, 16)
	check(checkpoint.Options{MaxBytes: 4*8 + 7}, 50, 4)
	check(checkpoint.Options{MaxBytes: 4 * 8, Snapshots: 2}, 50, 2)
}

func TestAnUnknownLengthCostsLittle(t *testing.T) {
	tp := newTape(t)
	for _, c := range [][2]int{{1, 1}, {9, 1}, {10, 3}, {11, 3}, {40, 2}, {56, 5}, {57, 5}, {320, 12}} {
		steps, o := c[0], &checkpoint.Options{Snapshots: c[1]}
		var most, all [2]int
		for known := range 2 {
			tp.Reset()
			x, runs := tp.Input(1), make([]int, steps)
			u := x
			step := func(t *tape.Tape, i int) { u = t.Add(u, x); runs[i]++; all[known]++ }
			if known == 1 {
				checkpoint.LoopAD(tp, o, steps, step, &u)
			} else {
				require.Equal(t, steps, checkpoint.WhileAD(tp, o, func(*tape.Tape) bool { return int(u.Value()) <= steps }, step, &u))
			}
			require.EqualValues(t, steps+1, mustDerive(t, tp, u, x))
			most[known] = slices.Max(runs)
		}
		assert.LessOrEqual(t, most[0], most[1], c)
		assert.LessOrEqual(t, all[0], all[1]+steps, c)
	}
}

func TestAStaleCheckpoint(t *testing.T) {
	tp := newTape(t)
	var s, m tape.Real
	step := func(t *tape.Tape, _ int) { s = t.Add(s, t.Mul(m, m)) }
	for _, c := range [][2]float64{{1, 6}, {5, 30}} {
		tp.Reset()
		s, m = tape.Const(0), tp.Input(c[0])
		checkpoint.LoopAD(tp, &checkpoint.Options{Snapshots: 2}, 3, step, &s)
		assert.Equal(t, c[1], mustDerive(t, tp, s, m))
	}
}

func TestStateMissingFromASnapshot(t *testing.T) {
	factorial := func(at float64, declared bool) (float64, error) {
		tp := newTape(t)
		x, time := tp.Input(at), 0.0
		u := x
		state := []checkpoint.Variable{&u}
		if declared {
			state = append(state, &time)
		}
		checkpoint.WhileAD(tp, nil, func(*tape.Tape) bool { return time < 3 }, func(t *tape.Tape, _ int) {
			time++
			u = t.Mul(u, tape.Const(time))
		}, state...)
		return derivative(tp, u, x)
	}
	for _, at := range []float64{1, 0} { // at 0, only the derivatives tell
		_, err := factorial(at, false)
		assert.ErrorContains(t, err, "missing from the state")
		assert.ErrorContains(t, err, "checkpoint_test.go:")
		d, err := factorial(at, true)
		assert.NoError(t, err)
		assert.Equal(t, 6.0, d)
	}
}

// A step is some random operations on two buffers and parameters.
func TestRandomLoopsGiveTheGradientOfTheWholeTape(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		require.NoError(t, flag.Set("rapid.seed", "1"))
	}
	tp, dir := newTape(t), t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		type operation struct{ Kind, To, A, B uint8 }
		operations := rapid.SliceOfN(rapid.Make[operation](), 0, 8).Draw(t, "operations")
		steps, form := rapid.IntRange(0, 14).Draw(t, "steps"), rapid.IntRange(0, 2).Draw(t, "form")
		o := &checkpoint.Options{Snapshots: rapid.IntRange(1, 5).Draw(t, "snapshots"), Dir: rapid.SampledFrom([]string{"", dir}).Draw(t, "dir")}
		gradient := func(checkpointed bool) (g []float64) {
			tp.Reset()
			x := tp.Inputs([]float64{0.3, -0.7, 0.9, 0, 0.5, 1, 0.2})
			u, next, done := x[:3:3], append(x[3:5:5], tape.Const(0.4)), 0
			inputs := slices.Clone(x)
			step := func(t *tape.Tape, i int) {
				for _, op := range operations {
					all := slices.Concat(u, next, x[5:])
					a, b, to := all[op.A%8], all[(int(op.B)+i)%8], &u[op.To%3]
					switch op.Kind % 6 {
					case 0:
						*to = a
					case 1:
						*to = tape.Const(float64(done) / 10)
					case 2:
						u, next = next, u
					case 3:
						u = slices.Clone(u)
					default:
						*to = t.Sin(t.Add(t.Mul(a, b), *to))
					}
				}
				done++
			}
			switch {
			case checkpointed && form == 0:
				checkpoint.LoopAD(tp, o, steps, step, &u, &next, &done)
			case checkpointed && form == 1:
				checkpoint.WhileAD(tp, o, func(*tape.Tape) bool { return done < steps }, step, &u, &next, &done)
			}
			for i := done; i < steps; i++ {
				if checkpointed {
					checkpoint.CallAD(tp, o, func(t *tape.Tape) { step(t, i) }, &u, &next, &done)
				} else {
					step(tp, i)
				}
			}
			for i, y := range slices.Concat(u, next) {
				tp.Seed(y, float64(i+1))
			}
			before, first := slices.Concat(x, u, next), &u[0]
			require.NoError(t, tp.Reverse())
			require.Equal(t, before, slices.Concat(x, u, next))
			require.Same(t, first, &u[0])
			require.Equal(t, steps, done)
			for _, input := range inputs {
				g = append(g, tp.Adjoint(input))
			}
			return g
		}
		want := gradient(false)
		require.InDeltaSlice(t, want, gradient(true), 1e-13*max(1, slices.Max(want), -slices.Min(want)))
	})
	tp.Reset()
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestStatsCountThePeak(t *testing.T) {
	const points, work, steps = 500, 10, 20
	const snapshot, stepTape = 8 * points, points * work * (1 + 12 + 8)
	advance := func(t *tape.Tape, u []tape.Real) []tape.Real {
		for i := range len(u) * work {
			u[i%len(u)] = t.Sin(u[i%len(u)])
		}
		return u
	}
	bytes := func(record func(t *tape.Tape, u []tape.Real)) int {
		tp := newTape(t)
		record(tp, tp.Inputs(slices.Repeat([]float64{1}, points)))
		require.NoError(t, tp.Reverse())
		return int(tp.Stats().Bytes)
	}
	loop := func(snapshots int) int {
		return bytes(func(t *tape.Tape, u []tape.Real) {
			checkpoint.LoopAD(t, &checkpoint.Options{Snapshots: snapshots}, steps, func(t *tape.Tape, _ int) { advance(t, u) }, u)
		})
	}
	few := loop(2)
	assert.Greater(t, few, stepTape+2*snapshot)
	assert.Less(t, few, stepTape+14*snapshot)
	assert.Equal(t, 4*snapshot, loop(6)-few)

	assert.Less(t, bytes(func(t *tape.Tape, u []tape.Real) {
		for range 4 {
			checkpoint.CallAD(t, nil, func(t *tape.Tape) { advance(t, u) }, u)
		}
	}), 2*stepTape, "calls share a tape")
	assert.Less(t, bytes(func(t *tape.Tape, u []tape.Real) {
		checkpoint.BlocksAD(t, nil, nil, 10, func(t *tape.Tape, b int) [][]tape.Real {
			return [][]tape.Real{advance(t, u[b*points/10:][:points/10])}
		}, u)
	}), stepTape*2/3, "blocks share a tape")
	paths := func(n int) int {
		return bytes(func(t *tape.Tape, u []tape.Real) {
			checkpoint.SumAD(t, nil, n, func(t *tape.Tape, _ int) tape.Real { return advance(t, slices.Clone(u[:5]))[0] })
		})
	}
	assert.Equal(t, paths(2), paths(200))
}

func TestASweepLeavesTheResultsOfBlocksAlone(t *testing.T) {
	tp, y := newTape(t), make([]tape.Real, 3)
	x := tp.Input(2)
	checkpoint.BlocksAD(tp, nil, nil, len(y), func(t *tape.Tape, i int) [][]tape.Real {
		y[i] = t.Pow(x, tape.Const(float64(i+1)))
		return [][]tape.Real{y[i : i+1]}
	})
	y[0] = tp.Mul(y[0], y[2])
	before := slices.Clone(y)
	assert.Equal(t, 32.0, mustDerive(t, tp, y[0], x))
	assert.Equal(t, before, y)
}

func TestPartialSweepsAndTruncation(t *testing.T) {
	tp := newTape(t)
	x := tp.Input(2)
	u := x
	times := func(n int) {
		checkpoint.LoopAD(tp, &checkpoint.Options{Snapshots: 2}, n, func(t *tape.Tape, _ int) { u = t.Mul(u, x) }, &u)
	}
	times(3)
	middle, at := u, tp.Position()
	times(4)
	tp.Seed(u, 1)
	require.NoError(t, tp.ReverseRange(tp.Position(), at))
	assert.Equal(t, 16.0, tp.Adjoint(middle))

	tp.Truncate(at)
	u = middle
	times(2)
	require.NoError(t, tp.Sweeps(1, func(_ int, s *tape.Sweep) error {
		s.Seed(u, 1)
		err := s.Reverse()
		assert.Equal(t, 6*32.0, s.Adjoint(x))
		return err
	}))
	assert.ErrorContains(t, tp.Sweeps(2, func(_ int, s *tape.Sweep) error { return s.Reverse() }), "several sweeps at once")
}
