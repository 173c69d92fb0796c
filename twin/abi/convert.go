package abi

import (
	"github.com/backflow-ad/backflow/internal/convert"
	"github.com/backflow-ad/backflow/tape"
)

// A Scope holds the twins of package variables.
type Scope = convert.Scope

// Taped returns the scope of t's recording.
func Taped(t *tape.Tape) Scope { return convert.Taped(t) }

// Untaped returns the scope of the tangent twins that compute in N. It forgets the
// tangents of its variables whenever none of those twins runs.
func Untaped[N any]() Scope { return convert.Untaped[N]() }

// Global returns the scope's twin of a package variable, which it makes as
// twin.Const does on first use. Forked tapes may call it at the same time.
// It is called between [Enter] and [Leave].
//
// Variables that share memory have twins that do. But twin memory cannot move,
// so Global panics if it has converted a part of an array or struct for one
// variable and then needs more of it for another.
func Global[A, P any](s Scope, plain *P) *A { return convert.Global[A](s, plain) }

// Enter begins a use of package variables, which [Leave] ends. Uses nest, and
// the outermost Enter brings in what plain code has changed since the last
// Leave, as [Lend] does.
func Enter(s Scope) { convert.Enter(s) }

// Leave ends the latest [Enter]. The outermost Leave writes to the plain
// variables what differs in their twins and nothing else, so recordings that
// only read a variable do not race.
func Leave(s Scope) { convert.Leave(s) }

// Lend returns a plain copy of twin, and a function that writes into twin what
// has changed in that copy. Changed numbers become passive, and those with the
// same bits keep their derivatives.
//
// Pointers and slices that the borrower rearranges are rearranged in twin too,
// with their derivatives. If twin is a slice, only its length is lent. Twin
// itself is passed by value: takeBack panics if that would have to change.
func Lend[P, A any](twin A) (plain P, takeBack func()) { return convert.Lend[P](twin) }

// Forward returns a tangent twin of type F for a twin that records. Each call
// records on a tape of its own and sweeps that forwards; it panics if that fails. The rule is any because its type follows from F.
func Forward[F any](rule any) F { return convert.Forward[F](rule) }

// View returns the memory of x as a slice of E. One of the two element types is
// made of the other alone, as a tangent's number is of float64.
func View[E any, S ~[]N, N any](x S) []E { return convert.View[E](x) }

// Passive returns x. Derivatives end here, which is how a tangent twin hands on
// //ad:passive to the higher orders.
func Passive[T any](x T) T { return x }
