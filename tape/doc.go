// Package tape records a computation and sweeps it backwards for exact
// derivatives.
//
// Most programs leave the recording to code that "backflow gen" writes, and the
// sweep to backflow.Gradient. By hand it goes:
//
//	t := tape.New(nil)
//	defer t.Close()
//	x := t.Input(3)
//	y := t.Mul(x, x)
//	t.Seed(y, 1)
//	err := t.Reverse() // t.Adjoint(x) is now 6
//
// [Lanes] carry several derivatives in one sweep, backwards or forwards.
//
// # Values
//
// A [Real] is active if it depends on an input, and passive otherwise. Passive
// values leave nothing on the tape. An active value belongs to one recording:
// after [Tape.Reset] or [Tape.Truncate], or on an unrelated tape, it is stale.
//
// # Errors
//
// Recording methods return no errors. The first one, such as a stale argument
// or a lack of memory, is kept: values are still computed, and [Tape.Err] and
// every sweep report it until the next Reset. Misuse of the interface panics.
//
// # Goroutines
//
// A Tape is used by one goroutine at a time. [Tape.Fork] and [Tape.Spawn] give
// another goroutine a tape of its own within the same recording, and sweeps run
// in parallel as the recording did. Values may pass between the tapes by any way
// that is free of data races, such as a lock or a channel: the recording sees
// who uses whose values, and a sweep follows that backwards.
//
// Methods that act on the whole recording (Reset, Close, Position, Truncate,
// Stats, seeds, adjoints and sweeps) are called on the tape that New returned,
// while every fork is joined. [Tape.Sweeps] runs several sweeps at once.
//
// # Rules of your own
//
// [Tape.Statement] records a number with its partials. An [Operation] records a
// function of whole objects with its transposed derivative. [Tape.External]
// records anything that can reverse itself, side effects included.
//
// # Slices
//
// A method whose name ends in Each does for a slice what the one without that
// ending does for one value. Destinations come first. With several lanes, those
// of one value are adjacent.
//
// # Zero times infinity
//
// A zero adjoint or partial contributes nothing, even if its other factor is
// infinite or NaN. So a value that is computed and then not used cannot spoil
// a gradient.
package tape
