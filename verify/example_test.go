package verify_test

import (
	"errors"
	"fmt"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// A hand-written twin has the wrong sign in one partial.
func ExampleRule() {
	plain := func(x []float64) []float64 { return []float64{x[0] + x[1], x[0] - x[1]} }
	twin := func(t *tape.Tape, x []tape.Real) []tape.Real {
		a, b := x[0], x[1]
		return []tape.Real{t.Add(a, b), t.Statement(a.Value()-b.Value(), tape.Arg{Partial: 1, Of: a.Ref()}, tape.Arg{Partial: 1, Of: b.Ref()})}
	}
	_, err := verify.Rule(plain, twin, []float64{1, 2}, nil)
	fmt.Println(errors.Is(err, verify.ErrWrong))
	// Output: true
}

// A checkpoint of the position alone would lose the velocity.
func ExampleStep() {
	type spring struct{ position, velocity float64 }
	step := func(s *spring) {
		s.velocity -= 0.1 * s.position
		s.position += 0.1 * s.velocity
	}
	missing, _ := verify.Step(&spring{position: 1}, step, func(s *spring) []any { return []any{&s.position} }, nil)
	fmt.Println(missing)
	// Output: [velocity]
}
