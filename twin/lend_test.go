package twin_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

func TestOnlyChangesComeBack(t *testing.T) {
	start := newSolver()
	start.x, start.y, start.loads["old"], start.loads["root"] = math.NaN(), 0, 1, 2
	s, _ := twin.Inputs[*solverAD](newTape(t), start)
	u, loads, x := s.u, s.loads, s.x

	plain, takeBack := abi.Lend[*solver](s)
	plain.y, plain.name, plain.u[1], plain.z = math.Copysign(0, -1), "tail", 20, 4+6i
	plain.loads["root"], plain.loads["new"] = 21, 0
	delete(plain.loads, "old")
	plain.w = append(plain.w, 1)
	takeBack()

	for i, kept := range []tape.Real{u[0], s.z.Re, tape.Real(s.single), loads["tip"], s.w[0].Im, s.extra.(tape.Real)} {
		assert.True(t, kept.Active(), i)
	}
	assert.Equal(t, x.Ref(), s.x.Ref())
	assert.False(t, s.y.Active())
	assert.Equal(t, tape.Const(20), u[1])
	assert.Equal(t, tape.Const(6), s.z.Im)
	assert.Equal(t, "tail", s.name)
	assert.Equal(t, plain.loads, twin.Value[map[string]float64](loads))
	assert.Len(t, s.w, 2)
}

func TestLentFunctions(t *testing.T) {
	s := &solverAD{flux: (*tape.Tape).Neg}
	_, takeBack := abi.Lend[*solver](s)
	takeBack()
	assert.Equal(t, -1.0, s.flux(newTape(t), tape.Const(1)).Value())

	plain, takeBack := abi.Lend[*solver](s)
	plain.flux = math.Sin
	takeBack()
	requirePanic(t, func() { s.flux(nil, tape.Real{}) }, "solver.flux")
}

func TestLentRowSparesItsNeighbours(t *testing.T) {
	all := make([]tape.Real, 2)
	plain, takeBack := abi.Lend[[]float64](all[:1])
	plain[0], all[1] = 1, tape.Const(2)
	takeBack()
	assert.Equal(t, []tape.Real{tape.Const(1), tape.Const(2)}, all)
}

func TestLentMapWithNaNKey(t *testing.T) {
	m := map[float64]tape.Real{math.NaN(): tape.Const(1)}
	_, takeBack := abi.Lend[map[float64]float64](m)
	takeBack()
	assert.Len(t, m, 1)
}

func TestLendFollowsPointers(t *testing.T) {
	squares, _ := twin.Inputs[[]*squareAD](newTape(t), []*square{{1}, {2}})
	first, side := squares[0], squares[0].side
	plain, takeBack := abi.Lend[[]*square](squares)
	slices.Reverse(plain)
	takeBack()
	assert.Same(t, first, squares[1])
	assert.Equal(t, side, first.side)
}

func TestNewAliasesComeBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		start := make([]node, 3)
		rewire(t, start)
		active := twin.Const[[]nodeAD](start)
		plain, takeBack := abi.Lend[[]node](active)
		rewire(t, plain)
		for i, x := range layoutOf(&node{group: plain}).numbers[8:] {
			*x = float64(i)
		}
		takeBack()
		requireTwin(t, &node{group: plain}, &nodeAD{group: active})
	})
}
