// Package survey notes where the entries of a tape are recorded, and is the form
// in which a tape hands itself to package profile.
//
// A call stack costs several times as much as a statement, so only some
// statements get one. Their sizes are read from the finished tape, all of them.
package survey

import "math"

// A Kind is that of an entry or a sighting.
type Kind uint8

const (
	Statement Kind = iota
	Input          // or the result of an external function
	Import         // a statement that stands for another worker's value; never sighted
	Strip
	External // or an operation
	Fork     // only sighted: work is handed to another tape
	Start    // only sighted: such work begins
	Other    // memory that is on no tape
)

// A Sighting is an entry whose site is known.
type Sighting struct {
	Site  *Site
	Link  int64  // of a Fork and its Start; the bytes that an External keeps
	ID    uint32 // of its first result, or else the next
	Count uint32 // of its results
	Steps uint32 // of the tape, once it was recorded
	Kind  Kind
	Same  uint8 // how many frames belong to the same calls as in the sighting before
	Gap   bool  // statements may have gone unseen since that one
}

// An Operand is some arguments of an operation, which the tape does not list.
type Operand struct {
	Span
	Result uint32 // the operation's last
}

// One statement is seen in each stratum of identifiers, and all in some bursts, so
// that short calls are seen whole. A burst also follows the first sight of a site.
const (
	stratum    = 128
	burst      = 2048
	burstEvery = 256

	maxNovelties = 4096 // recursion makes sites without end
)

// A Log has the sightings of one tape, in order.
type Log struct {
	Sightings []Sighting
	Operands  []Operand // in order too

	stack     stack
	parent    *Site
	due       uint32 // the next identifier to be seen
	burstEnd  uint32
	next      uint32 // after the last sighting
	following bool   // no statement has been skipped since
	ended     uint8  // maxDepth less the frames that have outlasted dropped sightings
	era       uint32
	novelties int
}

// NewLog returns an empty one.
func NewLog() *Log { return &Log{era: 1, following: true} }

// Wants reports whether a statement or a single input is to be seen. All else is.
func (l *Log) Wants(id uint32) bool { return id >= l.due }

// Skip returns how many statements from next on need not be shown.
func (l *Log) Skip(next uint32) int { return int(l.due - min(l.due, next)) }

// Unbroken reports whether all that was recorded before next, and after the last sighting, is seen.
func (l *Log) Unbroken(next uint32) bool { return l.following || next == l.next }

// See adds a sighting at the caller's site, and returns that.
func (l *Log) See(s Sighting) *Site {
	s.Gap = !l.Unbroken(s.ID)
	site, same := l.stack.look(l.parent)
	s.Site, s.Same, l.ended = site, uint8(min(same, maxDepth-int(l.ended))), 0
	l.Sightings, l.next = append(l.Sightings, s), s.ID+s.Count
	if site.era != l.era && l.novelties < maxNovelties {
		site.era, l.burstEnd = l.era, l.next+burst
		l.novelties++
	}
	l.due = l.wanted(l.next)
	l.following = l.due == l.next
	return site
}

// SeeWithResults adds an operation at the site of its results, if those have just been seen.
func (l *Log) SeeWithResults(s Sighting) bool {
	n := len(l.Sightings)
	if n == 0 || l.Sightings[n-1].Kind != Input || l.next != s.ID {
		return false
	}
	s.Site, s.Same = l.Sightings[n-1].Site, maxDepth
	l.Sightings = append(l.Sightings, s)
	return true
}

// Start says that the tape now works for a fork that was sighted at parent.
func (l *Log) Start(s Sighting, parent *Site) {
	s.Kind, s.Site, s.Gap = Start, parent, !l.Unbroken(s.ID)
	l.Sightings, l.parent, l.next, l.ended = append(l.Sightings, s), parent, s.ID, maxDepth
}

// Cut follows a tape that has gone back to so many steps, and to an identifier.
func (l *Log) Cut(steps int, next uint32) {
	if steps == 0 && next == 0 {
		*l = Log{Sightings: l.Sightings[:0], Operands: l.Operands[:0], stack: l.stack, era: l.era + 1, following: true}
		return
	}
	for n := len(l.Operands); n > 0 && l.Operands[n-1].Result >= next; n-- {
		l.Operands = l.Operands[:n-1]
	}
	for n := len(l.Sightings); n > 0; n-- {
		s := &l.Sightings[n-1]
		later := s.Count > 0 || int(s.Steps) > steps || s.Kind == Start && int(s.Steps) == steps
		if s.ID < next || s.ID == next && !later {
			break
		}
		l.Sightings, l.following, l.ended = l.Sightings[:n-1], !s.Gap, max(l.ended, maxDepth-s.Same)
		l.next = s.ID
		if s.Gap {
			l.next = math.MaxUint32
		}
	}
	l.due = l.wanted(next)
	l.following = l.following && l.due == next
}

// wanted returns the first identifier from id on that is to be seen. It draws no
// numbers, so the choice is the same when a region has gone and its identifiers
// are used again.
func (l *Log) wanted(id uint32) uint32 {
	if id < l.burstEnd || scramble(id/burst)%burstEvery == 0 {
		return id
	}
	first := id - id%stratum
	if chosen := first + scramble(first)%stratum; chosen >= id {
		return chosen
	}
	return first + stratum + scramble(first+stratum)%stratum
}

func scramble(x uint32) uint32 {
	h := uint64(x) * 0x9e3779b97f4a7c15
	return uint32((h ^ h>>32) * 0xd6e8feb86659fd93 >> 32)
}
