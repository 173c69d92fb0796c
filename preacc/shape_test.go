package preacc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin/abi"
)

// band records y[i] = (i+1)·x[i mod len(x)], each by way of a few statements,
// and then an output that uses every input.
func band(tp *Tape, x []Real, outputs int) []Real {
	return region(tp, func() (y []Real) {
		for i := range outputs - 1 {
			y = append(y, tp.Neg(tp.Neg(tp.Mul(x[i%len(x)], tape.Const(float64(i+1))))))
		}
		var sum Real
		for _, v := range x {
			sum = tp.Add(sum, v)
		}
		return append(y, sum)
	})
}

// With more seeds than the limit one way, only the other way can succeed.
func TestTheShapeChoosesTheDirection(t *testing.T) {
	inEachStrategy(t, func(t *testing.T, tp *Tape, on bool) {
		for _, c := range []struct {
			inputs, outputs int
			replaced        bool
		}{{3, 1100, true}, {1100, 3, true}, {6, 9, true}, {9, 6, true}, {1025, 1025, false}} {
			tp.Reset()
			x := tp.Inputs(make([]float64, c.inputs))
			y := band(tp, x, c.outputs)
			links := c.inputs / 254 // of a statement that is too long for one
			assert.Equal(t, on && c.replaced, tp.Stats().Arguments == int64(c.outputs-1+c.inputs+links), "only nonzeros are kept: %v", c)
			want := make([]float64, c.inputs)
			for i := range c.outputs - 1 {
				tp.Seed(y[i], float64(i))
				want[i%c.inputs] += float64(i * (i + 1))
			}
			for i := range want {
				want[i] += 0.5
			}
			tp.Seed(y[c.outputs-1], 0.5)
			require.NoError(t, tp.Reverse())
			for i := range x {
				require.Equal(t, want[i], tp.Adjoint(x[i]), "%v", c)
			}
		}
	})
}

func TestAWarmWorkerDoesNotAllocate(t *testing.T) {
	for _, strategy := range preacc.Strategies()[2:] {
		tp := tape.New(&tape.Options{Preacc: strategy})
		x, y := tp.Inputs([]float64{2, 3}), make([]Real, 6)
		worker := tp.Fork()
		for _, outputs := range []int{1, len(y)} { // reverse and forward
			assert.Zero(t, testing.AllocsPerRun(1, func() {
				for range 20 {
					preacc.Begin(worker)
					for i := range y {
						y[i] = padded(worker, worker.Mul(x[0], x[1]))
					}
					preacc.End(worker, y[:outputs])
				}
			}), strategy)
		}
		tp.Join(worker)
		assert.EqualValues(t, 2*2*20*(1+len(y)), tp.Stats().Arguments, strategy)
		tp.Close()
	}
}

func TestRegionsLeaveTheAdjointsAlone(t *testing.T) {
	inEachSetting(t, func(t *testing.T, tp *Tape, _ bool) {
		x := tp.Input(3)
		assert.Equal(t, []float64{6}, gradient(t, tp, tp.Mul(x, x), x))
		y := region(tp, func() []Real {
			y := tp.Mul(x, x)
			for range 20_000 { // the shared vector must grow
				y = tp.Neg(y)
			}
			return []Real{tp.Mul(y, x)}
		})
		assert.Equal(t, 6.0, tp.Adjoint(x))
		tp.Seed(y[0], 1)
		require.NoError(t, tp.Reverse())
		assert.Equal(t, 6.0+27, tp.Adjoint(x))
	})
}

func TestOnlyAutoAllowsStraightCode(t *testing.T) {
	assert.True(t, abi.Straight(tape.New(nil)))
	for _, strategy := range preacc.Strategies() {
		assert.Equal(t, strategy == preacc.Auto, abi.Straight(tape.New(&tape.Options{Preacc: strategy}).Fork()), strategy)
	}
}

// Two workers each record a region, and both regions read x[1]. Preaccumulation
// seeds an output, sweeps, and reads the adjoints of the inputs.
func TestSimultaneousRegionsWithASharedInput(t *testing.T) {
	record := func(tp *Tape) (x []Real, y [2]Real) {
		x = tp.Inputs([]float64{2, 3, 5})
		onForks(tp, 2, func(tp *Tape, w int) {
			y[w] = region(tp, func() []Real { return []Real{padded(tp, tp.Mul(x[w], x[w+1]))} })[0]
		})
		return x, y
	}

	// Doing that for both at once on shared adjoints loses no addition if they
	// are atomic, but either worker then reads the sum of two unrelated entries.
	tp := tape.New(&tape.Options{Adjoints: tape.Atomic, Preacc: preacc.Off})
	defer tp.Close()
	x, y := record(tp)
	tp.Seed(y[0], 1)
	tp.Seed(y[1], 1)
	require.NoError(t, tp.Reverse())
	assert.Equal(t, 2.0+5.0, tp.Adjoint(x[1]), "the entries are 2 and 5")

	inEachSetting(t, func(t *testing.T, tp *Tape, on bool) {
		x, y := record(tp)
		assert.Equal(t, []float64{3, 2, 0}, gradient(t, tp, y[0], x...))
		assert.Equal(t, []float64{0, 5, 3}, gradient(t, tp, y[1], x...))
		assert.Equal(t, on, tp.Stats().Arguments == 4)
	})
}
