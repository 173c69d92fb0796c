package tape

import (
	"math"
	"sync"

	"github.com/backflow-ad/backflow/internal/survey"
)

// A nest is a recording's place among nested ones.
type nest struct {
	outer *recording

	mu         sync.Mutex
	made, idle []*nested
	held, peak int64        // see Meter
	peakSite   *survey.Site // if it is profiled
	used       bool         // by this recording
	regions    sync.Map     // tags of regions that have lent values, which a sweep needs after their end
}

func (all *nest) begin() {
	if all.used {
		all.regions.Clear()
	}
	all.peak, all.used = 0, false
	for _, n := range all.made {
		n.peak, n.profile = 0, nestedProfile{}
	}
}

func (all *nest) free() {
	for _, n := range all.made {
		if n.tape.forks == 0 {
			n.tape.Close()
		}
	}
	all.made, all.idle = nil, nil
}

// addTo counts every nested recording at its largest.
func (all *nest) addTo(s *Stats) {
	s.Bytes += all.peak
	for _, n := range all.made {
		s.Bytes += n.peak
		if n.tape.forks == 0 && len(n.tape.regions) == 0 {
			s.Reserved += n.tape.Stats().Reserved
		}
	}
}

// lends returns the identifier below which values with a tag belong to r or to
// a recording around it.
func (r *recording) lends(tag uint32) uint32 {
	for ; r != nil; r = r.nest.outer {
		r.mu.RLock()
		limit := r.origins[tag].limit
		r.mu.RUnlock()
		if tag&regionBit != 0 {
			if limit > 0 {
				r.nest.regions.Store(tag, nil)
			} else if _, lent := r.nest.regions.Load(tag); lent {
				limit = math.MaxUint32
			}
		}
		if limit > 0 {
			return limit
		}
	}
	return 0
}

// borrowings are the inputs that stand for values of outer recordings.
type borrowings struct {
	imports
	lenders [8]struct{ tag, limit uint32 } // a cache of lends

	// A strip also reads what its loop may not use.
	detours   uint64 // a hash of where that was stale, so that statements have borrowed in their own order
	bordering bool   // it has borrowed a neighbour of the recording's own values
}

// drop forgets those from an identifier on.
func (b *borrowings) drop(from uint32) {
	for len(b.list) > 0 && b.list[len(b.list)-1].local >= from {
		b.list = b.list[:len(b.list)-1]
	}
	clear(b.lenders[:])
	if from == 0 {
		b.detours, b.bordering = 0, false
	}
}

// borrow reports whether x belongs to a recording around t's, and if so returns
// the input that stands for it.
func (t *Tape) borrow(x Ref) (id uint32, borrowed bool) {
	b, outer := &t.borrowed, t.rec.nest.outer
	if outer == nil {
		return 0, false
	}
	if im := b.entry(x); im != nil {
		return im.rename(x), true
	}
	lender := &b.lenders[x.tag()%uint32(len(b.lenders))]
	if lender.tag != x.tag() {
		lender.tag, lender.limit = x.tag(), outer.lends(x.tag())
	}
	if x.id() >= lender.limit {
		if t.loops.ending && t.origin(x) == nil {
			b.detours += 1<<32 + uint64(t.next.id()%blockSize)
		}
		return 0, false
	}
	if n := len(b.list); t.loops.ending && (n == 0 || b.list[n-1].of.bits+uint64(b.list[n-1].count) != x.bits) { // once for a run
		b.bordering = b.bordering || t.bordersOwn(x)
	}
	if id = t.Input(0).ref.id(); id != 0 { // an input keeps its regions on the tape
		b.add(imported{of: x, local: id, count: 1})
	}
	return id, true
}

// borrowRun follows borrow. If x is the latest to be borrowed, it borrows at once
// those of the n from x on that one by one would get the next identifiers.
func (t *Tape) borrowRun(x Ref, n uint32) {
	b := &t.borrowed
	im, lender := b.entry(x), &b.lenders[x.tag()%uint32(len(b.lenders))]
	if im == nil || im.of != x || im.count != 1 || lender.tag != x.tag() || t.watch.on || !t.reserve(0) || im.local+1 != t.next.id() {
		return
	}
	n = min(n, lender.limit-x.id(), 1+uint32(min(t.freeIDs(), t.freeBytes())))
	index, count := b.recent[x.id()%blockSize], uint32(1)
	for ; count < n && b.entry(Ref{x.bits + uint64(count)}) == nil; count++ {
		b.recent[(x.id()+count)%blockSize] = index
	}
	im.count = count
	t.addInputs(count - 1)
	t.sealEmpty(int(count - 1))
}

// bordersOwn reports whether the strip's run from x on lies next to values of t's
// recording. It may then be past the end of a state, where another worker writes.
func (t *Tape) bordersOwn(x Ref) bool {
	runs := t.loops.found
	for i := 1; i < len(runs); i++ {
		a, b := runs[i-1], runs[i]
		if b.first == x {
			a, b = b, a
		}
		if a.first == x && a.at/rowLength == b.at/rowLength && b.first.bits != 0 && t.origin(b.first) != nil {
			return true
		}
	}
	return false
}
