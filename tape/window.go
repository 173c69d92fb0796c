package tape

import (
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/strip"
)

// These are what generated loops and the tape agree on.
type (
	window   = strip.Window[Real]
	stripRow = strip.Row
)

const rowLength = strip.RowLength

func flat(rows []stripRow) []float64 { return strip.Flat(rows) }

func lengthOf(w *window, iterations int) int {
	if w.Fixed > 0 {
		return w.Fixed
	}
	return iterations + w.Extra
}

func pairsOf(w *window) *kernel.Pair { return (*kernel.Pair)(unsafe.Pointer(w.First)) }

// strideOf returns the bytes between the elements, if Last is that of so many iterations.
func strideOf(w *window, iterations int) int {
	if w.Last == nil {
		return 0
	}
	bytes, steps := distance(w.First, w.Last), lengthOf(w, iterations)-1
	if bytes == steps*kernel.PairBytes {
		return kernel.PairBytes // a division is slow
	}
	return bytes / steps
}

// distance takes both addresses at once, since a stack may move between calls.
func distance(from, to *Real) int {
	return int(uintptr(unsafe.Pointer(to)) - uintptr(unsafe.Pointer(from)))
}

// independent reports whether nothing that a strip writes can be in another of its windows.
func independent(windows []window, written, strides []int, iterations int) bool {
	for _, i := range written {
		w := &windows[i]
		reach := (lengthOf(w, iterations) - 1) * strides[i]
		for j := range windows {
			u := &windows[j]
			if u.First == nil || j == i || j == i-1 && w.Updates {
				continue
			}
			from := distance(w.First, u.First)
			to := from + (lengthOf(u, iterations)-1)*strides[j]
			if max(from, to) < min(0, reach) || min(from, to) > max(0, reach) {
				continue
			}
			// They may be interleaved, as the fields of structs are.
			if d := gcd(strides[i], strides[j]); d == 0 || from%d == 0 {
				return false
			}
		}
	}
	return true
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
