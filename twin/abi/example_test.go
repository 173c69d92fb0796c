package abi_test

import (
	"fmt"
	"math"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin/abi"
)

// This is how the twin of c·|x| records it. The derivative at the kink is zero, whatever c is.
func ExampleTimes() {
	t := tape.New(nil)
	defer t.Close()
	x, c := t.Input(0), math.Inf(1)
	y := t.Statement1(c*math.Abs(x.Value()), abi.Times(c, abi.Sign(x.Value())), x.Ref())
	t.Seed(y, 1)
	err := t.Reverse()
	fmt.Println(t.Adjoint(x), err)
	// Output: 0 <nil>
}
