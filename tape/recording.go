package tape

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime/trace"
	"slices"
	"sync"

	"go.uber.org/atomic"

	"github.com/backflow-ad/backflow/internal/kernel"
)

// ErrStale is wrapped by the error for a value that does not belong to the
// recording in which it is used.
var ErrStale = errors.New("stale value")

// A recording is what a tape and its forks share.
type recording struct {
	follow   func(maker *Tape, y Real, at string)
	replaces func() bool // see Restrict

	options Options
	closed  bool
	inner   bool     // its storage is that of another
	lent    bool     // to the calls of Sweeps
	loan    struct { // while it is
		end   Position
		alone bool
	}
	allMoves bool // see listAllMoves

	mu      sync.RWMutex // guards the next five fields while forks run
	tapes   []*Tape
	origins map[uint32]origin // by tag
	claimed uint32            // identifiers below this are handed out
	owners  []uint32          // by block, the index of the tape that has claimed it
	err     error

	latest  atomic.Uint64 // the greatest of the tapes' clocks
	version atomic.Uint32 // counts changes that outdate cached origins

	hasStrips atomic.Bool
	exposed   blockSet

	variables sync.Map
	spawns    spawns
	nest      nest

	main     vector
	resizing sync.RWMutex // guards main against growth while regions borrow it
	spares   []*vector    // for Sweeps, all zero outside it
	verdicts verdicts
	compacts []*Compact
	lanes    []*Lanes // mu guards it against Close during Sweeps
	promises promises
	distress distress
	task     *trace.Task // see traceRecording
}

func newRecording(options Options) *recording {
	r := &recording{options: options, origins: map[uint32]origin{}}
	r.main.rec = r
	options.storage.users.Inc()
	return r
}

// An origin says which tape made the values that carry a tag, and that those
// with identifiers from first up to limit are still on it.
type origin struct {
	tape         *Tape
	first, limit uint32
	scope        *scope // of the region that has made them
}

// Tags come from process-wide counters, so that values of different recordings
// differ. Regions use up tags quickly, so they get the half with the top bit
// set, where wrapping round cannot meet the tag of a living tape.
var tapeTags, regionTags atomic.Uint32

const regionBit = 1 << 31

func (r *recording) addTape(parent *Tape) *Tape {
	t := &Tape{rec: r, parent: parent}
	t.lender.tape = t
	r.mu.Lock()
	defer r.mu.Unlock()
	t.index = len(r.tapes)
	r.tapes = append(r.tapes, t)
	r.retag(t)
	t.startWatching()
	return t
}

// retag gives the values that t makes from now on a new tag.
func (r *recording) retag(t *Tape) {
	for {
		tag := tapeTags.Inc() &^ regionBit
		if _, taken := r.origins[tag]; tag != 0 && !taken {
			r.origins[tag] = origin{tape: t, first: t.next.id(), limit: math.MaxUint32}
			t.setTag(tag)
			return
		}
	}
}

func (t *Tape) setTag(tag uint32) {
	t.next, t.stop = makeRef(tag, t.next.id()), makeRef(tag, t.stop.id())
}

func (r *recording) begin() {
	r.traceRecording()
	r.closeCompacts(0)
	for _, l := range r.lanes {
		l.clear()
	}
	clear(r.origins)
	r.variables.Clear()
	r.version.Inc()
	last := r.err
	r.claimed, r.owners, r.err = 1, r.owners[:0], nil
	clear(r.verdicts.byRange)
	clear(r.exposed)
	r.hasStrips.Store(false)
	for _, t := range r.tapes {
		if t.failed {
			t.dropChunks(0) // the last may be a stand-in
		}
		t.blocks, t.regions, t.paused, t.failed = t.blocks[:0], t.regions[:0], 0, false
		t.rewind(mark{})
		t.remap.reset()
		r.retag(t)
	}
	eachChecker(r.tapes, func(_ *Tape, c *checker) { c.restart() })
	r.nest.begin()
	// The first block is one short. Giving it to the same tape every time
	// keeps the pattern of imports, and so the rounding, reproducible.
	root := r.tapes[0]
	first, _ := r.claim(root)
	root.blocks = append(root.blocks, first)
	r.renew(last)
}

// blockSize identifiers are claimed at a time, at multiples of blockSize.
const blockSize = 1 << kernel.BlockBits

func (r *recording) claim(t *Tape) (span, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	lo := r.claimed
	r.claimed = uint32(min(uint64(lo|(blockSize-1)), uint64(r.options.MaxIdentifiers)) + 1)
	if lo < r.claimed {
		r.owners = append(r.owners, uint32(t.index))
	}
	return span{lo, r.claimed}, lo < r.claimed
}

func (r *recording) errIdentifiers() error {
	remedy := "preaccumulate, or use more ranks"
	if r.options.MaxIdentifiers < math.MaxUint32-1 {
		remedy = "or raise Options.MaxIdentifiers"
	}
	return fmt.Errorf("tape: the recording needs more than its limit of %d identifiers; record less at a time with checkpoints, %s",
		r.options.MaxIdentifiers, remedy)
}

// owner returns the index of the tape that has claimed id.
func (r *recording) owner(id uint32) uint32 {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.owners[id/blockSize]
}

// owns reports whether t has claimed id, without the recording's lock.
func (t *Tape) owns(id uint32) bool {
	if t.block < len(t.blocks) && t.blocks[t.block].lo/blockSize == id/blockSize {
		return true
	}
	_, found := slices.BinarySearchFunc(t.blocks, id/blockSize, func(b span, block uint32) int { return cmp.Compare(b.lo/blockSize, block) })
	return found
}

// fail keeps the first error, and stops t from recording.
func (t *Tape) fail(err error) {
	t.failed, t.stop = true, t.next
	t.rec.mu.Lock()
	defer t.rec.mu.Unlock()
	if t.rec.err == nil {
		t.rec.err = err
	}
}

// failStale goes on listing stale values in the checked mode.
func (t *Tape) failStale(x Ref) {
	if !t.failed || t.watch.checker != nil {
		t.fail(t.rec.staleError(x))
	}
}
