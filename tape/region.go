package tape

import (
	"slices"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/internal/kernel"
)

// An openRegion is a region that has begun. Values made in it carry a tag of
// their own, so that one that escapes is stale once the region has ended.
type openRegion struct {
	start    mark
	open     mark // the tape's, at the start
	tag      uint32
	outerTag uint32
	forks    int    // of the tape, at the start
	kept     bool   // it must stay on the tape
	strips   bool   // its loops may be taped by values
	scope    *scope // once it has forked or spawned
}

// BeginRegion is preacc.Begin.
func (internals) BeginRegion(t *Tape) {
	t.regions = append(t.regions, openRegion{})
	r := &t.regions[len(t.regions)-1]
	r.start, r.open, r.tag, r.outerTag, r.forks = t.mark(), t.open, t.newRegionTag(), t.next.tag(), t.forks
	t.setTag(r.tag)
}

func (t *Tape) newRegionTag() uint32 {
	if t.regionTags.lo == t.regionTags.hi {
		const batch = 1 << 10
		hi := regionTags.Add(batch)
		t.regionTags = span{hi - batch, hi}
	}
	t.regionTags.lo++
	return (t.regionTags.lo - 1) | regionBit
}

// An accumulator fills in a region's Jacobian, or reports false to leave the region on the tape as it is.
type accumulator = func(Strategy, *graph.Job) bool

// Restrict has EndRegion ask f whether a region may be replaced, so that tests can measure what each one saves.
func (internals) Restrict(t *Tape, f func() bool) { t.rec.replaces = f }

// EndRegion is preacc.End.
func (internals) EndRegion(t *Tape, outputs []Real, accumulate accumulator) {
	if len(t.regions) == 0 {
		panic("tape: end of a region that has not begun")
	}
	if s := t.regions[len(t.regions)-1].scope; s != nil {
		t.adopt(s, outputs)
	}
	r := t.popRegion()
	wanted := t.rec.options.Preacc != graph.Off && (t.rec.replaces == nil || t.rec.replaces())
	if wanted && t.paused == 0 && !t.failed && !r.kept && t.preaccumulate(r, outputs, accumulate) {
		return
	}
	for i, y := range outputs {
		if y.ref.tag() == r.tag {
			outputs[i].ref = makeRef(r.outerTag, y.ref.id())
		}
	}
}

// popRegion returns a region that is valid until the next one begins.
func (t *Tape) popRegion() *openRegion {
	r := &t.regions[len(t.regions)-1]
	t.regions = t.regions[:len(t.regions)-1]
	t.setTag(r.outerTag)
	if r.scope != nil {
		r.scope.end(r.tag)
		t.imports.since = len(t.imports.list) // some are stale now
	}
	return r
}

// keepRegions makes every region that t is in stay on the tape.
func (t *Tape) keepRegions() {
	for i := range t.regions {
		t.regions[i].kept = true
	}
	for s := t.scope(); s != nil; s = s.outer {
		s.kept.Store(true)
	}
}

// preaccumulate reports whether it has replaced the region by its Jacobian.
func (t *Tape) preaccumulate(r *openRegion, outputs []Real, accumulate accumulator) bool {
	if !t.onlyStatementsSince(r.start) {
		return false
	}
	job := &t.job
	job.Statements.Reset()
	job.Jacobian.Reset()
	job.Results, job.Outputs, job.Shared = job.Results[:0], job.Outputs[:0], &t.lender
	for _, y := range outputs {
		if y.ref.tag() == r.tag {
			job.Outputs = append(job.Outputs, y.ref.id())
		}
	}
	if r.scope != nil || slices.ContainsFunc(t.steps[r.start.steps:], func(s step) bool { return s.event == boundary }) {
		parts := t.flatten(r)
		if parts == nil || !accumulate(t.rec.options.Preacc, job) {
			return false
		}
		t.dropParts(r, parts)
	} else {
		if !t.accumulateSerial(r.start, accumulate) {
			return false
		}
		t.moveTo(r.start)
		t.open = r.open
		if t.rec.options.Adjoints == Auto && len(t.imports.list) > r.start.imports {
			t.reimport(r.start.imports, job.Jacobian.Args)
		}
	}
	t.recordJacobian(r.tag, outputs)
	return true
}

// accumulateSerial fills in the Jacobian of a region of one epoch, or reports false.
func (t *Tape) accumulateSerial(start mark, accumulate accumulator) bool {
	if t.hasStripsSince(start) {
		return t.sweepRegion(start)
	}
	t.copyRun(t.openRun(start), t.top)
	for i := len(t.steps) - 1; i >= start.steps; i-- {
		t.copyStep(t, &t.steps[i], start)
	}
	return !t.failed && accumulate(t.rec.options.Preacc, &t.job)
}

// onlyStatementsSince reports whether t has recorded nothing since m that a
// Jacobian cannot stand for: no input and no external function.
func (t *Tape) onlyStatementsSince(m mark) bool {
	if n := len(t.inputs); n > 0 && t.inputs[n-1].hi > m.next {
		return false
	}
	return !slices.ContainsFunc(t.steps[m.steps:], func(s step) bool { return s.event == external })
}

// A run is the statements of a step that belong to a region.
type run struct {
	ids   span
	bytes int
}

// run returns the statements of s from start on.
func (s *step) run(start mark) run {
	if s.ids.lo < start.next {
		return run{span{start.next, s.ids.hi}, s.after.offset - start.offset}
	}
	return run{s.ids, s.bytes}
}

// openRun returns those that are in no step yet.
func (t *Tape) openRun(start mark) run {
	if t.open.next >= start.next {
		start = t.open
	}
	return run{span{start.next, t.next.id()}, t.mark().offset - start.offset}
}

// copyStep is copyRun for a step of any tape, from start on. If that cannot be read, t fails.
func (t *Tape) copyStep(of *Tape, s *step, start mark) {
	in := of.reader(anyOrder)
	defer in.close()
	if top, err := in.top(s); err != nil {
		t.fail(err)
	} else {
		t.copyRun(s.run(start), top)
	}
}

// copyRun appends to t.job, the last statement first. One without arguments
// stands for an imported value, so it is an input of the region.
func (t *Tape) copyRun(r run, top unsafe.Pointer) {
	count := int(r.ids.hi - r.ids.lo)
	if count == 0 {
		return
	}
	job, rows := &t.job, &t.job.Statements
	n, at, args := len(job.Results), len(rows.Args), (r.bytes-count*kernel.Size(0))/kernel.ArgBytes
	job.Results, rows.Ends = slices.Grow(job.Results, count), slices.Grow(rows.Ends, count)
	rows.Args, rows.Partials = slices.Grow(rows.Args, args)[:at+args], slices.Grow(rows.Partials, args)[:at+args]
	n += kernel.Unpack(top, r.ids.hi-1, count, job.Results[n:n+count], rows.Ends[n:n+count], rows.Args, rows.Partials, at)
	job.Results, rows.Ends = job.Results[:n], rows.Ends[:n]
}

// recordJacobian gives each output that has the region's tag a row of the Jacobian.
func (t *Tape) recordJacobian(tag uint32, outputs []Real) {
	row := 0
	for i, y := range outputs {
		if y.ref.tag() != tag {
			continue
		}
		args, partials := t.job.Jacobian.Row(row)
		row++
		if len(args) > 0 && t.hasRoom(len(args)) {
			for k, id := range args {
				kernel.Put(t.top, k, partials[k], id)
			}
			outputs[i] = t.seal(y.value, len(args))
			continue
		}
		t.row = t.row[:0]
		for k, id := range args {
			t.row = append(t.row, Arg{partials[k], makeRef(t.next.tag(), id)})
		}
		outputs[i] = t.Statement(y.value, t.row...)
	}
}

// reimport records the imports from first on again, since their local
// identifiers went with the region, and renames them in args.
func (t *Tape) reimport(first int, args []uint32) {
	m := &t.imports
	m.dropped = append(m.dropped[:0], m.list[first:]...)
	m.list = m.list[:first]
	for _, im := range m.dropped {
		t.addImport(im.of, im.maker)
	}
	if t.failed {
		return
	}
	for i, id := range args {
		if id < m.dropped[0].local {
			continue
		}
		lo, hi := 0, len(m.dropped)-1 // by hand, since slices.BinarySearchFunc is a tenth of a region's time
		for lo < hi {
			if mid := (lo + hi) / 2; m.dropped[mid].local < id {
				lo = mid + 1
			} else {
				hi = mid
			}
		}
		if m.dropped[lo].local == id {
			args[i] = m.list[first+lo].local
		}
	}
}
