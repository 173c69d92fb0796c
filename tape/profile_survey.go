package tape

import (
	"slices"
	"sort"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/survey"
)

// Survey is for package profile. It returns a view of the recording that is good
// until that changes, or nil without Options.Profile.
func (internals) Survey(t *Tape) *survey.Recording {
	if t.mustBeOpen(); t.profiler == nil {
		return nil
	}
	stats, r := t.Stats(), t.rec
	view := &survey.Recording{Identifiers: r.claimed}
	var bookkeeping int64
	for _, u := range r.inWorkerOrder() {
		part := survey.Tape{Log: u.profiler.log, Read: u.readEntries}
		for i := range u.steps {
			s := &u.steps[i]
			if part.Steps = append(part.Steps, survey.Span{Lo: s.ids.lo, Hi: s.ids.hi}); s.event != external {
				bookkeeping += int64(unsafe.Sizeof(*s)) + u.namedBytes(i)
			}
		}
		for _, im := range u.imports.list {
			if im.isEdge() || r.options.Adjoints != Auto {
				bookkeeping += importBytes + moveBytes
			}
			if !im.isEdge() && im.local != im.of.id() {
				part.Imports = append(part.Imports, survey.Alias{Local: im.local, Of: im.of.id(), Count: im.count})
			}
		}
		view.Tapes = append(view.Tapes, part)
	}
	var compacts, lanes Stats
	r.addCompacts(&compacts)
	r.addLanes(&lanes)
	beside := func(site *survey.Site, name string, bytes int64) {
		if bytes != 0 {
			view.Beside = append(view.Beside, survey.Cost{Size: survey.Size{Bytes: bytes}, Site: site, Name: name, Kind: survey.Other})
		}
	}
	beside(nil, "steps and edges", bookkeeping)
	beside(nil, "local adjoints", stats.Local)
	beside(nil, "compact forms", compacts.Bytes)
	beside(nil, "lanes", lanes.Bytes)
	beside(r.nest.peakSite, "snapshots", r.nest.peak)
	for _, n := range r.nest.made {
		rest := n.peak
		for _, c := range n.profile.costs {
			// Stats counts the bytes of nested recordings, but not their statements.
			c.Size, c.Nested = survey.Size{Bytes: int64(float64(c.Bytes) * (float64(n.peak) / float64(n.profile.bytes)))}, true
			view.Beside, rest = append(view.Beside, c), rest-c.Bytes
		}
		beside(nil, "inputs and outputs of checkpoints", rest)
	}
	return view
}

func (t *Tape) namedBefore(step int) int {
	if step == 0 {
		return 0
	}
	return t.steps[step-1].after.named
}

func (t *Tape) namedBytes(step int) int64 {
	return int64(t.steps[step].after.named-t.namedBefore(step)) * int64(unsafe.Sizeof(ID(0)))
}

func (t *Tape) readEntries(i int, dst *survey.Entries) error {
	s, in := &t.steps[i], t.reader(anyOrder)
	defer in.close()
	top, err := in.top(s)
	if err != nil {
		return err
	}
	dst.List, dst.Args = dst.List[:0], dst.Args[:0]
	add := func(kind survey.Kind, id, count uint32, bytes int64) {
		args := survey.Span{Hi: uint32(len(dst.Args))}
		if n := len(dst.List); n > 0 {
			args.Lo = dst.List[n-1].Args.Hi
		}
		dst.List = append(dst.List, survey.Entry{Kind: kind, ID: id, Count: count, Bytes: bytes, Args: args})
	}
	if s.event == external {
		for ids := range t.named.between(t.namedBefore(i), s.after.named) {
			for id := ids.lo; id < ids.hi; id++ {
				dst.Args = append(dst.Args, id)
			}
		}
		add(survey.External, s.ids.hi, 0, int64(s.kept)+int64(unsafe.Sizeof(*s))+t.namedBytes(i))
	}
	var adjoint int64
	if !t.rec.main.paged(s) {
		adjoint = adjointBytes
	}
	id := s.ids.hi
	if s.strips {
		for strip := range kernel.Strips(top, s.bytes) {
			for _, run := range strip.Read() {
				for k := 0; k < int(run.Count) && run.ID != 0; k++ {
					dst.Args = append(dst.Args, run.Identifier(k))
				}
			}
			first := strip.Written()[0].ID
			add(survey.Strip, first, id-first, int64(strip.Bytes)+int64(id-first)*adjoint)
			id = first
		}
	}
	for ; id > s.ids.lo; id-- {
		kind, n, bytes := survey.Statement, 0, adjoint
		if s.bytes > 0 {
			top, n = kernel.Previous(top)
			bytes += int64(kernel.Size(n))
		}
		for k := range n {
			_, of := kernel.Get(top, k)
			dst.Args = append(dst.Args, of)
		}
		if n == 0 {
			if kind = survey.Input; !t.isInput(id - 1) {
				kind = survey.Import
			}
		}
		add(kind, id-1, 1, bytes)
	}
	slices.Reverse(dst.List)
	if t.rec.options.Adjoints == Auto && !s.strips {
		for _, im := range t.importsOf(i) {
			if !im.isEdge() {
				dst.List[im.local-s.ids.lo].Bytes += importBytes + moveBytes
			}
		}
	}
	return nil
}

func (t *Tape) isInput(id uint32) bool {
	i := sort.Search(len(t.inputs), func(i int) bool { return t.inputs[i].hi > id })
	return i < len(t.inputs) && t.inputs[i].lo <= id
}
