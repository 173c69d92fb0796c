package twin_test

import (
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

func TestGlobalBelongsToOneRecording(t *testing.T) {
	tp, variable := newTape(t), 1.0
	x := abi.Global[tape.Real](abi.Taped(tp), &variable)
	assert.Equal(t, tape.Const(1), *x)
	assert.Same(t, x, abi.Global[tape.Real](abi.Taped(tp), &variable))
	assert.NotSame(t, x, abi.Global[tape.Real](abi.Taped(newTape(t)), &variable))
	requirePanic(t, func() { abi.Global[metresAD](abi.Taped(tp), &variable) }, "metresAD")
	tp.Reset()
	assert.NotSame(t, x, abi.Global[tape.Real](abi.Taped(tp), &variable))
}

func TestOnlyTheOutermostUseCarriesOver(t *testing.T) {
	tp, variable := newTape(t), []float64{1, 2}
	backing := variable
	abi.Enter(abi.Taped(tp))
	u := abi.Global[[]tape.Real](abi.Taped(tp), &variable)
	copy(*u, tp.Inputs([]float64{3, 4}))
	abi.Enter(abi.Taped(tp))
	abi.Leave(abi.Taped(tp))
	assert.Equal(t, []float64{1, 2}, variable)
	abi.Leave(abi.Taped(tp))
	assert.Equal(t, []float64{3, 4}, backing)

	variable[1] = 5
	abi.Enter(abi.Taped(tp))
	assert.True(t, (*u)[0].Active())
	assert.Equal(t, tape.Const(5), (*u)[1])
	*u = append(*u, tape.Const(6))
	abi.Leave(abi.Taped(tp))
	assert.Equal(t, []float64{3, 5, 6}, variable)
	requirePanic(t, func() { abi.Leave(abi.Taped(tp)) }, "without Enter")
}

func TestSwappedGlobals(t *testing.T) {
	tp, a, b := newTape(t), []float64{1}, []float64{2}
	first := &a[0]
	abi.Enter(abi.Taped(tp))
	u, v := abi.Global[[]tape.Real](abi.Taped(tp), &a), abi.Global[[]tape.Real](abi.Taped(tp), &b)
	x := tp.Input(3)
	(*u)[0] = x
	*u, *v = *v, *u
	abi.Leave(abi.Taped(tp))
	assert.Same(t, first, &b[0])
	assert.Equal(t, 3.0, *first)

	a, b = b, a
	abi.Enter(abi.Taped(tp))
	defer abi.Leave(abi.Taped(tp))
	assert.Equal(t, x, (*u)[0])
}

func TestGlobalsShareMemory(t *testing.T) {
	tp, all, table := newTape(t), [3]float64{}, map[int]float64{}
	tail, sameTable := all[1:], table
	whole := abi.Global[[3]tape.Real](abi.Taped(tp), &all)
	whole[1] = tape.Const(7)
	assert.Same(t, &whole[1], &(*abi.Global[[]tape.Real](abi.Taped(tp), &tail))[0])
	assert.Equal(t, tape.Const(7), whole[1])
	(*abi.Global[map[int]tape.Real](abi.Taped(tp), &table))[0] = tape.Const(1)
	assert.Len(t, *abi.Global[map[int]tape.Real](abi.Taped(tp), &sameTable), 1)

	tp.Reset()
	abi.Global[[]tape.Real](abi.Taped(tp), &tail)
	requirePanic(t, func() { abi.Global[[3]tape.Real](abi.Taped(tp), &all) }, "overlaps")
}

func TestGlobalSliceThatGrowsBack(t *testing.T) {
	tp := newTape(t)
	var variable []float64
	x, u := tp.Inputs([]float64{1, 2}), abi.Global[[]tape.Real](abi.Taped(tp), &variable)
	for _, first := range []int{1, 0} {
		abi.Enter(abi.Taped(tp))
		*u = x[first:]
		abi.Leave(abi.Taped(tp))
		assert.Equal(t, []float64{1, 2}[first:], variable)
	}
}

func TestGlobalFunctionsSurvive(t *testing.T) {
	tp, variable := newTape(t), math.Abs
	f := abi.Global[func(*tape.Tape, tape.Real) tape.Real](abi.Taped(tp), &variable)
	*f = (*tape.Tape).Abs
	abi.Enter(abi.Taped(tp))
	abi.Leave(abi.Taped(tp))
	assert.Equal(t, 1.0, variable(-1))
	assert.Equal(t, 1.0, (*f)(tp, tape.Const(-1)).Value())
}

// The race detector sees any write to the variable.
func TestReadingGlobalsDoesNotRace(t *testing.T) {
	variable := newSolver()
	variable.flux, variable.y = math.Sin, math.NaN()
	var workers sync.WaitGroup
	var twins [2][4]**solverAD
	for recording := range twins {
		tp := newTape(t)
		for worker := range twins[recording] {
			fork := tp.Fork()
			defer tp.Join(fork)
			workers.Go(func() {
				for range 20 {
					abi.Enter(abi.Taped(fork))
					twins[recording][worker] = abi.Global[*solverAD](abi.Taped(fork), &variable)
					assert.Equal(t, 8.0, (*twins[recording][worker]).u[0].Value())
					abi.Leave(abi.Taped(fork))
				}
			})
		}
	}
	workers.Wait()
	for _, got := range twins[0] {
		assert.Same(t, twins[0][0], got)
		assert.NotSame(t, twins[1][0], got)
	}
}

func TestGlobalGraphsCarryOver(t *testing.T) {
	tp := newTape(t)
	rapid.Check(t, func(t *rapid.T) {
		tp.Reset()
		variable := drawGraph(t)
		abi.Enter(abi.Taped(tp))
		active := abi.Global[*nodeAD](abi.Taped(tp), &variable)
		for range 2 {
			(*active).next = twin.Const[*nodeAD](drawGraph(t))
			for i, x := range layoutOf(*active).numbers {
				*x = tp.Input(float64(-i))
			}
			abi.Leave(abi.Taped(tp))
			requireTwin(t, variable, *active)

			variable.held, variable.x = drawGraph(t), 0.5
			abi.Enter(abi.Taped(tp))
			requireTwin(t, variable, *active)
			require.True(t, (*active).next.x.Active())
		}
	})
}
