package tape_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/tape"
)

// weighted records a statement whose partial by x[i] is i+1, in its fastest form.
func weighted(tp *Tape, x []Real) Real {
	r := func(i int) tape.Ref { return x[i].Ref() }
	switch len(x) {
	case 1:
		return tp.Statement1(7, 1, r(0))
	case 2:
		return tp.Statement2(7, 1, r(0), 2, r(1))
	case 3:
		return tp.Statement3(7, 1, r(0), 2, r(1), 3, r(2))
	case 4:
		return tp.Statement4(7, 1, r(0), 2, r(1), 3, r(2), 4, r(3))
	case 5:
		return tp.Statement5(7, 1, r(0), 2, r(1), 3, r(2), 4, r(3), 5, r(4))
	case 6:
		return tp.Statement6(7, 1, r(0), 2, r(1), 3, r(2), 4, r(3), 5, r(4), 6, r(5))
	case 7:
		return tp.Statement7(7, 1, r(0), 2, r(1), 3, r(2), 4, r(3), 5, r(4), 6, r(5), 7, r(6))
	case 8:
		return tp.Statement8(7, 1, r(0), 2, r(1), 3, r(2), 4, r(3), 5, r(4), 6, r(5), 7, r(6), 8, r(7))
	}
	args := make([]tape.Arg, len(x))
	for i := range x {
		args[i] = tape.Arg{Partial: float64(i + 1), Of: r(i)}
	}
	return tp.Statement(7, args...)
}

func oneTo(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = float64(i + 1)
	}
	return v
}

func TestStatementsOfAnyLength(t *testing.T) {
	for _, chunk := range []int64{0, 1} {
		tp := newTape(t, &tape.Options{ChunkBytes: chunk})
		for _, n := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 254, 255, 256, 508, 509, 40000} {
			x := tp.Inputs(make([]float64, n))
			y := weighted(tp, x)
			require.Equal(t, 7.0, y.Value())
			require.Equal(t, oneTo(n), gradient(t, tp, y, x...), "%d arguments", n)

			child := tp.Fork()
			y = weighted(child, x)
			tp.Join(child)
			require.Equal(t, oneTo(n), gradient(t, tp, y, x...), "%d imported arguments", n)

			one := tp.Input(0)
			y = weighted(tp, slices.Repeat([]Real{one}, n))
			require.Equal(t, []float64{float64(n * (n + 1) / 2)}, gradient(t, tp, y, one), "%d repeats", n)
		}
	}
}

func TestEveryArgumentIsChecked(t *testing.T) {
	tp, foreign := newTape(t, nil), newTape(t, nil).Input(1)
	for n := 1; n <= 9; n++ {
		for i := range n {
			tp.Reset()
			x, want := tp.Inputs(oneTo(n)), oneTo(n)
			x[i], want[i] = tape.Const(1), 0
			require.Equal(t, want, gradient(t, tp, weighted(tp, x), x...))
			require.EqualValues(t, n-1, tp.Stats().Arguments)

			x = tp.Inputs(oneTo(n))
			x[i] = foreign
			require.Equal(t, 7.0, weighted(tp, x).Value())
			require.ErrorIs(t, tp.Err(), tape.ErrStale, "argument %d of %d", i, n)
		}
	}
}

func TestTinyChunksGiveTheSameGradient(t *testing.T) {
	for _, chunk := range []int64{1, 4097, 5000, 0} {
		tp := newTape(t, &tape.Options{ChunkBytes: chunk})
		x := tp.Input(1)
		y, want := x, 1.0
		for i := range 40000 {
			// Long statements fall among short ones at every offset in a chunk.
			n := 1 + i%8
			if i%101 == 0 {
				n = 1 + i%300
			}
			args := slices.Repeat([]Real{x}, n)
			args[0] = y
			y, want = weighted(tp, args), want+float64(n*(n+1)/2-1)
		}
		assert.Equal(t, []float64{want}, gradient(t, tp, y, x), "chunks of %d bytes", chunk)
	}
}

func TestIdentifierLimit(t *testing.T) {
	for _, limit := range []int64{2, 100, 16383, 16384, 16385} {
		tp := newTape(t, &tape.Options{MaxIdentifiers: limit})
		for range 2 {
			x := tp.Input(1)
			y := x
			for range limit - 1 {
				y = tp.Add(y, x)
			}
			tp.Add(tape.Const(1), tape.Const(2)) // needs no identifier
			require.Equal(t, []float64{float64(limit)}, gradient(t, tp, y, x))

			require.Equal(t, float64(limit+1), tp.Add(y, x).Value())
			require.ErrorContains(t, tp.Reverse(), "identifiers")
			tp.Reset()
		}
	}
}

func TestIdentifierLimitOnAFork(t *testing.T) {
	tp := newTape(t, &tape.Options{MaxIdentifiers: 100})
	x := tp.Input(3)
	child := tp.Fork()
	y := child.Mul(x, x)
	tp.Join(child)
	assert.Equal(t, 9.0, y.Value())
	assert.ErrorContains(t, tp.Reverse(), "limit of 100 identifiers")
}

func TestStatsCountBytes(t *testing.T) {
	measure := func(statements, arguments int) tape.Stats {
		tp := newTape(t, nil)
		x := tp.Inputs(oneTo(8))
		for range statements {
			weighted(tp, x[:arguments])
		}
		return tp.Stats()
	}
	base := measure(100, 2)
	assert.EqualValues(t, 108, base.Statements)
	assert.EqualValues(t, 200, base.Arguments)
	assert.EqualValues(t, 100*12, measure(100, 3).Bytes-base.Bytes)
	assert.EqualValues(t, 1+2*12+8, measure(101, 2).Bytes-base.Bytes, "a statement, its arguments and its adjoint")

	long := measure(200000, 3)
	assert.InEpsilon(t, 200000*(1+3*12+8), long.Bytes, 1e-3, "bookkeeping is negligible")
	assert.GreaterOrEqual(t, long.Reserved, int64(200000*(1+3*12)))
}

func TestStatsForgetEarlierRecordings(t *testing.T) {
	tp := newTape(t, nil)
	child := tp.Fork()
	child.Inputs(oneTo(40000))
	tp.Join(child)
	tp.External(1000, func(*tape.Adjoints) error { return nil })
	s := tp.Stats()
	assert.Equal(t, 2, s.Tapes)
	assert.EqualValues(t, 1, s.Externals)

	tp.Reset()
	want := newTape(t, nil).Stats()
	want.Reserved = s.Reserved
	assert.Equal(t, want, tp.Stats())
}

func TestPassiveValuesCostNothing(t *testing.T) {
	tp := newTape(t, nil)
	before := tp.Stats()
	for _, n := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 600} {
		assert.Equal(t, tape.Const(7), weighted(tp, make([]Real, n)))
	}
	assert.Equal(t, before, tp.Stats())
}

func TestRecordingDoesNotAllocate(t *testing.T) {
	tp := newTape(t, nil)
	old := tp.Input(1)
	p := tp.Position()
	tp.Input(1)
	tp.Truncate(p) // sends old the slow way
	x := tp.Input(2)
	assert.Zero(t, testing.AllocsPerRun(100, func() { tp.Mul(tp.Add(x, x), tp.Add(old, tape.Const(1))) }))
}

func BenchmarkStatement4(b *testing.B) {
	tp := tape.New(nil)
	defer tp.Close()
	for b.Loop() {
		tp.Reset()
		x := tp.Input(1)
		y := x
		for range 100000 {
			y = tp.Statement4(1, 1, y.Ref(), 2, x.Ref(), 3, x.Ref(), 4, x.Ref())
		}
	}
}
