package tape

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/backflow-ad/backflow/internal/memory"
	"github.com/backflow-ad/backflow/internal/survey"
)

// A nested is for package checkpoint. It makes short recordings, one after the
// other, that stand for an external function of an outer tape. They have that
// tape's options, and may use its values as if those were inputs.
type nested struct {
	tape, outer *Tape
	home        *nest
	outputs     []uint32
	values      []float64 // scratch
	peak        int64
	profile     nestedProfile
	lanes       *Lanes
	stale       Ref // the first such output
}

// Nest is for package checkpoint. It returns a nested whose memory t's
// recording owns. An external function of t may call it during a sweep.
func (internals) Nest(t *Tape) *nested {
	t.shareRegions()
	t.keepRegions()
	all := &t.rec.nest
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.used = true; len(all.idle) == 0 {
		n := &nested{tape: New(&t.rec.options), home: all}
		all.made, all.idle = append(all.made, n), append(all.idle, n)
	}
	n := all.idle[len(all.idle)-1]
	all.idle, n.outer = all.idle[:len(all.idle)-1], t
	return n
}

// Meter returns a function by which a checkpoint says what it is about to hold, in
// memory and on disk. Stats counts the peak of all meters. The error is that of
// the memory limit. A meter may outlast Release, and must end at zero.
func (n *nested) Meter() func(inMemory, onDisk int) error {
	all, storage := n.home, n.tape.rec.options.storage
	var charge memory.Charge
	var held int64
	return func(inMemory, onDisk int) error {
		charge.Lower(int64(inMemory))
		if err := storage.reserve(&charge, memory.Other, int64(inMemory)); err != nil {
			return err
		}
		charge.Touched()
		all.mu.Lock()
		defer all.mu.Unlock()
		all.held += int64(inMemory+onDisk) - held
		if all.held > all.peak && n.tape.profiler != nil {
			all.peakSite = survey.Here()
		}
		all.peak, held = max(all.peak, all.held), int64(inMemory+onDisk)
		return nil
	}
}

// Release ends the use of n.
func (n *nested) Release() {
	if n.tape.rec.closed || n.tape.forks > 0 {
		return // the outer tape is closing, or a panic has left forks that may still be recording
	}
	n.tape.Reset()
	all := n.home
	all.mu.Lock()
	defer all.mu.Unlock()
	all.idle = append(all.idle, n)
}

// Arguments is [Tape.Arguments] on the outer tape for values that may never be
// read, such as what an earlier recording has left in a buffer. It calls stale
// with the index of each that is stale, and takes that one for passive.
func (n *nested) Arguments(ids []ID, x []Real, stale func(i int)) {
	t := n.outer
	fresh := func(x Ref) bool {
		if x.bits == 0 || x.tag() == t.next.tag() || t.origin(x) != nil {
			return true
		}
		_, borrowed := t.borrow(x)
		return borrowed
	}
	n.values = slices.Grow(n.values[:0], batch)
	for lo := 0; lo < len(x); {
		hi := lo
		for end := min(len(x), lo+batch); hi < end && fresh(x[hi].ref); {
			hi++
		}
		if hi == lo {
			stale(lo)
			ids[lo], lo = 0, lo+1
			continue
		}
		t.Arguments(n.values[:hi-lo], ids[lo:], x[lo:], nil)
		lo = hi
	}
}

// batch values at a time stay in the cache.
const batch = 4 * longRun

// External is [Tape.External] on the outer tape. Closed says that End has found
// that of every recording which reverse stands for.
func (n *nested) External(kept int, closed bool, reverse func(*Adjoints) error) {
	// Nobody runs several sweeps of a nested recording, so there the flag is free to mean this.
	n.outer.external(kept, reverse, closed && n.outer.rec.nest.outer != nil)
	if s := n.outer.latestExternal("External"); s != nil {
		s.nested = true
	}
}

// Fail makes err the error of the outer recording, unless that has one.
func (n *nested) Fail(err error) { n.outer.fail(err) }

// Begin starts a recording in place of the last, and returns its tape.
func (n *nested) Begin() *Tape {
	t := n.tape
	t.Reset()
	t.rec.nest.outer, n.outputs, n.stale = n.outer.rec, n.outputs[:0], Ref{}
	// So many recordings can take the counter of tags round to a living one.
	for slices.ContainsFunc(t.rec.tapes, func(u *Tape) bool { return n.outer.rec.lends(u.next.tag()) > 0 }) {
		t.Reset()
	}
	return t
}

// Inputs replaces each of x by an input with its value. It comes before all
// else in a recording.
func (n *nested) Inputs(x []Real) {
	for part := range slices.Chunk(x, batch) {
		n.values = slices.Grow(n.values[:0], len(part))[:len(part)]
		for i := range part {
			n.values[i] = part[i].value
		}
		n.tape.SetInputs(part, n.values)
	}
}

// Outputs adds y to the recording's outputs, and reports whether none is stale.
func (n *nested) Outputs(y []Real) bool {
	t := n.tape
	t.mustBeAtRest("a checkpoint's end")
	at := len(n.outputs)
	n.outputs = slices.Grow(n.outputs, len(y))[:at+len(y)]
	ids, fresh := n.outputs[at:], true
	var tag, limit uint32
	for i := range y {
		x := y[i].ref
		if ids[i] = x.id(); x.tag() == tag && x.id() < limit || x.bits == 0 {
			continue
		}
		if id, borrowed := t.borrow(x); borrowed {
			ids[i] = id
		} else if tag, limit = x.tag(), t.rec.origins[x.tag()].limit; x.id() >= limit {
			ids[i], fresh, n.stale = 0, false, cmp.Or(n.stale, x)
		}
	}
	return fresh
}

// End ends the recording and returns its error. It also tells whether one
// goroutine has made it, and whether it is closed: sure to have no messages.
// Recordings of the same work borrow alike if they have one route that is not zero.
func (n *nested) End() (serial, closed bool, route uint64, err error) {
	stats, r := n.measure(), n.tape.rec
	if !slices.ContainsFunc(r.tapes, func(t *Tape) bool { return t.borrowed.bordering }) {
		route = 1
		for _, t := range r.tapes {
			route += t.borrowed.detours
		}
	}
	return stats.Tapes == 1, r.reentrant(math.MaxUint64, 0), route, n.tape.Err()
}

// Nests reports whether the recording has nested ones.
func (n *nested) Nests() bool { return n.tape.rec.nest.used }

func (n *nested) measure() Stats {
	s := n.tape.Stats()
	bytes := s.Bytes + 4*int64(len(n.outputs))
	for _, t := range n.tape.rec.tapes {
		bytes += importBytes * int64(len(t.borrowed.list))
	}
	n.peak = max(n.peak, bytes)
	n.profileNested(bytes)
	return s
}

// Reverse sweeps the recording from a seed for each output, and stores the
// adjoint of each input in dst. The two may overlap.
func (n *nested) Reverse(dst, seeds []float64) error {
	t, v := n.tape, &n.tape.rec.main
	t.ClearAdjoints()
	seeds = seeds[:len(n.outputs)]
	block := uint32(math.MaxUint32) // that seed has prepared
	for i, id := range n.outputs {
		switch {
		case id == 0:
		case id/blockSize == block:
			v.adjoints[id] += seeds[i]
		default:
			if err := v.seed(id, seeds[i]); err != nil {
				return err
			}
			block = id / blockSize
		}
	}
	if err := t.Reverse(); err != nil {
		return err
	}
	for _, s := range t.inputs {
		dst = dst[copy(dst, v.adjoints[s.lo:s.hi]):]
	}
	if len(t.rec.tapes) > 1 || n.Nests() { // those need more in a sweep
		n.measure()
	}
	return nil
}

// Borrowed yields the values of outer recordings that this one has used, without
// their numbers, and their adjoints. One that comes several times has their sum.
func (n *nested) Borrowed() iter.Seq2[Real, float64] {
	return func(yield func(Real, float64) bool) {
		for x, id := range n.borrowings {
			if !yield(x, n.tape.rec.main.adjoint(uint32(id))) {
				return
			}
		}
	}
}

// SharedVariables is for package twin. It is Variables of the outermost
// recording that t is nested in.
func (internals) SharedVariables(t *Tape) *sync.Map {
	t.mustBeOpen()
	r := t.rec
	for r.nest.outer != nil {
		r = r.nest.outer
	}
	return &r.variables
}
