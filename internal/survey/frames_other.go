//go:build !amd64 || purego

package survey

import (
	"runtime"
	"slices"
)

// Physical is false: a Site has an address for each function, inlined or not.
const Physical = false

// unwind cannot see the counters of loops. It returns the frame before the first
// that has moved, as if that counted, so that a loop's iterations pass for calls.
func (s *stack) unwind() (counted int) {
	s.pcs = slices.Grow(s.pcs[:0], maxDepth)[:maxDepth]
	s.pcs = s.pcs[:runtime.Callers(2, s.pcs)]
	slices.Reverse(s.pcs)
	if n := s.shared(); n < len(s.pcs) && n < len(s.previous) && s.pcs[n] < s.previous[n] {
		return max(n-1, 0)
	}
	return maxDepth
}
