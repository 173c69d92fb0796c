// Package backstage is how this module's packages use the parts of a tape that
// are not public.
package backstage

import (
	"iter"

	"github.com/backflow-ad/backflow/internal/private"
	"github.com/backflow-ad/backflow/tape"
)

// Tape has those parts as its methods, which are in package tape, on the type
// internals. It is empty, so that calls are static and can be inlined.
var Tape = tape.Internal(private.Key{})

// Nested names the type nested of package tape, which describes the methods.
type Nested interface {
	Begin() *tape.Tape
	Inputs(x []tape.Real)
	Outputs(y []tape.Real) bool
	End() (serial, closed bool, route uint64, err error)
	Nests() bool
	Explain(err error) error

	Reverse(dst, seeds []float64) error
	ReverseLanes(dst, seeds []float64, lanes int, owed func(x tape.Real, adjoints []float64)) error
	Forward(dst, tangents []float64, lanes int, lend func(x tape.Real, tangents []float64)) error
	Borrowed() iter.Seq2[tape.Real, float64]

	Arguments(ids []tape.ID, x []tape.Real, stale func(i int))
	External(kept int, closed bool, reverse func(*tape.Adjoints) error)
	Fail(err error)
	Meter() func(inMemory, onDisk int) error
	Release()
}

// Nest returns a maker of recordings within that of t.
func Nest(t *tape.Tape) Nested { return Tape.Nest(t) }
