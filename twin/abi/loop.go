package abi

import (
	"unsafe" // to keep any scalar in a float64

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/simd"
	"github.com/backflow-ad/backflow/internal/strip"
	"github.com/backflow-ad/backflow/tape"
)

// A Row is an array of float64 that holds the numbers of one [Window]. It is at
// least 16 longer than any strip; its length may change.
type Row = strip.Row

// A Window is evenly spaced Reals that a loop reads or writes, one in each
// iteration. Generated code sets its fields by name, and more may come.
type Window = strip.Window[tape.Real]

// LoopThreshold returns how many iterations a loop must exceed to try [BeginLoop].
// Preferred is the generator's choice.
func LoopThreshold(t *tape.Tape, preferred bool) int {
	return backstage.Tape.LoopThreshold(t, preferred)
}

// BeginLoop begins a strip. Of n iterations, at least 2, it returns how many to compute,
// and a row for each window. If it returns -1, the loop must be recorded as statements.
func BeginLoop(t *tape.Tape, n int, windows []Window) (count int, rows []Row) {
	count, rows = backstage.Tape.BeginLoop(t, n, windows)
	return
}

// EndLoop records the strip, and stores the rows of the written windows. It returns
// the number of iterations, or -1 as BeginLoop does. The adjoint reverses the strip,
// or notes its partials, and the derivative is a text that says what those multiply.
func EndLoop(t *tape.Tape, windows []Window, derivative string, adjoint func(n int, values, adjoints, partials []Row)) int {
	return backstage.Tape.EndLoop(t, windows, derivative, adjoint)
}

// GuardLoop is deferred. It stops a panic before EndLoop, so that the loop's
// statements can meet the cause in their own time.
func GuardLoop(t *tape.Tape) {
	if !backstage.Tape.LeaveLoop(t) {
		_ = recover()
	}
}

// Fit returns for how many of n iterations the indexes
// from first on stay below length, with extra more after the last. If that is
// none, the result is 0 if a later iteration is worth a try, and otherwise -1.
func Fit(n, length, first, stride, extra int) int {
	if stride < 0 {
		first, stride = length-1-first, -stride
	}
	switch {
	case n <= 0:
		return n
	case stride <= 0 || first >= length:
		return -1
	case first < 0 && first/stride >= -strip.MaxExtra:
		return 0
	case first < 0:
		return -1
	}
	room := length - 1 - first
	if stride > 1 {
		room /= stride
	}
	if n = min(n, room+1-extra); n < 2 {
		return -1
	}
	return n
}

// Line returns for how many of n iterations, which count
// from first by a step of ±1, index(k) is origin + slope·k. It is 0 for a few among more.
func Line(n, first, step int, index func(k int) int) (count, origin, slope int) {
	const few = 8
	start := index(first)
	slope = (index(first+step) - start) * step
	origin, n = start-slope*first, min(n, strip.MaxIterations)
	for count = 2; count < n; count++ {
		if k := first + step*count; index(k) != origin+slope*k {
			if count < few {
				return 0, 0, 0
			}
			break
		}
	}
	return count, origin, slope
}

// Retry returns the new threshold of a loop that has
// some iterations left, after a try with the result 0 or -1.
func Retry(threshold, left, result int) int {
	if result < 0 {
		return left
	}
	return threshold + 1 + threshold/4 // so that the tries end soon if none succeeds
}

// A scalar is a passive number that fits in an element of a Row.
type scalar interface {
	~bool | ~float32 | ~float64 | ~int | ~int8 | ~int16 | ~int32 | ~int64 |
		~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// Keep puts the bits of v in an element of a Row, and returns v.
func Keep[T scalar](element *float64, v T) T {
	*(*T)(unsafe.Pointer(element)) = v
	return v
}

// Kept returns what Keep has put in an element.
func Kept[T scalar](element *float64) T { return *(*T)(unsafe.Pointer(element)) }

// RunRows runs n iterations of a loop with vector
// instructions, or reports false if the loop must do that itself, as for a
// program of a version that it does not know.
func RunRows(program string, n int, rows, sums, partials []Row, args ...float64) bool {
	if partials != nil {
		return simd.RunNotes(program, n, strip.RowLength, strip.Flat(rows), strip.Flat(partials), args)
	}
	return simd.Run(program, n, strip.RowLength, strip.Flat(rows), strip.Flat(sums), args)
}
