package tape

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNestedBorrowsThroughSeveralLevels(t *testing.T) {
	outer := New(nil)
	defer outer.Close()
	a := outer.Input(2)
	middle := internal.Nest(outer).Begin()
	b := middle.Input(3)
	n := internal.Nest(middle)
	inner, x := n.Begin(), []Real{Const(5)}
	n.Inputs(x)
	require.True(t, n.Outputs([]Real{inner.Mul(inner.Mul(a, b), x[0]), a, Const(1)}))
	adjoints := []float64{1, 100, 1000}
	require.NoError(t, n.Reverse(adjoints[:1], adjoints))
	assert.Equal(t, 6.0, adjoints[0])
	borrowed := map[Ref]float64{}
	for v, adjoint := range n.Borrowed() {
		borrowed[v.Ref()] += adjoint
	}
	assert.Equal(t, map[Ref]float64{a.Ref(): 115, b.Ref(): 10}, borrowed)
	assert.Same(t, internal.Variables(outer), internal.SharedVariables(inner))

	n.Begin()
	assert.False(t, n.Outputs(x))
	inner.Neg(x[0])
	_, _, _, err := n.End()
	assert.ErrorIs(t, err, ErrStale)
}

func TestNestedTapesInheritOptionsAndAreReused(t *testing.T) {
	outer := New(&Options{Adjoints: Tree, Taping: Values, ChunkBytes: 1 << 13, MaxIdentifiers: 99})
	n := internal.Nest(outer)
	inner := n.Begin()
	assert.Equal(t, outer.rec.options, inner.rec.options)
	assert.NotSame(t, n, internal.Nest(outer))
	n.Release()
	outer.Reset()
	assert.Same(t, n, internal.Nest(outer))
	outer.Close()
	assert.True(t, inner.rec.closed)
}

func TestNestedTagsAvoidTheOuterOnes(t *testing.T) {
	outer := New(nil)
	defer outer.Close()
	n := internal.Nest(outer)
	next := (tapeTags.Load() + 1) &^ regionBit // as if the counter had gone round
	outer.rec.origins[next] = origin{tape: outer, limit: 1}
	assert.NotEqual(t, next, n.Begin().next.tag())
}
