//go:build linux && !race && !purego

package simd

import (
	"golang.org/x/sys/cpu"
	"golang.org/x/sys/unix"
)

// available says whether this build and processor can run programs.
var available = cpu.X86.HasAVX2

// install returns an executable copy of code, or nil if the system forbids that.
func install(code []byte) *byte {
	m, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil
	}
	if copy(m, code); unix.Mprotect(m, unix.PROT_READ|unix.PROT_EXEC) != nil {
		_ = unix.Munmap(m) // it is one that Mmap has returned
		return nil
	}
	return &m[0]
}

// iterate runs code on n iterations, at least four, the last four of which may
// overlap those before. It reports whether none has failed.
//
// The code is a leaf that leaves the stack and the runtime's registers alone. The
// runtime does not preempt code that it does not know, and profiles count it as external.
//
//go:noescape
func iterate(code *byte, n int, rows, sums *float64, args []float64) bool

// stream calls the code of a flow, which is such a leaf too, and returns how many
// iterations that has done.
//
//go:noescape
func stream(code *byte, frame *uintptr, partials *float64) int
