// Package strip has what the generator, generated loops and the tape agree on
// for taping by values.
package strip

import "unsafe" // to see rows as one slice

// Checked-in twins rely on MaxExtra, so it may never shrink. The others may change.
const (
	MaxIterations = 1024
	MaxExtra      = 16  // elements of a window beyond the number of iterations
	MaxRows       = 128 // of one loop

	// The spare elements also keep rows from falling on the same cache sets.
	RowLength = MaxIterations + MaxExtra + 24
)

// A Row holds the numbers of one Window.
type Row [RowLength]float64

// Flat returns rows end to end.
func Flat(rows []Row) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(rows))), len(rows)*RowLength)
}

// A Window is evenly spaced Reals that a loop reads or writes, one in each iteration.
// Without First it is passive numbers that the loop puts in its row.
// Real is tape.Real, whose package imports this one.
type Window[Real any] struct {
	// First and Last are within one array. Last is nil if the length is fixed.
	First, Last *Real

	Extra int // elements beyond the number of iterations, up to MaxExtra
	Fixed int // if not zero, the length whatever that number is

	Keep   bool // the adjoint needs its values
	Unsure bool // the loop may not read them all, so others may be stale or in use

	Write   bool
	Updates bool // it writes what the window before it reads
	Masked  bool // it writes only where the loop sets the next window's row to 1
	Copies  bool // it may be given an argument as that is
}
