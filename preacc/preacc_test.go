package preacc_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

type (
	Real = tape.Real
	Tape = tape.Tape
)

// inEachSetting crosses the strategies with the two ways to record an import,
// and the modes with the default strategy.
func inEachSetting(t *testing.T, test func(t *testing.T, tp *Tape, on bool)) {
	inEachStrategy(t, test)
	for _, strategy := range preacc.Strategies() {
		inSetting(t, strategy, tape.Atomic, test)
	}
	for _, mode := range tape.Modes()[2:] {
		inSetting(t, preacc.Auto, mode, test)
	}
}

func inEachStrategy(t *testing.T, test func(t *testing.T, tp *Tape, on bool)) {
	for _, strategy := range preacc.Strategies() {
		inSetting(t, strategy, tape.Auto, test)
	}
}

func inSetting(t *testing.T, strategy preacc.Strategy, mode tape.Mode, test func(t *testing.T, tp *Tape, on bool)) {
	t.Run(fmt.Sprint(strategy, mode), func(t *testing.T) {
		watchdog.Start(t)
		tp := tape.New(&tape.Options{Preacc: strategy, Adjoints: mode, ChunkBytes: 1})
		defer tp.Close()
		test(t, tp, strategy != preacc.Off)
	})
}

func region(tp *Tape, body func() []Real) []Real {
	preacc.Begin(tp)
	outputs := body()
	preacc.End(tp, outputs)
	return outputs
}

// padded returns x after enough statements to make preaccumulation pay.
func padded(tp *Tape, x Real) Real {
	for range 20 {
		x = tp.Neg(x)
	}
	return x
}

func gradient(t *testing.T, tp *Tape, y Real, x ...Real) []float64 {
	t.Helper()
	tp.ClearAdjoints()
	tp.Seed(y, 1)
	require.NoError(t, tp.Reverse())
	grad := make([]float64, len(x))
	for i := range x {
		grad[i] = tp.Adjoint(x[i])
	}
	return grad
}

func TestInputsAreFoundAndNothingLingers(t *testing.T) {
	inEachSetting(t, func(t *testing.T, tp *Tape, on bool) {
		for _, at := range [][]float64{{2, 3}, {0, 3}, {2, 0}} {
			x := tp.Inputs(at)
			before := tp.Stats().Statements
			y := region(tp, func() []Real { return []Real{padded(tp, tp.Mul(x[0], x[1]))} })
			assert.Equal(t, []float64{at[1], at[0]}, gradient(t, tp, y[0], x...))
			assert.Equal(t, on, tp.Stats().Statements == before+1)
		}
	})
}

func TestAnEscapedValueIsAnError(t *testing.T) {
	inEachSetting(t, func(t *testing.T, tp *Tape, _ bool) {
		for name, use := range map[string]func(u, v Real){
			"after the region":  func(u, v Real) { tp.Add(u, v) },
			"as a seed":         func(_, v Real) { tp.Seed(v, 1) },
			"in a later region": func(u, v Real) { region(tp, func() []Real { return []Real{tp.Add(u, v)} }) },
			"as a later output": func(_, v Real) { tp.Neg(region(tp, func() []Real { return []Real{v} })[0]) },
			"in a parallel sum": func(_, v Real) { par.NewTeam(2).SumAD(tp, 2, func(*Tape, int, int) Real { return v }) },
		} {
			tp.Reset()
			x := tp.Input(2)
			var v Real
			u := region(tp, func() []Real {
				u := tp.Mul(x, x)
				v = tp.Mul(u, x)
				return []Real{u}
			})
			use(u[0], v)
			err := tp.Reverse()
			assert.ErrorIs(t, err, tape.ErrStale, name)
			assert.ErrorContains(t, err, "not among the region's outputs", name)
			assert.ErrorContains(t, err, "preacc_test.go", name)
		}
	})
}

func TestOutputsOfEveryKind(t *testing.T) {
	inEachSetting(t, func(t *testing.T, tp *Tape, _ bool) {
		x := tp.Input(3)
		y := region(tp, func() []Real {
			square := padded(tp, tp.Mul(x, x))
			return []Real{square, tape.Const(5), x, square, tp.Mul(square, x), tp.Sub(x, x), tp.Neg(square), tp.Add(x, x)}
		})
		for i, want := range [][2]float64{{9, 6}, {5, 0}, {3, 1}, {9, 6}, {27, 27}, {0, 0}, {-9, -6}, {6, 2}} {
			assert.Equal(t, want, [2]float64{y[i].Value(), gradient(t, tp, y[i], x)[0]}, "output %d", i)
		}
	})
}

func TestARegionWithoutOutputsLeavesNothing(t *testing.T) {
	inEachSetting(t, func(t *testing.T, tp *Tape, on bool) {
		region(tp, func() []Real { return nil })
		x := tp.Input(3)
		region(tp, func() []Real { padded(tp, x); return nil })
		assert.Equal(t, on, tp.Stats().Statements == 1)
		assert.Equal(t, []float64{6}, gradient(t, tp, tp.Mul(x, x), x))
	})
}

func TestARegionSpansChunksAndBlocks(t *testing.T) {
	inEachSetting(t, func(t *testing.T, tp *Tape, on bool) {
		n := 20000
		if watchdog.Race {
			n = 1000
		}
		x := tp.Inputs(make([]float64, n))
		tp.Inputs(make([]float64, 16384-(n+n/4)%16384)) // the first block ends within the region
		sum := par.NewTeam(2).SumAD(tp, n, func(tp *Tape, lo, hi int) Real {
			return region(tp, func() []Real {
				var sum Real
				for i := lo; i < hi; i++ {
					sum = tp.Add(sum, region(tp, func() []Real {
						return []Real{tp.Neg(tp.Mul(x[i], tape.Const(float64(-i-1))))}
					})[0])
				}
				return []Real{sum}
			})[0]
		})
		for i, d := range gradient(t, tp, sum, x...) {
			require.Equal(t, float64(i+1), d)
		}
		assert.Equal(t, on, tp.Stats().Arguments < int64(n+n/100))
	})
}

func TestWorkersShareInputs(t *testing.T) {
	inEachSetting(t, func(t *testing.T, tp *Tape, on bool) {
		const n = 200
		x := tp.Inputs([]float64{2, 3})
		y := par.NewTeam(4).SumAD(tp, n, func(tp *Tape, lo, hi int) (sum Real) {
			for range hi - lo {
				sum = region(tp, func() []Real { return []Real{tp.Add(sum, padded(tp, tp.Mul(x[0], x[1])))} })[0]
			}
			return sum
		})
		assert.Equal(t, []float64{3 * n, 2 * n}, gradient(t, tp, y, x...))
		assert.Equal(t, on, tp.Stats().Statements < n+20)
	})
}

func TestRegionsThatStayOnTheTape(t *testing.T) {
	inEachSetting(t, func(t *testing.T, tp *Tape, _ bool) {
		for name, c := range map[string]struct {
			body func(x Real) Real
			want float64
		}{
			"zero times infinity": {func(x Real) Real { return tp.Add(x, tp.Sqrt(tp.Mul(x, x))) }, 1},
			"infinity":            {tp.Sqrt, math.Inf(1)},
			"an input":            {func(x Real) Real { return tp.Mul(x, tp.Input(5)) }, 5},
			"an external function": {func(x Real) Real {
				id := tp.Argument(x)
				tp.External(0, func(a *tape.Adjoints) error { a.Add(id, 10); return nil })
				return x
			}, 11},
		} {
			tp.Reset()
			x := tp.Input(0)
			y := region(tp, func() []Real { return []Real{padded(tp, c.body(x))} })
			assert.Equal(t, []float64{c.want}, gradient(t, tp, y[0], x), name)
			assert.Greater(t, tp.Stats().Statements, int64(20), name)
		}
	})
}

func TestARegionNeverGrows(t *testing.T) {
	inEachSetting(t, func(t *testing.T, tp *Tape, _ bool) {
		x := tp.Inputs(make([]float64, 30))
		y := region(tp, func() (sums []Real) { // a dense triangular Jacobian
			var sum Real
			for _, v := range x {
				sum = tp.Add(sum, v)
				sums = append(sums, sum)
			}
			return sums
		})
		assert.EqualValues(t, 59, tp.Stats().Arguments)
		assert.Equal(t, []float64{1, 1, 0}, gradient(t, tp, y[1], x[:3]...))
	})
}

func TestARegionRunsOutOfIdentifiers(t *testing.T) {
	tp := tape.New(&tape.Options{MaxIdentifiers: 10})
	defer tp.Close()
	x := tp.Input(3)
	assert.Equal(t, 3.0, region(tp, func() []Real { return []Real{padded(tp, x)} })[0].Value())
	assert.ErrorContains(t, tp.Reverse(), "identifiers")
}

func TestStrategyIsAFlag(t *testing.T) {
	var s preacc.Strategy
	require.NoError(t, s.Set("remap"))
	assert.Equal(t, preacc.Remap, s)
	assert.ErrorContains(t, s.Set("fast"), "want auto, off, vector, offset, map, tree, remap, remap-tree or global")
	assert.Equal(t, "remap off auto Strategy(70)", fmt.Sprint(s, preacc.Off, preacc.Auto, preacc.Strategy(70)))
}
