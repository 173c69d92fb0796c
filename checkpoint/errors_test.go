package checkpoint_test

import (
	"errors"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/mpiad"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

func TestMistakesAreErrors(t *testing.T) {
	const stale, values, derivatives, reads = "stale value", "other values", "other derivatives", "other active values"
	type program = func(t *tape.Tape, x tape.Real) tape.Real
	squares := func(o checkpoint.Options, more ...checkpoint.Variable) program {
		return func(t *tape.Tape, x tape.Real) tape.Real {
			checkpoint.LoopAD(t, &o, 3, func(t *tape.Tape, _ int) { x = t.Mul(x, x) }, append(more, &x)...)
			return x
		}
	}
	for name, c := range map[string]struct {
		want string
		f    program
	}{
		"a result outside the state": {stale, func(t *tape.Tape, x tape.Real) (y tape.Real) {
			checkpoint.CallAD(t, nil, func(t *tape.Tape) { y = t.Sin(x) })
			return t.Add(y, x)
		}},
		"a sum outside the state": {stale, func(t *tape.Tape, x tape.Real) (sum tape.Real) {
			checkpoint.LoopAD(t, nil, 2, func(t *tape.Tape, _ int) { sum = t.Add(sum, x) })
			return x
		}},
		"scratch that is state": {"variable 1 ends up with a stale", func(t *tape.Tape, x tape.Real) tape.Real {
			y := x
			checkpoint.LoopAD(t, nil, 2, func(*tape.Tape, int) { x, y = y, x }, &x, checkpoint.Scratch(&y))
			return x
		}},
		"a stale state": {"in the state from the start", func(t *tape.Tape, x tape.Real) tape.Real {
			other := tape.New(nil)
			defer other.Close()
			y := other.Input(1)
			checkpoint.CallAD(t, nil, func(t *tape.Tape) { x = t.Mul(x, y) }, &x, &y)
			return x
		}},
		"a parameter that changes": {values, func(t *tape.Tape, x tape.Real) (y tape.Real) {
			checkpoint.CallAD(t, nil, func(t *tape.Tape) { y = t.Sin(x) }, &y)
			x = t.Mul(x, x)
			return y
		}},
		"a parameter that becomes constant": {reads, func(t *tape.Tape, x tape.Real) (y tape.Real) {
			checkpoint.CallAD(t, nil, func(t *tape.Tape) { y = t.Sin(x) }, &y)
			x = tape.Const(x.Value())
			return y
		}},
		"a parameter that is replaced by an equal one": {reads, func(t *tape.Tape, x tape.Real) (y tape.Real) {
			checkpoint.CallAD(t, &checkpoint.Options{ValuesOnly: true}, func(t *tape.Tape) { y = t.Sin(x) }, &y)
			x = t.Input(x.Value())
			return y
		}},
		"equal parameters that change places": {reads, func(t *tape.Tape, x tape.Real) (y tape.Real) {
			z := t.Input(x.Value())
			checkpoint.CallAD(t, nil, func(t *tape.Tape) { y = t.Div(x, z) }, &y)
			x, z = z, x
			return y
		}},
		"a factor of zero that changes": {derivatives, func(t *tape.Tape, x tape.Real) (y tape.Real) {
			zero, factor := t.Sub(x, tape.Const(x.Value())), 2.0
			checkpoint.CallAD(t, nil, func(t *tape.Tape) { y = t.Exp(t.Mul(zero, tape.Const(factor))) }, &y)
			factor++
			return y
		}},
		"the same in later steps": {"step 16: it gives other derivatives", func(t *tape.Tape, x tape.Real) (y tape.Real) {
			zero, factor := t.Sub(x, tape.Const(x.Value())), 2.0
			checkpoint.LoopAD(t, nil, 20, func(t *tape.Tape, i int) {
				if i > 5 {
					factor++
					y = t.Add(y, t.Mul(zero, tape.Const(factor)))
				}
			}, &y)
			return y
		}},
		"the same in a block": {derivatives, func(t *tape.Tape, x tape.Real) tape.Real {
			zero, factor, y := t.Sub(x, tape.Const(x.Value())), 2.0, make([]tape.Real, 1)
			checkpoint.BlocksAD(t, nil, nil, 1, func(t *tape.Tape, _ int) [][]tape.Real {
				y[0] = t.Mul(zero, tape.Const(factor))
				return [][]tape.Real{y}
			})
			factor++
			return y[0]
		}},
		"a counter that changes on the way": {"on the way there", func(t *tape.Tape, x tape.Real) tape.Real {
			count := 0.0
			checkpoint.LoopAD(t, &checkpoint.Options{Snapshots: 1, Tolerance: 1e-6}, 4, func(t *tape.Tape, _ int) {
				count++
				x = t.Add(x, tape.Const(count))
			}, &x)
			return x
		}},
		"blocks that read each other": {"block 1: it gives other values", func(t *tape.Tape, x tape.Real) tape.Real {
			u := []tape.Real{x, x, x}
			checkpoint.BlocksAD(t, nil, nil, 2, func(t *tape.Tape, i int) [][]tape.Real {
				u[i+1] = t.Sin(u[i])
				return [][]tape.Real{u[i+1 : i+2]}
			}, u)
			return u[2]
		}},
		"a block's result that is not returned": {stale, func(t *tape.Tape, x tape.Real) (y tape.Real) {
			checkpoint.BlocksAD(t, nil, nil, 1, func(t *tape.Tape, _ int) [][]tape.Real { y = t.Sin(x); return nil })
			return t.Neg(y)
		}},
		"paths that read each other": {"path 1: its result is a stale", func(t *tape.Tape, x tape.Real) tape.Real {
			var before tape.Real
			return checkpoint.SumAD(t, nil, 2, func(t *tape.Tape, _ int) (y tape.Real) { y, before = before, t.Sin(x); return y })
		}},
		"a state that outgrows its budget": {"the state has grown", func(t *tape.Tape, x tape.Real) tape.Real {
			var u []tape.Real
			checkpoint.LoopAD(t, &checkpoint.Options{MaxBytes: 100}, 9, func(*tape.Tape, int) { u = append(u, x) }, &u)
			return u[8]
		}},
		"a copy":           {"variable 1 of the state is a copy", squares(checkpoint.Options{}, 1.0)},
		"a map":            {"cannot be saved", squares(checkpoint.Options{}, map[int]int{})},
		"a small budget":   {"takes 8 bytes, which is more than the budget of 7", squares(checkpoint.Options{MaxBytes: 7})},
		"a negative count": {"must not be negative", squares(checkpoint.Options{Snapshots: -1})},
		"no directory":     {"making a file for snapshots", squares(checkpoint.Options{Dir: filepath.Join(t.TempDir(), "missing")})},
	} {
		tp := newTape(t)
		x := tp.Input(2)
		_, err := derivative(tp, c.f(tp, x), x)
		assert.ErrorContains(t, err, c.want, name)
		assert.ErrorContains(t, err, "errors_test.go:", name)

		tp.Reset()
		x = tp.Input(2)
		d, err := tangent(tp, c.f(tp, x), x)
		if name == "a stale state" {
			assert.True(t, math.IsNaN(d), "%s, forwards", name)
		} else {
			assert.ErrorContains(t, err, strings.Replace(c.want, "on the way there", values, 1), "%s, forwards", name)
		}
	}
}

func TestSnapshotsInMemoryCountTowardsTheLimit(t *testing.T) {
	limited := func(o checkpoint.Options) (float64, error) {
		tp := tape.New(&tape.Options{MaxBytes: 2 << 20})
		defer tp.Close()
		x, passive := tp.Input(1), make([]byte, 100<<10)
		u := x
		checkpoint.LoopAD(tp, &o, 30, func(t *tape.Tape, _ int) { u = t.Add(u, x) }, &u, passive)
		return derivative(tp, u, x)
	}
	_, err := limited(checkpoint.Options{Snapshots: 30})
	assert.ErrorIs(t, err, tape.ErrMemory)
	for _, o := range []checkpoint.Options{{Snapshots: 5}, {Snapshots: 30, Dir: t.TempDir()}} {
		d, err := limited(o)
		assert.NoError(t, err)
		assert.Equal(t, 31.0, d)
	}
}

func TestValuesOnlySavesTwoSweeps(t *testing.T) {
	for valuesOnly, want := range map[bool]int{false: 3, true: 1} {
		tp, sweeps := newTape(t), 0
		checkpoint.CallAD(tp, &checkpoint.Options{ValuesOnly: valuesOnly}, func(t *tape.Tape) {
			t.ReentrantExternal(0, func(*tape.Adjoints) error { sweeps++; return nil })
		})
		require.NoError(t, tp.Reverse())
		assert.Equal(t, want, sweeps)
	}
}

func TestLeftoversInABufferAreHarmless(t *testing.T) {
	tp, y := newTape(t), make([]tape.Real, 2)
	for range 2 {
		tp.Reset()
		x := tp.Input(3)
		checkpoint.CallAD(tp, nil, func(t *tape.Tape) { y[0], y[1] = t.Mul(x, x), x }, y)
		assert.Equal(t, 6.0, mustDerive(t, tp, y[0], x))
	}
}

func TestRoundingThatDiffersNeedsATolerance(t *testing.T) {
	noisy := func(tolerance float64) (float64, error) {
		tp, factor := newTape(t), 2.0
		x := tp.Input(1)
		u := x
		checkpoint.LoopAD(tp, &checkpoint.Options{Snapshots: 2, Tolerance: tolerance}, 5, func(t *tape.Tape, _ int) {
			factor = math.Nextafter(factor, 3)
			u = t.Mul(u, tape.Const(factor))
		}, &u)
		return derivative(tp, u, x)
	}
	_, err := noisy(0)
	assert.ErrorContains(t, err, "set a Tolerance")
	d, err := noisy(1e-12)
	require.NoError(t, err)
	assert.InEpsilon(t, 32, d, 1e-12)
}

func TestAPanicInASweepLeavesTheStateAsItWas(t *testing.T) {
	watchdog.Start(t)
	for _, blocks := range []bool{false, true} {
		tp, broken := newTape(t), false
		x := tp.Input(3)
		u := []tape.Real{x, x}
		square := func(t *tape.Tape, i int) {
			if u[i] = t.Mul(u[i], u[i]); broken {
				panic("broken")
			}
		}
		if blocks {
			checkpoint.BlocksAD(tp, nil, par.NewTeam(2), 2, func(t *tape.Tape, i int) [][]tape.Real { square(t, i); return [][]tape.Real{u[i : i+1]} }, u)
		} else {
			checkpoint.LoopAD(tp, nil, 2, square, u)
		}
		before := []tape.Real{u[0], u[1]}
		broken = true
		assert.Panics(t, func() { _ = tp.Reverse() })
		assert.Equal(t, before, u)
		broken = false
		assert.Equal(t, 6.0, mustDerive(t, tp, u[0], x))
	}
}

func TestMistakesOfRanks(t *testing.T) {
	watchdog.Start(t)
	errs := func(f func(t *tape.Tape, c *cluster.Comm, x tape.Real) tape.Real) (all [2]error) {
		require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
			tp := tape.New(nil)
			defer tp.Close()
			x := tp.Input(1)
			_, all[c.Rank()] = derivative(tp, f(tp, c, x), x)
			return nil
		}))
		return all
	}
	got := errs(func(t *tape.Tape, c *cluster.Comm, x tape.Real) tape.Real {
		count := 0
		checkpoint.LoopAD(t, &checkpoint.Options{Comm: c}, 3, func(t *tape.Tape, _ int) {
			count += c.Rank()
			x = t.Add(mpiad.Sum(t, c, x), tape.Const(float64(count)))
		}, &x)
		return x
	})
	assert.ErrorContains(t, got[0], "failed on rank 1: it gives other values")
	assert.ErrorContains(t, got[1], "missing from the state")

	got = errs(func(t *tape.Tape, c *cluster.Comm, x tape.Real) tape.Real {
		checkpoint.LoopAD(t, &checkpoint.Options{MaxBytes: 100}, 3, func(t *tape.Tape, _ int) { x = mpiad.Sum(t, c, x) }, &x)
		return x
	})
	assert.ErrorContains(t, errors.Join(got[:]...), "needs Options.Comm")

	got = errs(func(t *tape.Tape, c *cluster.Comm, x tape.Real) tape.Real {
		return checkpoint.SumAD(t, nil, 2, func(t *tape.Tape, _ int) (y tape.Real) {
			checkpoint.CallAD(t, nil, func(t *tape.Tape) { y = mpiad.Sum(t, c, x) }, &y)
			return y
		})
	})
	assert.ErrorContains(t, errors.Join(got[:]...), "a path cannot communicate")
}

func TestAProbeThatStopsOnOneRankIsReported(t *testing.T) {
	watchdog.Start(t)
	err := cluster.Run(2, func(c *cluster.Comm) error {
		tp := tape.New(nil)
		defer tp.Close()
		x := tp.Input(1)
		checkpoint.LoopAD(tp, &checkpoint.Options{Comm: c}, 2, func(t *tape.Tape, _ int) {
			if x = mpiad.Sum(t, c, x); c.Rank() == 1 {
				t.External(0, func(*tape.Adjoints) error { return tape.ErrMemory })
			}
		}, &x)
		return nil
	})
	assert.ErrorContains(t, err, tape.ErrMemory.Error())
}
