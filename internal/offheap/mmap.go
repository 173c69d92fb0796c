//go:build unix && !race

package offheap

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// Alloc returns a block of size bytes, on huge pages if it can fill one.
func Alloc(size int) (Block, error) {
	slack := 0
	if size >= hugePage {
		slack = hugePage // only aligned ranges get huge pages
	}
	m, err := unix.Mmap(-1, 0, size+slack, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return Block{}, fmt.Errorf("mapping %d bytes: %w", size, err)
	}
	mapped.Add(int64(len(m)))
	start := 0
	if slack > 0 {
		start = int(-uintptr(unsafe.Pointer(&m[0])) % hugePage)
		adviseHuge(m)
	}
	return Block{Bytes: m[start : start+size : start+size], mapping: m}, nil
}

// Free returns the block to the system. Its memory must not be used again.
func (b Block) Free() {
	// That fails only for a range that Mmap did not return.
	if b.mapping != nil && unix.Munmap(b.mapping) == nil {
		mapped.Add(-int64(len(b.mapping)))
	}
}
