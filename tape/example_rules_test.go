package tape_test

import (
	"fmt"
	"math"
	"sync"

	"github.com/backflow-ad/backflow/tape"
)

func ExampleTape_External() {
	t := tape.New(nil)
	defer t.Close()
	x := t.Input(8)

	v := math.Cbrt(x.Value())
	in := t.Argument(x)
	y, out := t.Result(v)
	t.External(8, func(a *tape.Adjoints) error {
		a.Add(in, a.Take(out)/(3*v*v))
		return nil
	})

	t.Seed(y, 12)
	err := t.Reverse()
	fmt.Println(y, t.Adjoint(x), err)
	// Output: 2 1 <nil>
}

// The product of two numbers, as one operation.
func ExampleOperation() {
	t := tape.New(nil)
	defer t.Close()
	x, y := t.Inputs([]float64{3, 5}), make([]tape.Real, 1)

	op, v := t.Operation(), make([]float64, 2)
	op.Read(v, x)
	op.Keep(v)
	op.Write(y, []float64{v[0] * v[1]})
	op.End(func(r *tape.Reversal) error {
		v, seed := r.Kept(2), r.Seeds(1)[0]
		r.Add([]float64{seed * v[1], seed * v[0]})
		return nil
	})

	t.Seed(y[0], 1)
	err := t.Reverse()
	fmt.Println(y[0], t.Adjoint(x[0]), t.Adjoint(x[1]), err)
	// Output: 15 5 3 <nil>
}

// Package par and generated code do this for you.
func ExampleTape_Fork() {
	t := tape.New(nil)
	defer t.Close()
	x := t.Input(3)

	var square tape.Real
	var wg sync.WaitGroup
	fork := t.Fork()
	wg.Go(func() { square = fork.Mul(x, x) })
	double := t.Add(x, x)
	wg.Wait()
	t.Join(fork)

	t.Seed(t.Add(square, double), 1)
	err := t.Reverse()
	fmt.Println(t.Adjoint(x), err)
	// Output: 8 <nil>
}
