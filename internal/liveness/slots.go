package liveness

import (
	"math"

	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/store"
)

// Slots are those of one worker. Slot zero stands for none: anything may be
// added to it, and it is never read.
type Slots struct {
	table *Table
	self  uint32
	first uint32 // the worker's lower identifiers are from before the range

	size    int
	free    []int32 // the latest is used first, while it is in the cache
	pages   []int32 // likewise
	current *block  // that the sweep is in

	// The identifiers of others have entries here, since the table's are theirs.
	borrows bool // its statements may have them as arguments
	foreign store.Index
	entries []int32
}

// Slots returns those of a worker whose identifiers in the range start at first.
// It borrows if its statements use the identifiers of others as they are.
func (t *Table) Slots(worker, first uint32, borrows bool) *Slots {
	return &Slots{table: t, self: worker, first: first, size: 1, borrows: borrows}
}

// Size returns the length of the worker's vector so far, and whether slots can count that far.
func (s *Slots) Size() (n int, ok bool) { return s.size, s.size <= math.MaxInt32 }

func (s *Slots) entry(id uint32) (entry *int32, own *block) {
	if b := &s.table.blocks[id/blockSize]; b.owner == s.self {
		return &s.table.entries[id], b
	}
	number := int(s.foreign.Number(id))
	if number == len(s.entries) {
		s.entries = append(s.entries, 0)
	}
	return &s.entries[number], nil
}

// Use makes id live and returns its slot, or zero if nobody wants its adjoint.
func (s *Slots) Use(id uint32) int32 {
	entry, own := s.entry(id)
	switch {
	case *entry > 0 || *entry == dropped:
	case own != nil && id < s.first && *entry != wanted:
		*entry = dropped
	case own != nil && own.paged:
		*entry = s.page(own) + int32(id%blockSize)
	default:
		*entry = s.take(&s.free, 1)
	}
	return max(*entry, 0)
}

// Slot returns that of id, or zero if it is not live.
func (s *Slots) Slot(id uint32) int32 {
	entry, _ := s.entry(id)
	return max(*entry, 0)
}

// End is Slot, and also frees the slot. The sweep must set it to zero.
func (s *Slots) End(id uint32) int32 {
	entry, own := s.entry(id)
	slot := *entry
	if slot <= 0 {
		return 0
	}
	if *entry = 0; own == nil || !own.paged {
		s.free = append(s.free, slot)
	}
	return slot
}

// take returns the first of n slots, which are in a list or new.
func (s *Slots) take(list *[]int32, n int) int32 {
	if last := len(*list) - 1; last >= 0 {
		slot := (*list)[last]
		*list = (*list)[:last]
		return slot
	}
	s.size += n
	return int32(min(s.size-n, math.MaxInt32-blockSize))
}

func (s *Slots) page(b *block) int32 {
	if b.page == 0 {
		b.page = s.take(&s.pages, blockSize)
	}
	return b.page
}

// Enter says that the sweep has come to the block of id, and so has passed all later ones.
func (s *Slots) Enter(id uint32) {
	left := s.current
	if s.current = &s.table.blocks[id/blockSize]; left != nil && left != s.current && left.page != 0 && left.ends == 0 {
		s.pages = append(s.pages, left.page)
	}
}

// Strips reports whether strips in the present block can be live.
func (s *Slots) Strips() bool { return s.current.page != 0 }

// UseStrip is Use for all that a strip reads.
func (s *Slots) UseStrip(strip kernel.Strip) {
	for _, run := range strip.Read() {
		i := 0
		for block, n := range blocksOf(run) {
			b := &s.table.blocks[block]
			if s.page(b); b.mixed {
				id := run.Identifier(i)
				entries, slot := s.table.entries[id:][:n], b.page+int32(id%blockSize)
				for k, entry := range entries {
					if entry == 0 {
						entries[k] = slot + int32(k)
					}
				}
			}
			i += n
		}
	}
}
