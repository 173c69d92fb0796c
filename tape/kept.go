package tape

import (
	"bytes"
	"math"
	"math/bits"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
)

// keptValues finds values that a strip in the present chunk has kept already, as
// a stencil's next row asks for them again. It only gives hints: the values
// themselves are compared.
type keptValues struct {
	hints []hint // a power of two of them
	era   uint32 // counts the moves of the cursor that outdate them all
}

type hint struct {
	era    uint32
	key    uint32 // the first identifier, or a hash of the values
	offset uint32 // in the chunk
	count  uint32
}

const (
	// A run has a hint at every multiple of anchor among its identifiers.
	anchor = 32

	maxHints = 1 << 15
)

// keepValues returns the offset in the chunk of the values of a run, which it
// writes at the top unless they are there.
func (t *Tape) keepValues(r *kernel.Run, values []float64) int {
	k, chunk := &t.loops.kept, t.stream.Last
	raw := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 8*len(values))
	top, n := int(uintptr(t.top)-uintptr(t.chunkStart())), uint32(len(values))
	if n >= 4 {
		for len(k.hints) < min(maxHints, top/(8*anchor)+1) {
			k.grow()
		}
		key, first, end := r.ID, (r.ID-1)/anchor+1, (r.ID+n-1)/anchor+1
		if r.Step != 1 || first == end {
			key = hash(values)
			first, end = key, key+1
		}
		mask := uint32(len(k.hints) - 1)
		if h := &k.hints[first&mask]; h.era == k.era && h.count >= n && key-h.key <= h.count-n {
			if at := int(h.offset + 8*(key-h.key)); bytes.Equal(chunk[at:at+len(raw)], raw) {
				return at
			}
		}
		for i := first; i != end; i++ {
			h := &k.hints[i&mask]
			h.era, h.key, h.offset, h.count = k.era, key, uint32(top), n
		}
	}
	kernel.Copy(unsafe.Slice((*float64)(t.top), n), values)
	t.top = unsafe.Add(t.top, len(raw))
	return top
}

// grow repeats the table, so that each hint is also where the longer mask looks.
func (k *keptValues) grow() {
	if k.hints == nil {
		k.hints = make([]hint, 256)
	} else {
		k.hints = append(k.hints[:len(k.hints):len(k.hints)], k.hints...)
	}
}

func (k *keptValues) outdate() {
	if k.era++; k.era == 0 {
		clear(k.hints)
	}
}

// hash looks only as far as a power of two, so that the loops of a triangle find
// their coefficients at the start of a longer row.
func hash(values []float64) uint32 {
	n := 1 << (bits.Len(uint(len(values))) - 1)
	sample := func(i, turn int) uint64 { return bits.RotateLeft64(math.Float64bits(values[i]), turn) }
	h := uint64(n) + sample(0, 0) + sample(n/4, 13) + sample(n/2, 29) + sample(n-1, 47)
	return uint32((h ^ h>>32) * 0x9e3779b97f4a7c15 >> 32)
}
