package survey

import "slices"

// maxDepth is the most frames of a goroutine that a Site has: the innermost.
const maxDepth = 96

// A Site is a call stack. It does not change once it is made.
type Site struct {
	PCs    []uintptr // return addresses, the outermost first
	Parent *Site     // that has started the goroutine's work, or nil

	hash uint64
	era  uint32 // the latest recording in which its log has met it
}

// Here returns the site of its caller.
func Here() *Site {
	var s stack
	s.unwind()
	return &Site{PCs: s.pcs}
}

// A stack follows one goroutine at a time from sighting to sighting.
type stack struct {
	pcs, previous []uintptr
	frames        [maxDepth][]uintptr // their contents at the last sighting
	sites         map[uint64]*Site
	recent        [256]*Site
}

// shared returns how many of the outermost frames are where they were.
func (s *stack) shared() int {
	n := 0
	for n < len(s.pcs) && n < len(s.previous) && s.pcs[n] == s.previous[n] {
		n++
	}
	return n
}

// look returns the present site, and how many of its frames belong to the same
// calls as at the last look.
func (s *stack) look(parent *Site) (site *Site, same int) {
	s.pcs, s.previous = s.previous, s.pcs
	counted, moved := s.unwind(), s.shared()
	// A function that goes forwards has not been called again, whatever it has
	// written to its callers' variables.
	if moved < len(s.pcs) && moved < len(s.previous) && s.pcs[moved] > s.previous[moved] {
		counted = maxDepth
	}
	return s.intern(parent), min(counted, moved) + 1
}

func (s *stack) intern(parent *Site) *Site {
	var hash uint64
	if parent != nil {
		hash = parent.hash
	}
	for _, pc := range s.pcs {
		hash = hash*33 + uint64(pc)
	}
	hash *= 0x9e3779b97f4a7c15
	is := func(site *Site) bool { return site.Parent == parent && slices.Equal(site.PCs, s.pcs) }
	slot := &s.recent[hash>>56]
	if *slot != nil && is(*slot) {
		return *slot
	}
	for s.sites[hash] != nil && !is(s.sites[hash]) {
		hash++
	}
	if s.sites[hash] == nil {
		if s.sites == nil {
			s.sites = map[uint64]*Site{}
		}
		s.sites[hash] = &Site{PCs: slices.Clone(s.pcs), Parent: parent, hash: hash}
	}
	*slot = s.sites[hash]
	return *slot
}
