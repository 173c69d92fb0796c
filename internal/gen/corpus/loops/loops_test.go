package loops

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tape"
)

type twin func(*tape.Tape, []tape.Real) tape.Real

var table = map[string]struct {
	plain    func([]float64) float64
	twin     twin
	byValues bool
}{
	"Upwind": {Upwind, UpwindAD, true}, "InPlace": {InPlace, InPlaceAD, true}, "Carried": {Carried, CarriedAD, true},
	"MatrixVector": {MatrixVector, MatrixVectorAD, true}, "Coefficients": {Coefficients, CoefficientsAD, true},
	"Functions": {Functions, FunctionsAD, true}, "Structs": {Structs, StructsAD, true}, "Leaves": {Leaves, LeavesAD, true},
	"Recovers": {Recovers, RecoversAD, true}, "Aliases": {Aliases, AliasesAD, true}, "Team": {Team, TeamAD, true},
	"Costly": {Costly, CostlyAD, true}, "Demanded": {Demanded, DemandedAD, true}, "Oddities": {Oddities, OdditiesAD, true},
	"Vectors": {Vectors, VectorsAD, true}, "Dependent": {Dependent, DependentAD, true}, "Faces": {Faces, FacesAD, true},
	"Periodic": {Periodic, PeriodicAD, true}, "GivesUp": {GivesUp, GivesUpAD, true}, "SumFirst": {SumFirst, SumFirstAD, true}, "Exponentials": {Exponentials, ExponentialsAD, true},

	"Distant": {Distant, DistantAD, false}, "Indirect": {Indirect, IndirectAD, false},
	"Directed": {Directed, DirectedAD, false}, "Region": {Region, RegionAD, false}, "Grows": {Grows, GrowsAD, false},
	"FreshMemory": {FreshMemory, FreshMemoryAD, false}, "SeenCounter": {SeenCounter, SeenCounterAD, false},
}

func point(n int) (x []float64) {
	for i := range n {
		x = append(x, 0.9*math.Sin(1+float64(i*i)))
	}
	return x
}

func adjoints(t *tape.Tape, x []tape.Real) (all []float64) {
	for _, input := range x {
		all = append(all, t.Adjoint(input))
	}
	return all
}

// gradient sweeps twice, so that the first must have left the tape intact.
func gradient(t *testing.T, options tape.Options, f twin, at []float64) (float64, []float64, tape.Stats) {
	tp := tape.New(&options)
	defer tp.Close()
	x := tp.Inputs(at)
	y := f(tp, slices.Clone(x))
	for range 2 {
		tp.ClearAdjoints()
		tp.Seed(y, 1)
		require.NoError(t, tp.Reverse())
	}
	return y.Value(), adjoints(tp, x), tp.Stats()
}

func assertNear(t *testing.T, want, got []float64, tolerance float64) {
	t.Helper()
	assert.InDeltaSlice(t, want, got, tolerance*floats.Norm(want, math.Inf(1)))
}

func TestAgainstDifferencesAndPartials(t *testing.T) {
	watchdog.Start(t)
	at := point(3 * Side)
	for name, row := range table {
		t.Run(name, func(t *testing.T) {
			plain := func(x []float64) float64 { return row.plain(slices.Clone(x)) }
			_, want, stats := gradient(t, tape.Options{Taping: tape.Partials}, row.twin, at)
			assert.Zero(t, stats.ByValues)
			assertNear(t, fd.Gradient(nil, plain, at, &fd.Settings{Formula: fd.Central, Step: 1e-6}), want, 1e-7)
			for _, mode := range tape.Modes() {
				for _, chunk := range []int64{0, 4 << 10} {
					value, got, stats := gradient(t, tape.Options{Taping: tape.Values, Adjoints: mode, ChunkBytes: chunk}, row.twin, at)
					assert.InEpsilon(t, plain(at), value, 1e-14, mode)
					assertNear(t, want, got, 1e-14)
					if chunk == 0 {
						assert.Equal(t, row.byValues, stats.ByValues > 0, mode)
					}
				}
			}
		})
	}
}

func TestNoLoopIsLeftOut(t *testing.T) {
	_, _, periodic := gradient(t, tape.Options{Taping: tape.Values}, PeriodicAD, point(3*Side))
	assert.EqualValues(t, 3*(Side-2)+3*Side-2, periodic.ByValues)
	_, _, stats := gradient(t, tape.Options{Taping: tape.Values}, StructsAD, point(3*Side))
	assert.EqualValues(t, 3*Side+2*(Side-1)+3*Side, stats.ByValues)
}

func TestVectorCodeIsWritten(t *testing.T) {
	text, err := os.ReadFile("ad_gen.go")
	require.NoError(t, err)
	for _, name := range []string{"Vectors", "Step", "Singular", "Exponentials"} {
		_, twin, _ := strings.Cut(string(text), "func "+name+"AD")
		twin, _, _ = strings.Cut(twin, "\n}\n")
		assert.Equal(t, 2, strings.Count(twin, "abi.RunRows"), "the primal and the adjoint of %s", name)
	}
}

func TestTheGeneratorChooses(t *testing.T) {
	for name, want := range map[string]bool{"Upwind": true, "Team": true, "Costly": false, "Demanded": true} {
		_, _, stats := gradient(t, tape.Options{}, table[name].twin, point(3*Side))
		assert.Equal(t, want, stats.ByValues > 0, name)
	}
}

func TestZeroTimesInfinity(t *testing.T) {
	at, want := slices.Repeat([]float64{4}, 3*Side), make([]float64, 3*Side)
	for i := 0; i < Side; i += 2 {
		at[i+1], want[i], want[2*Side+i] = 0, 0.25, 1
	}
	_, got, stats := gradient(t, tape.Options{Taping: tape.Values}, SingularAD, at)
	assert.Equal(t, want, got)
	assert.Greater(t, stats.ByValues, int64(Side))
}

// diffuse has enough results to fill several blocks of identifiers.
func diffuse(t *tape.Tape, now []tape.Real, steps int) []tape.Real {
	for range steps {
		next := make([]tape.Real, len(now))
		StepAD(t, next, now)
		now = next
	}
	return now
}

func TestLongRecordings(t *testing.T) {
	const n, steps = 5000, 16
	sweeps := map[string]func(tp *tape.Tape, x []tape.Real) []float64{
		"whole": func(tp *tape.Tape, x []tape.Real) []float64 {
			y := diffuse(tp, x, 2*steps)
			tp.Seed(y[n/2], 1)
			require.NoError(t, tp.Reverse())
			return adjoints(tp, x)
		},
		"statements in between": func(tp *tape.Tape, x []tape.Real) []float64 {
			half := diffuse(tp, x, steps)
			y := diffuse(tp, half, steps)
			tp.Seed(tp.Mul(y[n/2], half[7]), 1)
			require.NoError(t, tp.Reverse())
			return adjoints(tp, x)
		},
		"an external function in between": func(tp *tape.Tape, x []tape.Real) []float64 {
			half := diffuse(tp, x, steps)
			diffuse(tp, half, steps)
			id := tp.Argument(half[7])
			tp.External(0, func(a *tape.Adjoints) error { a.Add(id, 1); return nil })
			require.NoError(t, tp.Reverse())
			return adjoints(tp, x)
		},
		"in two parts": func(tp *tape.Tape, x []tape.Real) []float64 {
			half := diffuse(tp, x, steps)
			middle := tp.Position()
			diffuse(tp, half, steps)
			y := diffuse(tp, half, steps)
			tp.Seed(y[n/2], 1)
			require.NoError(t, tp.ReverseRange(tp.Position(), middle))
			left := adjoints(tp, half)
			require.NoError(t, tp.ReverseRange(middle, tape.Position{}))
			return append(left, adjoints(tp, x)...)
		},
		"cleared after a part": func(tp *tape.Tape, x []tape.Real) []float64 {
			half := diffuse(tp, x, steps)
			diffuse(tp, half, steps)
			middle := tp.Position()
			y := diffuse(tp, half, steps)
			tp.Seed(y[n/2], 1)
			require.NoError(t, tp.ReverseRange(tp.Position(), middle))
			tp.ClearAdjoints()
			tp.Seed(y[n/3], 1)
			require.NoError(t, tp.Reverse())
			return adjoints(tp, x)
		},
		"truncated": func(tp *tape.Tape, x []tape.Real) []float64 {
			half := diffuse(tp, x, steps)
			middle := tp.Position()
			for _, k := range []int{n / 2, n / 3} {
				tp.Seed(diffuse(tp, half, steps)[k], 1)
				require.NoError(t, tp.ReverseRange(tp.Position(), middle))
				tp.Truncate(middle)
			}
			require.NoError(t, tp.Reverse())
			return adjoints(tp, x)
		},
		"at the same time": func(tp *tape.Tape, x []tape.Real) []float64 {
			y, all := diffuse(tp, x, 2*steps), make([]float64, 2*n)
			require.NoError(t, tp.Sweeps(2, func(i int, s *tape.Sweep) error {
				s.Seed(y[n/(2+i)], 1)
				err := s.Reverse()
				for k, input := range x {
					all[i*n+k] = s.Adjoint(input)
				}
				return err
			}))
			return all
		},
	}
	partials, values := tape.New(&tape.Options{Taping: tape.Partials}), tape.New(&tape.Options{Taping: tape.Values})
	defer partials.Close()
	defer values.Close()
	for name, sweep := range sweeps {
		partials.Reset()
		values.Reset()
		want, got := sweep(partials, partials.Inputs(point(n))), sweep(values, values.Inputs(point(n)))
		assert.Positive(t, floats.Norm(want, 2), name)
		assert.Less(t, floats.Distance(want, got, 2), 1e-13*floats.Norm(want, 2), name)
	}
}

func TestAResultKeepsEightBytes(t *testing.T) {
	const n, steps = 5000, 100
	bytes := func(steps int) int64 {
		_, _, stats := gradient(t, tape.Options{}, func(tp *tape.Tape, x []tape.Real) tape.Real { return diffuse(tp, x, steps)[n/2] }, point(n))
		return stats.Bytes
	}
	assert.InDelta(t, 8.5, float64(bytes(2*steps)-bytes(steps))/(n*steps), 0.5)
}

func TestPassiveAndPaused(t *testing.T) {
	tp := tape.New(nil)
	defer tp.Close()
	at, want := point(Side), make([]float64, Side)
	Step(want, at)
	x, constants, y := tp.Inputs(at), make([]tape.Real, Side), make([]tape.Real, Side)
	for i, v := range at {
		constants[i] = tape.Const(v)
	}
	check := func() {
		for i := range y {
			assert.False(t, y[i].Active())
			assert.InDelta(t, want[i], y[i].Value(), 0x1p-52, "a compiler may fuse a product and a sum")
		}
	}
	StepAD(tp, y, constants)
	check()
	tp.Pause()
	StepAD(tp, y, x)
	check()
	ClampAD(tp, y, x)
	for i, v := range at {
		assert.Equal(t, v <= 0.5, y[i] == x[i], "a copy stays active")
	}
	tp.Resume()
	assert.EqualValues(t, Side, tp.Stats().Statements)
}

func TestStaleArguments(t *testing.T) {
	tp := tape.New(nil)
	defer tp.Close()
	stale := tp.Input(1)
	tp.Reset()

	x := tp.Inputs(point(3 * Side))
	x[0], x[Side] = stale, stale
	SkipsAD(tp, x[:Side], x[Side:2*Side], 0)
	require.NoError(t, tp.Err(), "an element that the loop does not read")

	SkipsAD(tp, x[:Side], x[Side:2*Side], 1)
	require.ErrorIs(t, tp.Err(), tape.ErrStale)
	assert.ErrorContains(t, tp.Err(), "kernels.go:")
}

func TestAnUnreadElementMayBeAnotherWorkersNextResult(t *testing.T) {
	tp := tape.New(nil)
	defer tp.Close()
	u, v := tp.Inputs(point(Side)), tp.Inputs(point(Side))
	factor, other := v[1], tp.Fork()
	v[0], _ = other.Result(1)
	SkipsAD(tp, u, v, 0)
	id := other.Argument(u[1]) // so its external function comes after the loop
	other.External(0, func(a *tape.Adjoints) error { a.Add(id, 1); return nil })
	tp.Join(other)
	require.NoError(t, tp.Reverse())
	assert.Equal(t, point(Side)[1], tp.Adjoint(factor))
}

func TestRunningOutOfIdentifiers(t *testing.T) {
	tp := tape.New(&tape.Options{MaxIdentifiers: 150})
	defer tp.Close()
	at := point(3 * Side)
	y := UpwindAD(tp, tp.Inputs(at))
	assert.ErrorContains(t, tp.Err(), fmt.Sprint(150, " identifiers"))
	assert.InEpsilon(t, Upwind(at), y.Value(), 1e-14)
}

func TestAWarmLoopDoesNotAllocate(t *testing.T) {
	if watchdog.Race {
		t.Skip("the race detector allocates")
	}
	tp, at := tape.New(nil), point(Side)
	defer tp.Close()
	assert.Equal(t, testing.AllocsPerRun(5, tp.Reset), testing.AllocsPerRun(5, func() {
		tp.Reset()
		var next, now [Side]tape.Real // which must stay on the stack
		tp.SetInputs(now[:], at)
		StepAD(tp, next[:], now[:])
	}))
	assert.Positive(t, tp.Stats().ByValues)
}
