package twin

import (
	"github.com/backflow-ad/backflow/internal/convert"
	"github.com/backflow-ad/backflow/tape"
)

// Either is the type for a parameter of a hand-written twin that takes its
// argument as it is: plain if that is passive, and as a twin if not. So the
// argument can stay passive beside active ones. It suits what is only read.
// The arguments of a variadic one are taken each by itself, unless they come in a slice.
type Either any

// Const returns the twin of plain, with passive numbers.
func Const[A, P any](plain P) A { return convert.Const[A](plain) }

// Value returns a plain copy of twin.
func Value[P, A any](twin A) P { return convert.Value[P](twin) }

// Inputs returns the twin of plain with each active number as a new input of t,
// once however often it is reachable.
//
// After a sweep, gradient returns a new P of the shape that plain had, with the
// adjoint of each input in its place, whatever has become of twin since.
// Passive fields are carried over as they are: a number in one of them is the
// original number, not a derivative.
func Inputs[A, P any](t *tape.Tape, plain P) (twin A, gradient func() P) {
	return convert.Inputs[A](t, plain)
}

// Register makes A the twin of P for the dynamic values of interfaces. The four
// number types and unnamed containers of known types need no registering,
// and generated files register the twins that they declare.
func Register[P, A any]() { convert.Register[P, A]() }
