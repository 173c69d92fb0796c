package tape

import (
	"fmt"
	"slices"
	"sort"
	"sync"
)

// A ledger says where the values of one checked tape were made, also after they have left it.
type ledger struct {
	findings *findings // the same for recordings that are nested in each other
	inner    bool

	mu     sync.Mutex
	living []making // by identifier
	gone   []making // the latest last
	folded []making // likewise, into the Jacobians of regions; those would crowd out the others
}

// A making is consecutive values from one site.
type making struct {
	first    Ref
	site     *site
	count    uint32
	outerTag uint32 // which the outputs of a region get if it stays on the tape
	fate     departure
}

type departure uint8

const (
	living departure = iota
	wasReplaced
	wasTruncated
	wasReset
	wasClosed
)

// A ledger remembers at least so many makings that are gone, and so do those of all closed tapes together.
const remembered, rememberedOfRegions = 1 << 20, 1 << 17

// ledgers has all, since a stale value may come from any tape of the process.
var ledgers struct {
	sync.Mutex
	open, closed []*ledger
}

func newLedger(r *recording) *ledger {
	l := &ledger{findings: r.options.findings, inner: r.inner}
	ledgers.Lock()
	defer ledgers.Unlock()
	ledgers.open = append(ledgers.open, l)
	return l
}

func (l *ledger) add(m making) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if n := len(l.living); n > 0 {
		switch last := &l.living[n-1]; {
		case last.site == m.site && last.first.bits+uint64(last.count) == m.first.bits:
			last.count += m.count
			return
		case last.first.id()+last.count > m.first.id(): // only a region takes the cursor back unannounced
			l.drop(m.first.id(), wasReplaced)
		}
	}
	l.living = append(l.living, m)
}

// retire notes the fate of the values from an identifier on.
func (l *ledger) retire(from uint32, f departure) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.drop(from, f)
}

func (l *ledger) drop(from uint32, f departure) {
	list, least := &l.gone, remembered
	if f == wasReplaced {
		list, least = &l.folded, rememberedOfRegions
	}
	if len(*list) > 2*least {
		*list = slices.Clone((*list)[len(*list)-least:])
	}
	n := l.reaching(from)
	for _, m := range l.living[n:] {
		if m.fate = f; m.first.id() < from {
			stay := from - m.first.id()
			l.living[n].count, m.first.bits, m.count = stay, m.first.bits+uint64(stay), m.count-stay
			n++
		}
		*list = append(*list, m)
	}
	l.living = l.living[:n]
}

// reaching returns the index of the first living making that has id or a later identifier.
func (l *ledger) reaching(id uint32) int {
	return sort.Search(len(l.living), func(i int) bool { return l.living[i].first.id()+l.living[i].count > id })
}

// siteOf returns that of a living identifier, or nil.
func (l *ledger) siteOf(id uint32) *site {
	l.mu.Lock()
	defer l.mu.Unlock()
	if i := l.reaching(id); i < len(l.living) && l.living[i].first.id() <= id {
		return l.living[i].site
	}
	return nil
}

func (l *ledger) close() {
	l.mu.Lock()
	l.drop(0, wasClosed)
	l.living, l.folded, l.gone = nil, nil, slices.Concat(l.folded, l.gone[max(0, len(l.gone)-remembered):])
	l.mu.Unlock()
	ledgers.Lock()
	defer ledgers.Unlock()
	ledgers.open = slices.DeleteFunc(ledgers.open, func(k *ledger) bool { return k == l })
	ledgers.closed = append(ledgers.closed, l)
	const mostClosed = 1 << 10
	keep := len(ledgers.closed)
	for total := 0; keep > 0 && total < remembered && len(ledgers.closed)-keep < mostClosed; keep-- {
		total += len(ledgers.closed[keep-1].gone)
	}
	ledgers.closed = slices.Delete(ledgers.closed, 0, keep)
}

// find returns the making of x. It looks at all, but near the last one found first:
// a failed recording goes on to use the neighbours of a stale value.
func (l *ledger) find(x Ref, near *int) (making, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	holds := func(m *making, tag uint32) bool { return tag == x.tag() && x.id()-m.first.id() < m.count }
	if i := l.reaching(x.id()); i < len(l.living) {
		if m := &l.living[i]; holds(m, m.first.tag()) || holds(m, m.outerTag) {
			return *m, true
		}
	}
	var output *making
	lists := [][]making{l.folded, l.gone}
	if x.tag()&regionBit == 0 {
		lists = lists[1:]
	}
	for _, list := range lists {
		for k, n := 0, len(list); k < n; k++ {
			i := ((*near+(k+1)/2*(k%2*2-1))%n + n) % n // 0, +1, −1, +2, ...
			switch m := &list[i]; {
			case holds(m, m.first.tag()):
				*near = i
				return *m, true
			case m.fate != wasReplaced && holds(m, m.outerTag):
				output = m
			}
		}
	}
	if output != nil {
		return *output, true
	}
	return making{}, false
}

// staleError returns the error for a use of x in the present call.
func (r *recording) staleError(x Ref) error {
	if !r.options.Checked {
		cause := "it belongs to another recording, or was made before a Reset or cut off by Truncate; " +
			"pass it to Input again, or make it a constant with Const; " +
			"if a checkpoint has computed it, add its variable to that checkpoint's state"
		if x.tag()&regionBit != 0 {
			cause = "it was made " + inRegion
		}
		return fmt.Errorf("tape: %s: %w: %s; %s", caller(), ErrStale, cause, tryChecked)
	}
	made, story := r.story(x)
	return r.note(Finding{Kind: ErrStale, At: r.options.findings.frames.find(2).String(), Other: made, Ref: x, Fatal: true}, story)
}

const (
	tryChecked = "the checked mode (Options.Checked, backflow.Check) names the line that made it"
	inRegion   = "in a preaccumulated region, and is not among the region's outputs"
)

// story returns the line that made the stale x, if that is known, and what has become of x.
func (r *recording) story(x Ref) (made, story string) {
	const again = "; pass it to Input again, or make it a constant with Const"
	l, m := r.options.findings.search.find(x)
	if l == nil && x.tag()&regionBit != 0 {
		return "", "it was made long ago " + inRegion
	} else if l == nil {
		return "", "it was made long ago, or on a tape that is not checked" + again
	}
	switch ours := l.findings == r.options.findings; {
	case !ours && m.fate == living:
		story = "on the tape of another rank or recording; between ranks, send it in a message"
	case !ours:
		story = "in another recording, which has ended" + again
	case m.first.tag() == x.tag() && x.tag()&regionBit != 0:
		story = inRegion
	case l.inner:
		story = "in a step of a checkpoint or fixed point, and stored outside the state; add its variable to that"
	case m.fate == wasTruncated:
		story = "and cut off by Truncate" + again
	default:
		story = "before a Reset" + again
	}
	return m.site.String(), "it was made at " + m.site.String() + " " + story
}

// A search remembers where it has last found a value.
type search struct {
	mu     sync.Mutex
	ledger *ledger
	near   int
	misses int
}

// maxMisses ends searches in vain, each of which reads every ledger.
const maxMisses = 16

func (s *search) find(x Ref) (*ledger, making) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ledger != nil {
		if m, ok := s.ledger.find(x, &s.near); ok {
			return s.ledger, m
		}
	}
	if s.misses >= maxMisses {
		return nil, making{}
	}
	ledgers.Lock()
	all := slices.Concat(ledgers.closed, ledgers.open)
	ledgers.Unlock()
	for _, l := range slices.Backward(all) {
		if m, ok := l.find(x, &s.near); ok {
			s.ledger, s.misses = l, 0
			return l, m
		}
	}
	s.misses++
	return nil, making{}
}

// Explain is for package checkpoint. It adds to an error what is known of the
// first output of the recording that was stale.
func (n *nested) Explain(err error) error {
	r := n.tape.rec
	if !r.options.Checked {
		return fmt.Errorf("%w; %s", err, tryChecked)
	}
	made, story := r.story(n.stale)
	_ = r.note(Finding{Kind: ErrStale, At: caller(), Other: made, Ref: n.stale, Fatal: true}, story)
	return fmt.Errorf("%w: %s", err, story)
}
