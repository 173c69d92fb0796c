// Package offheap provides large pointer-free blocks of memory that the
// garbage collector neither scans nor counts.
//
// Race builds take the blocks from the heap, because the detector watches no
// other memory. So do systems without mmap.
package offheap

import (
	"sync/atomic"
	"unsafe"
)

var mapped atomic.Int64

// Mapped returns the bytes that the process holds outside the heap in blocks.
func Mapped() int64 { return mapped.Load() }

// A Block is zeroed memory, aligned for float64. The zero Block is empty.
type Block struct {
	Bytes   []byte
	mapping []byte
}

// Floats views the block as numbers.
func (b Block) Floats() []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(b.Bytes))), len(b.Bytes)/8)
}

// Touch takes the page faults of the first n bytes of a new block now.
func (b Block) Touch(n int) {
	const smallestPage = 4 << 10
	for i := 0; i < n; i += smallestPage {
		b.Bytes[i] = 0
	}
}
