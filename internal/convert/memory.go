package convert

import (
	"reflect"
	"sort"
	"unsafe"
)

// Conversions work on addresses, hence unsafe: reflection can neither set an
// unexported field, nor tell where one slice lies in another and cut the same
// piece from its twin. All memory is allocated and written with its proper
// type, so the garbage collector sees every pointer.

// valueAt returns the variable of type t at an address.
func valueAt(t reflect.Type, address unsafe.Pointer) reflect.Value {
	return reflect.NewAt(t, address).Elem()
}

// copyOf returns the address of a copy of v.
func copyOf(v reflect.Value) unsafe.Pointer {
	c := reflect.New(v.Type())
	c.Elem().Set(v)
	return c.UnsafePointer()
}

// A header is laid out as a slice is. A pointer counts as a slice of one.
type header struct {
	data     unsafe.Pointer
	len, cap int
}

// load reads the pointer or slice at an address.
func (p *pair) load(address unsafe.Pointer) header {
	if p.kind == slice {
		return *(*header)(address)
	}
	return header{*(*unsafe.Pointer)(address), 1, 1}
}

func (p *pair) store(address unsafe.Pointer, h header) {
	if p.kind == slice {
		*(*header)(address) = h
	} else {
		*(*unsafe.Pointer)(address) = h.data
	}
}

// empty reports whether the pointer or slice h covers no memory.
func (p *pair) empty(h header) bool {
	return h.data == nil || h.cap == 0 || p.elem.sizes[plainSide] == 0
}

// A block is a run of elements, on one side or on both. Its elements are never
// arrays, so that a row of a matrix is simply a shorter run.
type block struct {
	elem  *pair
	count int
	bases [2]unsafe.Pointer
	at    *path
}

// blockOf returns the memory that the pointer or slice h covers.
func (p *pair) blockOf(h header, s side, at *path) block {
	b := block{at: at}
	b.elem, b.count = p.elem.flatten(h.cap)
	b.bases[s] = h.data
	return b
}

func (b *block) start(s side) uintptr { return uintptr(b.bases[s]) }
func (b *block) end(s side) uintptr   { return b.start(s) + uintptr(b.count)*b.elem.sizes[s] }

// locate returns how far into the other side of b the counterpart of inner
// lies. It fails unless inner is a part of b that is converted in the same way.
func (b *block) locate(inner *block, from side) (offset uintptr, ok bool) {
	if inner.start(from) < b.start(from) || inner.end(from) > b.end(from) {
		return 0, false
	}
	elem, count, rest := b.elem, b.count, inner.start(from)-b.start(from)
	for {
		i := rest / elem.sizes[from]
		rest -= i * elem.sizes[from]
		offset += i * elem.sizes[from.other()]
		if rest == 0 && elem.alike(inner.elem) {
			return offset, int(i)+inner.count <= count
		}
		f := elem.fieldAt(rest, from)
		if f == nil {
			return 0, false
		}
		rest -= f.offsets[from]
		offset += f.offsets[from.other()]
		elem, count = f.flatten(1)
	}
}

func (p *pair) fieldAt(offset uintptr, s side) *field {
	for i := range p.fields {
		if f := &p.fields[i]; f.offsets[s] <= offset && offset < f.offsets[s]+f.sizes[s] {
			return f
		}
	}
	return nil
}

// overlap returns the index of the first block that meets the given bytes, or
// −1. The blocks are disjoint, and sorted on side s.
func overlap(blocks []block, s side, start, end uintptr) int {
	i := sort.Search(len(blocks), func(i int) bool { return blocks[i].end(s) > start })
	if i == len(blocks) || blocks[i].start(s) >= end {
		return -1
	}
	return i
}

func sortBlocks(blocks []block, s side) {
	sort.Slice(blocks, func(i, j int) bool { return blocks[i].start(s) < blocks[j].start(s) })
}

// A coverage remembers the lowest address visited for each end of a run. Rows
// cut from one array share their end, and would else be visited once per row.
type coverage map[runEnd]uintptr

type runEnd struct {
	address uintptr
	types   [2]reflect.Type
}

// claim returns how many leading elements of a run are yet to be visited.
func (c coverage) claim(start uintptr, count int, size uintptr, types [2]reflect.Type) int {
	end := runEnd{start + uintptr(count)*size, types}
	lowest, ok := c[end]
	if !ok {
		lowest = end.address
	}
	if start >= lowest {
		return 0
	}
	c[end] = start
	return int((lowest - start) / size)
}
