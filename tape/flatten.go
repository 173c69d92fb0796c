package tape

import (
	"cmp"
	"slices"
)

// A part is what one tape has recorded for a region: all that follows start.
type part struct {
	tape  *Tape
	start mark
}

// flatten copies a region of several epochs, on t and on its forks, to t.job as
// if one tape had recorded it. Its inputs get the identifiers that their makers
// gave them. The result is nil if the region must stay on the tape.
func (t *Tape) flatten(r *openRegion) []part {
	if t.hasStripsSince(r.start) {
		return nil
	}
	parts := []part{{t, r.start}}
	if s := r.scope; s != nil {
		s.mu.Lock()
		parts = s.appendMembers(parts, t)
		s.mu.Unlock()
		if parts == nil || s.kept.Load() {
			return nil
		}
	}
	type timedRun struct {
		part
		step *step // nil for the open statements of t
		time uint64
	}
	runs := []timedRun{{time: t.history.clock + 1}}
	var originals []uint32 // by the number of the local identifier
	t.numbers.Reset()
	for _, p := range parts {
		for i := len(p.tape.steps) - 1; i >= p.start.steps; i-- {
			s := &p.tape.steps[i]
			runs = append(runs, timedRun{p, s, s.time})
		}
		for _, im := range p.tape.imports.list[p.start.imports:] {
			if im.isEdge() && !slices.ContainsFunc(parts, func(p part) bool { return p.tape.index == int(im.maker) }) {
				return nil // a Jacobian would lose the order that passes through the region
			}
			if !im.isEdge() && im.local != im.of.id() {
				t.numbers.Number(im.local)
				originals = append(originals, im.of.id())
			}
		}
	}
	// A value is used only at a later time than it was made, or on the same tape.
	slices.SortStableFunc(runs, func(a, b timedRun) int { return cmp.Compare(b.time, a.time) })
	for _, timed := range runs {
		if timed.step == nil {
			t.copyRun(t.openRun(r.start), t.top)
		} else {
			t.copyStep(timed.tape, timed.step, timed.start)
		}
	}
	if t.failed {
		return nil
	}
	for i, id := range t.job.Statements.Args {
		if k := int(t.numbers.Number(id)); k < len(originals) {
			t.job.Statements.Args[i] = originals[k]
		}
	}
	return parts
}

// appendMembers appends the parts of the members below t in worker order. It
// returns nil if one is still running or holds more than statements.
func (s *scope) appendMembers(parts []part, t *Tape) []part {
	for _, child := range t.children {
		start, member := s.starts[child]
		if !member {
			continue
		}
		if child.forked || child.failed || !child.onlyStatementsSince(start) {
			return nil
		}
		if parts = s.appendMembers(append(parts, part{child, start}), child); parts == nil {
			return nil
		}
	}
	return parts
}

// dropParts takes a flattened region off its tapes, and imports what its
// Jacobian needs of others. No clock is turned back, so t is later than the
// making of every value that a part has used.
func (t *Tape) dropParts(r *openRegion, parts []part) {
	for _, p := range parts[1:] {
		p.tape.rewind(p.start)
	}
	t.rewindEpochs(r.start, r.open)
	t.rec.version.Inc() // others have cached how far the dropped epochs reach

	var locals []uint32
	t.numbers.Reset()
	for i, id := range t.job.Jacobian.Args {
		if t.owns(id) {
			continue
		}
		k := int(t.numbers.Number(id))
		if k == len(locals) {
			locals = append(locals, t.addImport(makeRef(0, id), t.rec.owner(id)))
		}
		t.job.Jacobian.Args[i] = locals[k]
	}
}

// rewindEpochs moves the cursor back to start, past at least one boundary. The
// first such epoch keeps its time, on which those rely who have used the values
// that it made before start.
func (t *Tape) rewindEpochs(start, open mark) {
	h := &t.history
	k := h.before(start.steps)
	first := h.epochs[k]
	t.moveTo(start)
	t.open = open
	t.imports.rewind(start)
	t.endStep(boundary).time = first.time
	h.mu.Lock()
	defer h.mu.Unlock()
	h.epochs = append(h.epochs[:k], epoch{time: first.time, step: start.steps, limit: min(first.limit, start.next)})
}
