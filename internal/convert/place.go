package convert

import (
	"maps"
	"reflect"
	"unsafe" // see memory.go
)

// links remember which plain memory belongs to which twin memory.
type links struct {
	blocks []block                              // both sides are set
	maps   [2]map[unsafe.Pointer]unsafe.Pointer // from each side to the other
}

// add links all that a finished transfer has placed.
func (l *links) add(t *transfer) {
	for i, b := range t.blocks {
		if t.placed[i] == nil || t.extend && overlap(t.known.blocks, t.from, b.start(t.from), b.end(t.from)) >= 0 {
			continue
		}
		b.bases[t.to] = t.placed[i]
		l.blocks = append(l.blocks, b)
	}
	for s := range l.maps {
		if l.maps[s] == nil {
			l.maps[s] = map[unsafe.Pointer]unsafe.Pointer{}
		}
	}
	maps.Copy(l.maps[t.from], t.maps)
	for src, dst := range t.maps {
		l.maps[t.to][dst] = src
	}
}

// nowhere is what empty slices and pointers to nothing point to.
var nowhere = unsafe.Pointer(new(complex128))

// writeReference converts a pointer or a slice.
func (t *transfer) writeReference(p *pair, dst, src unsafe.Pointer) bool {
	h, old := p.load(src), p.load(dst)
	switch {
	case h.data == nil:
	case !p.empty(h):
		h.data = t.translate(p, h, old)
	case old.data != nil && p.empty(old):
		h.data = old.data
	default:
		h.data = nowhere
	}
	if h == old {
		return false
	}
	p.store(dst, h)
	return true
}

// translate returns the address of the counterpart of h, which is to replace
// old. The first reference into a block decides where all of it goes.
func (t *transfer) translate(p *pair, h, old header) unsafe.Pointer {
	part := p.blockOf(h, t.from, nil)
	i := overlap(t.blocks, t.from, part.start(t.from), part.end(t.from))
	b := &t.blocks[i]
	offset, _ := b.locate(&part, t.from) // the survey has checked it
	if t.placed[i] != nil {
		return unsafe.Add(t.placed[i], offset)
	}
	base := t.linkedBlock(b)
	if base == nil || !t.extend {
		t.pending = append(t.pending, func() { t.write(run{b.elem, b.bases[t.from], b.count, b.at}, t.placed[i]) })
	}
	if base == nil {
		base = reflect.MakeSlice(reflect.SliceOf(b.elem.types[t.to]), b.count, b.count).UnsafePointer()
		if !p.empty(old) { // numbers that only moved keep their derivatives
			elem := p.elem.types[t.to]
			reflect.Copy(reflect.SliceAt(elem, unsafe.Add(base, offset), h.len), reflect.SliceAt(elem, old.data, old.len))
		}
	}
	t.placed[i] = base
	return unsafe.Add(base, offset)
}

// linkedBlock returns the known counterpart of b, or nil.
func (t *transfer) linkedBlock(b *block) unsafe.Pointer {
	if t.known == nil {
		return nil
	}
	i := overlap(t.known.blocks, t.from, b.start(t.from), b.end(t.from))
	if i < 0 {
		return nil
	}
	link := &t.known.blocks[i]
	if offset, ok := link.locate(b, t.from); ok {
		return unsafe.Add(link.bases[t.to], offset)
	}
	if t.extend {
		panic(b.at.problem("overlaps %s, whose twin is in use and cannot hold it; "+
			"keep both package variables in one struct", link.at))
	}
	return nil
}

// writeMap converts a map, which is a pointer underneath.
func (t *transfer) writeMap(p *pair, dst, src unsafe.Pointer) bool {
	m, old := *(*unsafe.Pointer)(src), *(*unsafe.Pointer)(dst)
	if m != nil {
		if t.maps[m] == nil {
			t.maps[m] = t.placeMap(m, valueAt(p.types[t.to], dst))
		}
		m = t.maps[m]
	}
	if m == old {
		return false
	}
	*(*unsafe.Pointer)(dst) = m
	return true
}

// placeMap returns the counterpart of the map m, which is to replace old.
func (t *transfer) placeMap(m unsafe.Pointer, old reflect.Value) unsafe.Pointer {
	var place unsafe.Pointer
	if t.known != nil {
		place = t.known.maps[t.from][m]
	}
	if place != nil && t.extend {
		return place
	}
	if place == nil {
		fresh := reflect.MakeMapWithSize(old.Type(), len(t.tables[m].keys))
		for key, value := range old.Seq2() {
			fresh.SetMapIndex(key, value)
		}
		place = fresh.UnsafePointer()
	}
	t.pending = append(t.pending, func() { t.fillMap(valueAt(old.Type(), unsafe.Pointer(&place)), m) })
	return place
}

func (t *transfer) fillMap(dst reflect.Value, m unsafe.Pointer) {
	source := t.tables[m]
	src := valueAt(source.pair.types[t.from], unsafe.Pointer(&m))
	for key := range dst.Seq() {
		if !key.Equal(key) { // only Clear removes a NaN key
			dst.Clear()
			break
		}
		if !src.MapIndex(key).IsValid() {
			dst.SetMapIndex(key, reflect.Value{})
		}
	}
	held := reflect.New(dst.Type().Elem())
	for i, key := range source.keys {
		old := dst.MapIndex(key)
		if old.IsValid() {
			held.Elem().Set(old)
		} else {
			held.Elem().SetZero()
		}
		if t.write(run{source.pair.elem, source.value(i), 1, source.at}, held.UnsafePointer()) || !old.IsValid() {
			dst.SetMapIndex(key, held.Elem())
		}
	}
}
