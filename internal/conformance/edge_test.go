package conformance

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/mpiad"
	"github.com/backflow-ad/backflow/tape"
)

var edgeCases = []func(*testing.T, *Comm){
	on(2, checkActivityInTransit), on(2, checkBufferLifetime), on(3, checkWildcardOrders), on(2, checkSeeding),
	on(2, checkSecondOrder), checkMarkedPassive, checkTies, checkZeroFactors, checkLongMixedMessage, checkFailedRecording,
}

// on runs a check on the first ranks, if there are so many.
func on(ranks int, check func(*testing.T, *Comm)) func(*testing.T, *Comm) {
	return func(t *testing.T, c *Comm) {
		if group := c.Split(min(c.Rank()/ranks, 1), 0); c.Rank() < ranks && group.Size() == ranks {
			check(t, group)
		}
	}
}

func gradient(t *testing.T, c *Comm, f func(*Tape, *Comm, []Real) Real, x ...float64) (float64, []float64) {
	value, grad, err := backflow.RankGradient(c, func(tp *Tape, x []Real) Real { return f(tp, c, x) }, x)
	assert.NoError(t, err)
	return value, grad
}

func checkActivityInTransit(t *testing.T, c *Comm) {
	value, grad := gradient(t, c, insideAStructAD, 3)
	assert.Equal(t, []float64{9, float64(6 - 6*c.Rank())}, append([]float64{value}, grad...))
}

func checkBufferLifetime(t *testing.T, c *Comm) {
	long := 1_000_000
	if watchdog.Race {
		long = 50_000
	}
	for _, n := range []int{1, long} {
		x := make([]float64, n)
		for i := range x {
			x[i] = float64(i + 1)
		}
		_, grad, err := backflow.Gradient(func(tp *Tape, x []Real) Real { return swapAndCollectAD(tp, c, x) }, x) // each rank seeds
		wrong := n
		for i, g := range grad {
			if g == 2*x[i] {
				wrong--
			}
		}
		assert.NoError(t, err)
		assert.Zero(t, wrong, "of %d derivatives", n)
	}
}

func checkWildcardOrders(t *testing.T, c *Comm) {
	for _, first := range []int{1, 2} {
		value, grad := gradient(t, c, func(tp *Tape, c *Comm, x []Real) Real { return byTagAD(tp, c, x, first) }, float64(10*c.Rank()))
		assert.Equal(t, []float64{230, []float64{0, 7, 8}[c.Rank()]}, append([]float64{value}, grad...))
	}
}

func checkSeeding(t *testing.T, c *Comm) {
	for _, f := range []func(*Tape, *Comm, []Real) Real{squareAtRootAD, squareEverywhereAD} {
		value, grad := gradient(t, c, f, float64(2+c.Rank()))
		assert.Equal(t, []float64{25, 10}, append([]float64{value}, grad...))
	}
}

func checkTies(t *testing.T, c *Comm) {
	for _, op := range []cluster.Op{cluster.Min, cluster.Max} {
		at := []int{-c.Rank(), c.Rank()}
		_, grad := gradient(t, c, func(tp *Tape, c *Comm, x []Real) Real {
			mpiad.AllReduceAt(tp, c, x, at, op)
			assert.True(t, math.IsNaN(x[1].Value()))
			return x[0]
		}, 4, math.Sqrt(float64(c.Size()-2-c.Rank()))) // NaN on the last rank
		assert.Equal(t, []float64{1 / float64(c.Size()), 0}, grad)
		assert.Equal(t, []int{1 - c.Size(), c.Size() - 1}, at)
	}
}

// The first product has one zero factor, and the second has two if it can.
func checkZeroFactors(t *testing.T, c *Comm) {
	x, want := []float64{2, 2}, []float64{0, 0}
	switch c.Rank() {
	case 0:
		x, want[0] = []float64{0, 0}, math.Pow(2, float64(c.Size()-1))
	case 1:
		x[1] = 0
	}
	if c.Size() == 1 {
		want[1] = 1
	}
	_, grad := gradient(t, c, func(tp *Tape, c *Comm, x []Real) Real {
		mpiad.AllReduce(tp, c, x, cluster.Product)
		return tp.Add(x[0], x[1])
	}, x...)
	assert.Equal(t, want, grad)
}

// Stretches of active and passive values grow past the words of the mask, and
// a short message follows the long one.
func checkLongMixedMessage(t *testing.T, c *Comm) {
	const n = 30_000
	active := func(i int) bool { return int(math.Sqrt(float64(i)))%2 == 0 }
	_, grad := gradient(t, c, func(tp *Tape, c *Comm, x []Real) (sum Real) {
		for i := range x {
			if !active(i) {
				x[i] = tape.Const(0)
			}
		}
		mpiad.SendMixed(tp, c, x, []byte("nine more"), right(c), 0)
		c.Send(nil, right(c), 0)
		y, text, _ := mpiad.ReceiveMixed(tp, c, left(c), 0)
		assert.Equal(t, "nine more", string(text))
		assert.Zero(t, c.Receive(nil, left(c), 0).Count)
		for i := range y {
			if y[i].Active() != active(i) {
				assert.Fail(t, "the activity has changed", "of value %d", i)
			}
			sum = tp.Add(sum, tp.Mul(tape.Const(float64(i)), y[i]))
		}
		return mpiad.Sum(tp, c, sum)
	}, make([]float64, n)...)
	want := make([]float64, n)
	for i := range want {
		if active(i) {
			want[i] = float64(i)
		}
	}
	assert.Equal(t, want, grad)
}

func checkFailedRecording(t *testing.T, c *Comm) {
	other := tape.New(nil)
	defer other.Close()
	_, grad, err := backflow.RankGradient(c, func(tp *Tape, x []Real) Real {
		sum := mpiad.Sum(tp, c, x[0])
		if c.Rank() == last(c) {
			return tp.Mul(sum, other.Input(1))
		}
		return sum
	}, []float64{1})
	if assert.Nil(t, grad); c.Rank() == last(c) {
		assert.ErrorIs(t, err, tape.ErrStale)
	} else {
		assert.ErrorContains(t, err, "has failed on rank")
		assert.ErrorContains(t, err, "stale value")
	}
}
