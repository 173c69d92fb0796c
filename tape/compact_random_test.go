package tape_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin/abi"
)

// A fieldOperation sets dst from src, which is as long. Its values do not matter.
type fieldOperation func(tp *Tape, dst, src []Real, random *rand.Rand)

// inStrips does what generated code does for dst[i] = src[i]/2 − other[i]/4.
func inStrips(tp *Tape, dst, src []Real, random *rand.Rand) {
	first, stride := 0, 1
	if random.IntN(2) == 0 {
		first, stride = len(src)-1, -1
	}
	for i := 0; i < len(dst)-1; {
		last := len(dst) - 1
		windows := []abi.Window{
			{First: &src[i], Last: &src[last]},
			{First: &src[first+i*stride], Last: &src[first+last*stride]},
			{First: &dst[i], Last: &dst[last], Write: true},
		}
		if n, _ := abi.BeginLoop(tp, len(dst)-i, windows); n < 0 {
			panic("the loop is refused")
		}
		i += abi.EndLoop(tp, windows, "v1 get,0,0 get,1,0 sum,0*0,1*1 put,2,0,2", func(n int, rows, sums, partials []abi.Row) {
			for k, seed := range rows[2][:n] {
				if partials != nil {
					partials[0][k], partials[1][k] = 0.5, -0.25
					continue
				}
				sums[0][k] += seed / 2
				sums[1][k] -= seed / 4
			}
		})
	}
}

// inStatements has copies, zero partials, repeated arguments, and rows of dense blocks.
func inStatements(tp *Tape, dst, src []Real, random *rand.Rand) {
	var args []tape.Arg
	for i := range dst {
		if random.IntN(3) == 0 {
			args = make([]tape.Arg, random.IntN(6))
			for k := range args {
				args[k].Of = src[(i+random.IntN(4))%len(src)].Ref()
			}
			if i > 0 && random.IntN(4) == 0 {
				args = append(args, tape.Arg{Of: dst[i-1].Ref()})
			}
		}
		for k := range args {
			args[k].Partial = [...]float64{0, 1, 0.5, -0.5, random.Float64() - 0.5, 0.25}[random.IntN(6)]
		}
		if dst[i] = tp.Statement(0, args...); random.IntN(4) == 0 {
			dst[i] = tp.Add(dst[i], tp.Statement1(0, 0.5, src[i].Ref()))
		}
	}
}

// inExternal sets dst[i] = −src[i] for a part of them, and leaves the adjoint of the first result.
func inExternal(tp *Tape, dst, src []Real, random *rand.Rand) {
	from := random.IntN(len(src) - 2)
	values, ids := make([]float64, min(len(src)-from, 300)), make([]tape.ID, 300)
	tp.Arguments(values, ids, src[from:], nil)
	first, n := tp.Results(dst[from:], nil, values)
	tp.External(0, func(a *tape.Adjoints) error {
		a.TakeRun(values[1:n], first+1)
		for i := range values[:n] {
			values[i] = -values[i]
		}
		a.AddEach(ids[1:n], values[1:n])
		return nil
	})
	tp.OnForward(func(d *tape.Tangents) error {
		d.GetEach(values[1:n], ids[1:n])
		for i := range values[:n] {
			values[i] = -values[i]
		}
		d.SetRun(first+1, values[1:n])
		return nil
	})
}

func asInputs(tp *Tape, dst, _ []Real, random *rand.Rand) {
	dst = dst[random.IntN(len(dst)):]
	for i := range min(len(dst), 20) {
		dst[i] = tp.Input(0)
	}
}

// longTrials returns how many of longProgram cover all modes and mixtures.
func longTrials() uint64 {
	if watchdog.Race {
		return 4
	}
	return 27
}

// The root package's random programs cover the ways to synchronise. These are
// long instead, so that they fill many blocks with strips, statements or both.
// There is a field and a position before the first of 14 rounds, and after each.
func longProgram(tp *Tape, trial uint64, random *rand.Rand) (fields [][]Real, positions []tape.Position) {
	workers, n := 1+random.IntN(3), 1500+random.IntN(9000)
	operations := []fieldOperation{inStrips, inStrips, inStrips, inStatements, inExternal, asInputs, inStatements}
	operations = [][]fieldOperation{operations, operations[:3], operations, operations[3:]}[trial%4]
	fields, positions = [][]Real{tp.Inputs(make([]float64, n))}, []tape.Position{{}}
	for round := range 14 {
		src, dst := fields[max(0, round-random.IntN(2))], slices.Clone(fields[round])
		operation, shift := operations[random.IntN(len(operations))], random.IntN(200)
		onWorkers(tp, workers, func(tp *Tape, w int) {
			lo, hi := w*(n-shift)/workers, (w+1)*(n-shift)/workers
			operation(tp, dst[lo:hi], src[lo+shift:hi+shift], rand.New(rand.NewPCG(trial, uint64(round*workers+w))))
		})
		fields, positions = append(fields, dst), append(positions, tp.Position())
	}
	return fields, positions
}

func TestCompactMatchesThePlainSweep(t *testing.T) {
	watchdog.Start(t)
	for trial := range longTrials() {
		random, mode := rand.New(rand.NewPCG(trial, 1)), tape.Modes()[int(trial)%len(tape.Modes())]
		tp := tape.New(&tape.Options{Adjoints: mode, ChunkBytes: []int64{0, 16 << 10}[random.IntN(2)]})
		fields, positions := longProgram(tp, trial, random)
		n := len(fields[0])
		for _, r := range [][2]int{{0, 14}, {1 + random.IntN(4), 10 + random.IntN(4)}} {
			x, y := slices.Concat(fields[r[0]], fields[max(0, r[0]-1)])[random.IntN(n/4):], fields[r[1]][:n-random.IntN(n/2)]
			c, err := tp.Compact(positions[r[1]], positions[r[0]], x, y)
			require.NoError(t, err)
			seeds := make([]float64, len(y))
			tp.ClearAdjoints()
			for i := range y {
				seeds[i] = random.Float64()
				tp.Seed(y[i], seeds[i])
			}
			require.NoError(t, tp.ReverseRange(positions[r[1]], positions[r[0]]))
			got, want := sweepCompact(t, c, len(x), seeds...), adjoints(tp, x...)
			name := fmt.Sprintf("trial %d, %v, rounds %v", trial, mode, r)
			require.NotZero(t, slices.Max(want)-slices.Min(want), name)
			for i := range want {
				if !(math.Abs(got[i]-want[i]) <= 1e-13*(1+math.Abs(want[i]))) {
					t.Fatalf("%s: adjoint %d is %v, want %v", name, i, got[i], want[i])
				}
			}
			require.True(t, slices.Equal(got, sweepCompact(t, c, len(x), seeds...)), "%s: the same bits again", name)
		}
		tp.Close()
	}
}

// Inputs and the results of an external function lie among strips, and long
// stretches of statements before those: the pages of the former must stay apart
// from the slots of the latter.
func TestCompactKeepsPagesApartFromSingleSlots(t *testing.T) {
	const n = 20000
	tp, random := newTape(t, nil), rand.New(rand.NewPCG(1, 2))
	x := tp.Inputs(make([]float64, n))
	u := x
	apply := func(operation fieldOperation) {
		next := slices.Clone(u)
		operation(tp, next, u, random)
		u = next
	}
	for range 3 {
		apply(inStrips)
		apply(inStrips)
		u = diffuse(tp, u, 3)
		for range 20 {
			inExternal(tp, u, u, random)
		}
		apply(inStrips)
		tp.SetInputs(u[:100], make([]float64, 100))
		x = append(x, u[:50]...)
	}
	c, seeds := compactAll(t, tp, x, u...), oneTo(n)
	for i := range u {
		tp.Seed(u[i], seeds[i])
	}
	require.NoError(t, tp.Reverse())
	require.True(t, slices.Equal(adjoints(tp, x...), sweepCompact(t, c, len(x), seeds...)))
}
