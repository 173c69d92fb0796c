package tape

import "fmt"

// Fork returns a tape for another goroutine, which may use every value that t
// can use now. Hand it back with Join when that goroutine is done with it.
func (t *Tape) Fork() *Tape {
	t.mustBeOpen()
	within := t.shareRegions()
	var child *Tape
	// Taking the first idle tape gives a worker the same one in every loop, so
	// that most of what it reads is its own.
	for _, c := range t.children {
		if !c.forked {
			child = c
			break
		}
	}
	if child == nil {
		child = t.rec.addTape(t)
		t.children = append(t.children, child)
	}
	child.forked, child.paused, child.stop = true, t.paused, child.next
	t.forks++
	if child.within = within; within != nil {
		child.plainTag = child.next.tag()
		child.setTag(within.admit(child))
	}
	child.acquire(t.release())
	child.takeOver(t.handOver())
	return child
}

// Join takes back a tape that t.Fork returned, and lets t use its values. The
// child's goroutine must have stopped using it, with a happens-before edge
// such as a WaitGroup's.
func (t *Tape) Join(child *Tape) {
	if child.parent != t || !child.forked {
		panic("tape: Join of a tape that is not forked from this one")
	}
	if child.forks > 0 {
		panic("tape: Join before the child's own forks are joined")
	}
	if n := len(t.regions); n > 0 && (child.within == nil || child.within != t.regions[n-1].scope) {
		t.keepRegions() // the child was forked outside the region
	}
	child.forked = false
	t.forks--
	t.acquire(child.finish())
}

// finish ends the work of a goroutine on t.
func (t *Tape) finish() Edge {
	for len(t.regions) > 0 { // left open by a panic
		t.popRegion()
	}
	t.pending, t.stop = 0, t.next
	end := t.release()
	if t.within != nil {
		t.within = nil
		t.setTag(t.plainTag)
	}
	return end
}

// Forked reports whether other goroutines may be recording at the same time as t.
func (internals) Forked(t *Tape) bool {
	return t.parent != nil || t.forks > 0 || t.rec.spawns.running()
}

// inWorkerOrder returns the tapes. The order of r.tapes is no substitute:
// nested loops race for their places in it.
func (r *recording) inWorkerOrder() []*Tape {
	list := r.tapes[0].family(nil)
	for _, t := range r.spawns.tapes {
		list = t.family(list)
	}
	return list
}

func (t *Tape) family(list []*Tape) []*Tape {
	list = append(list, t)
	for _, c := range t.children {
		list = c.family(list)
	}
	return list
}

// An Edge is a point on one tape, after which others may order themselves. The
// zero Edge orders nothing, and nor does one of another recording.
type Edge struct {
	rec   *recording
	tape  *Tape
	time  uint64
	scope *scope // that the tape was in
}

// Release returns the present point of t. What comes after an Acquire of it is
// swept before what comes before it.
//
// Values need no edges to pass between tapes. Edges are for building barriers
// and locks whose order external functions and exclusive adjoints rely on.
// Neither call may be made in a region, except with that region's own forks.
func (t *Tape) Release() Edge {
	if !t.maySynchronise() {
		return Edge{}
	}
	return t.release()
}

// Acquire orders the rest of t after an edge, which has come by a way that
// makes its Release happen before this call.
func (t *Tape) Acquire(e Edge) {
	if !t.maySynchronise() || e.rec != t.rec || e.tape == t {
		return
	}
	t.acquire(e)
	// The point goes if a region around it is replaced, but what came before
	// that region still comes before t.
	for s := e.scope; s != nil && !t.inside(s); s = s.outer {
		if s.owner != t {
			t.acquire(Edge{tape: s.owner, time: e.time})
		}
	}
}

func (t *Tape) maySynchronise() bool {
	t.mustBeOpen()
	if n := len(t.regions); n > 0 && t.forks == t.regions[n-1].forks {
		t.fail(fmt.Errorf("tape: %s: a preaccumulated region synchronises with the outside; "+
			"move the barrier or lock out of the region", caller()))
		return false
	}
	return true
}

func (t *Tape) release() Edge {
	t.imports.since = len(t.imports.list)
	return Edge{t.rec, t, t.endEpoch(), t.scope()}
}

func (t *Tape) acquire(e Edge) {
	t.advance(e.time)
	t.imports.list = append(t.imports.list, imported{of: Ref{e.time}, maker: uint32(e.tape.index)})
	t.imports.since = len(t.imports.list)
}
