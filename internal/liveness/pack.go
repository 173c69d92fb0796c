package liveness

import (
	"iter"
	"math"
	"math/bits"
	"sync"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
)

// A packer has room for one part of the packed statements.
type packer struct {
	heads    [blockSize]kernel.Head
	shapes   lists[int32]
	partials lists[float64]

	arguments int   // in that part
	count     uint  // likewise, of statements
	rows      uint  // of its latest block
	lead      int32 // the slot of that block's first argument

	// The present statement. Its lists come after those that are kept.
	slot int32
	n    uint8
	fate fate
}

// A fate is what becomes of a statement's slot.
type fate uint8

const (
	freed     fate = iota
	inherited      // by an argument whose partial is one
	onPage         // which is freed as a whole
)

var packers = sync.Pool{New: func() any { return new(packer) }}

// Pack yields the live ones of the count statements that end at end, whose
// identifiers start at first and are in the present block. Each part is valid
// until the next, and comes with the number of its arguments. None takes more
// than limit bytes, which is at least 4 KiB.
func (s *Slots) Pack(end unsafe.Pointer, first uint32, count, limit int) iter.Seq2[kernel.Packed, int] {
	return func(yield func(kernel.Packed, int) bool) {
		p := packers.Get().(*packer)
		defer packers.Put(p)
		for entries := s.table.entries[first:][:count]; len(entries) > 0; {
			end, entries = s.fill(p, end, entries, limit)
			packed := kernel.Packed{Heads: p.heads[:p.count], Shapes: p.shapes.all(), Partials: p.partials.all()}
			if p.count > 0 && !yield(packed, p.arguments) {
				return
			}
		}
	}
}

// fill packs statements from the last on, and returns those for which p has no room.
func (s *Slots) fill(p *packer, end unsafe.Pointer, entries []int32, limit int) (unsafe.Pointer, []int32) {
	p.shapes.used, p.partials.used, p.count, p.arguments, p.rows = 0, 0, 0, 0, 0
	start, fetched := freed, uintptr(end)
	if s.current.paged {
		start = onPage
	}
	i := len(entries)
	// Below this many words of 4 bytes, any statement fits in the lists and the limit.
	words := min(limit/4-3*kernel.MaxArgs-4, 2*(kernel.MaxList-kernel.MaxArgs-1))
	for i > 0 && 2*(p.count+p.partials.used)+p.shapes.used < uint(words) && p.shapes.used < kernel.MaxList-kernel.MaxArgs-1 {
		var n int
		if end, n = kernel.Previous(end); uintptr(end) < fetched {
			const ahead, bytes = 4096, 512
			kernel.Prefetch(end, -ahead, bytes)
			fetched = uintptr(end) - bytes
		}
		if i--; n == 0 || entries[i] == 0 {
			continue
		}
		p.slot, p.n, p.fate = entries[i], 0, start
		for ; n > 0; n-- {
			if !s.borrows {
				if n = s.plainArguments(p, end, n); n == 0 {
					break
				}
			}
			if partial, arg := kernel.Get(end, n-1); partial != 0 {
				if to := s.Use(arg); to != 0 {
					p.partials.next()[p.n], p.shapes.next()[p.n+1] = partial, to-p.slot
					p.n++
				}
			}
		}
		if p.fate == freed {
			s.free = append(s.free, p.slot)
		}
		if p.fate != inherited || p.n > 0 { // a copy leaves nothing to do
			p.seal()
		}
	}
	return end, entries[:i]
}

// plainArguments adds the n at start to the present statement, from the last on.
// It stops at one that needs Use, and returns how many are left. It makes no
// calls, so that its loop stays in registers.
//
//go:noinline
func (s *Slots) plainArguments(p *packer, start unsafe.Pointer, n int) int {
	entries, shape, partials, k, slot := s.table.entries, p.shapes.next(), p.partials.next(), p.n, p.slot
	for at := n * kernel.ArgBytes; at > 0; {
		at -= kernel.ArgBytes
		partial, arg := kernel.Get(unsafe.Add(start, at), 0)
		if partial == 0 {
			continue
		}
		to := entries[arg]
		if to <= 0 {
			if to == dropped {
				continue
			}
			plain, last := to == 0 && arg >= s.first && !s.table.blocks[arg/blockSize].paged, len(s.free)-1
			if plain && partial == 1 && p.fate == freed {
				entries[arg], p.fate = slot, inherited
				continue
			}
			if !plain || last < 0 {
				p.n = k
				return at/kernel.ArgBytes + 1
			}
			to, s.free = s.free[last], s.free[:last]
			entries[arg] = to
		}
		partials[k] = partial
		k++
		shape[k] = to - slot
	}
	p.n = k
	return 0
}

// seal gives the present statement its head.
func (p *packer) seal() {
	n, head := p.n, kernel.Head{Slot: p.slot}
	shape := p.shapes.next()
	shape[0] = int32(n)
	// The first argument rules out nearly all that cannot join, without a call.
	if p.rows > 0 && p.rows < kernel.MaxRows && p.slot+shape[1] == p.lead && p.joins(&p.heads[p.count-p.rows]) {
		p.rows++
	} else {
		hash := uint64(shape[n])<<32 + uint64(shape[n-n/2])<<16 + uint64(shape[min(n, 1)])
		head.Shape, p.rows, p.lead = p.shapes.keep(uint(n)+1, hash), 1, p.slot+shape[1]
	}
	var hash uint64
	for _, partial := range p.partials.next()[:n] {
		hash = bits.RotateLeft64(hash+math.Float64bits(partial), 21)
	}
	if head.Partials = p.partials.keep(uint(n), hash); p.fate == inherited {
		head.Partials += kernel.Stays
	}
	p.heads[p.count%blockSize] = head
	p.count, p.arguments = p.count+1, p.arguments+int(n)
}

// joins makes the present statement the next row of a block, if it can be that.
func (p *packer) joins(first *kernel.Head) bool {
	theirs, shape, shift := p.shapes.from(uint(first.Shape)), p.shapes.next(), p.slot-first.Slot
	if theirs[0] != shape[0] || p.n < 2 {
		return false
	}
	above, partials, sum := p.partials.from(uint(first.Partials)), p.partials.next(), 0.0
	for i := range p.n {
		if theirs[i+1] != shape[i+1]+shift || shape[i+1] == 0 {
			return false
		}
		sum += above[i] * partials[i]
	}
	if sum-sum != 0 { // no partial is zero, so one that is not finite shows
		return false
	}
	first.Shape += kernel.NextRow
	return true
}
