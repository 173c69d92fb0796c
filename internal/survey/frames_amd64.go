//go:build !purego

package survey

import "unsafe"

// Physical says that a Site has one address for each frame of the machine,
// which stands for the functions that the compiler has inlined there too.
const Physical = true

// framePointer returns the caller's, and how much of the stack lies above it.
func framePointer() (fp unsafe.Pointer, bytes uintptr)

// maxWords of a frame are compared. Numbers lie at its low end.
const maxWords = 512

// unwind follows the frame pointers, at a twentieth of the cost of
// runtime.Callers, and never leaves the goroutine's stack. It returns the outermost
// frame in which a counter has changed since the last call, or maxDepth.
//
// Go keeps no register across a call, so the counter of a loop around a call is
// in the caller's frame. Nothing else tells two such calls from one that loops.
//
//go:norace
//go:nocheckptr
func (s *stack) unwind() (counted int) {
	fp, bytes := framePointer()
	words := unsafe.Slice((*uintptr)(fp), bytes/8)
	var links [maxDepth + 1]int32 // where each frame's pointer points
	n := 0
	for at := uintptr(0); n < maxDepth; n++ {
		next := (words[at] - uintptr(fp)) / 8 // the two move together if the stack does
		if next < at+2 || next >= uintptr(len(words)-1) {
			break
		}
		at, links[n+1] = next, int32(next)
	}
	s.pcs, counted = s.pcs[:0], maxDepth
	alike := true
	for depth := range n {
		lo, hi := int(links[n-1-depth]), int(links[n-depth])
		pc, now := words[lo+1], words[lo+2:min(hi, lo+2+maxWords)]
		s.pcs = append(s.pcs, pc)
		alike = alike && depth < len(s.previous) && s.previous[depth] == pc
		old := s.frames[depth]
		if alike && text(old) == text(now) {
			continue
		}
		if alike && counted == maxDepth && counts(old, now) {
			counted = depth
		}
		s.frames[depth] = append(old[:0], now...)
	}
	return counted
}

// text is for comparing with vector instructions.
//
//go:nocheckptr
func text(words []uintptr) string {
	return unsafe.String((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 8*len(words))
}

// counts reports whether a small integer has become another. Addresses, numbers
// and the places of active values are all large.
//
//go:norace
func counts(old, now []uintptr) bool {
	const small = 1 << 31
	for i, a := range old[:min(len(old), len(now))] {
		if b := now[i]; a != b && a+small < 2*small && b+small < 2*small {
			return true
		}
	}
	return false
}
