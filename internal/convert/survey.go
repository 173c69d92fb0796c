package convert

import (
	"cmp"
	"reflect"
	"unsafe" // see memory.go
)

// A survey finds all the memory that a conversion must translate, before any
// is allocated: a slice met early may prove to be a part of one met later.
type survey struct {
	from    side
	suffix  string                    // of the twins
	blocks  []block                   // once merged, disjoint and sorted
	tables  map[unsafe.Pointer]*table // by the identity of the map
	passive []reference               // values that are shared and lead further

	visited coverage
	pending []run // a list, as recursion would be as deep as the data
}

// A run is a number of adjacent values.
type run struct {
	elem  *pair
	base  unsafe.Pointer
	count int
	at    *path
}

// A table is a map with its entries, in an order that stays the same.
type table struct {
	pair   *pair
	keys   []reflect.Value
	values reflect.Value // a slice
	at     *path
}

func (t *table) value(i int) unsafe.Pointer { return t.values.Index(i).Addr().UnsafePointer() }

// newSurvey surveys what the roots lead to. Storing their addresses makes all
// of that escape to the heap, where addresses do not change.
func newSurvey(from side, roots ...run) *survey {
	return surveyFor(roots[0].elem.suffix, from, roots)
}

// surveyFor is newSurvey for a given kind of twin, which interfaces must hold too.
func surveyFor(suffix string, from side, roots []run) *survey {
	s := &survey{from: from, suffix: cmp.Or(suffix, tapedSuffix), tables: map[unsafe.Pointer]*table{}, visited: coverage{}}
	s.pending = append(s.pending, roots...)
	for len(s.pending) > 0 {
		last := len(s.pending) - 1
		r := s.pending[last]
		s.pending = s.pending[:last]
		s.visit(r)
	}
	s.merge()
	return s
}

func (s *survey) visit(r run) {
	p := r.elem
	if !p.refers {
		return
	}
	inside := r.at
	if p.kind == array || p.kind == slice || p.kind == mapping {
		inside = r.at.then("[]")
	}
	for i := range r.count {
		address := unsafe.Add(r.base, uintptr(i)*p.sizes[s.from])
		switch p.kind {
		case passive:
			s.passive = append(s.passive, reference{valueAt(p.types[s.from], address), r.at})
		case structure:
			for _, f := range p.fields {
				if f.refers {
					s.visit(run{f.pair, unsafe.Add(address, f.offsets[s.from]), 1, r.at.then(f.step)})
				}
			}
		case array:
			s.visit(run{p.elem, address, p.types[s.from].Len(), inside})
		case pointer, slice:
			s.visitMemory(p, p.load(address), inside)
		case mapping:
			s.visitMap(p, valueAt(p.types[s.from], address), inside)
		case dynamic:
			if v := valueAt(p.types[s.from], address).Elem(); v.IsValid() {
				s.visit(run{s.dynamicPair(p, v.Type(), r.at), copyOf(v), 1, r.at})
			}
		case channel:
			if !valueAt(p.types[s.from], address).IsNil() {
				panic(r.at.problem("a %v cannot be converted unless it is nil", p.types[s.from]))
			}
		}
	}
}

func (s *survey) visitMemory(p *pair, h header, at *path) {
	if p.empty(h) {
		return
	}
	b := p.blockOf(h, s.from, at)
	s.blocks = append(s.blocks, b)
	if b.elem.refers {
		n := s.visited.claim(b.start(s.from), b.count, b.elem.sizes[s.from], b.elem.types)
		s.pending = append(s.pending, run{b.elem, h.data, n, at})
	}
}

func (s *survey) visitMap(p *pair, m reflect.Value, at *path) {
	if m.IsNil() {
		return
	}
	if seen := s.tables[m.UnsafePointer()]; seen != nil {
		if !seen.pair.alike(p) {
			panic(conflict(at, seen.at))
		}
		return
	}
	t := &table{pair: p, at: at}
	t.values = reflect.MakeSlice(reflect.SliceOf(m.Type().Elem()), m.Len(), m.Len())
	keysRefer := refers(m.Type().Key())
	for key, value := range m.Seq2() {
		t.values.Index(len(t.keys)).Set(value)
		t.keys = append(t.keys, key)
		if keysRefer {
			s.passive = append(s.passive, reference{key, at.parent.then("[key]")})
		}
	}
	s.tables[m.UnsafePointer()] = t
	s.pending = append(s.pending, run{p.elem, t.values.UnsafePointer(), m.Len(), at})
}

// merge replaces each group of overlapping blocks by one that holds them all.
func (s *survey) merge() {
	sortBlocks(s.blocks, s.from)
	merged := s.blocks[:0]
	for rest := s.blocks; len(rest) > 0; {
		n, end := 1, rest[0].end(s.from)
		for ; n < len(rest) && rest[n].start(s.from) < end; n++ {
			end = max(end, rest[n].end(s.from))
		}
		merged = append(merged, s.enclose(rest[:n], end))
		rest = rest[n:]
	}
	s.blocks = merged
}

// enclose returns the block that holds a group. In a program without unsafe,
// that is a run of the group's outermost element.
func (s *survey) enclose(group []block, end uintptr) block {
	whole := group[0]
	for i := range group[1:] {
		if b := &group[i+1]; s.outranks(b, &whole) {
			whole = *b
		}
	}
	whole.bases = group[0].bases
	whole.count = int((end - whole.start(s.from)) / whole.elem.sizes[s.from])
	for i := range group {
		if _, ok := whole.locate(&group[i], s.from); !ok {
			panic(conflict(group[i].at, whole.at))
		}
	}
	return whole
}

// outranks reports whether an element of a can contain one of b.
func (s *survey) outranks(a, b *block) bool {
	if m, n := a.elem.sizes[s.from], b.elem.sizes[s.from]; m != n || a.elem.alike(b.elem) {
		return m > n
	}
	_, ok := a.locate(b, s.from) // a struct is no larger than its only field
	return ok
}

func conflict(at, other *path) string {
	return at.problem("shares memory with %s, which has it as passive or as another type", other)
}
