package convert

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"unsafe" // see memory.go

	"github.com/backflow-ad/backflow/tape"
)

// A transfer makes the other side of a survey equal to it. Where memory exists
// already it writes only what differs, so that other numbers keep their
// derivatives and other goroutines may go on reading.
type transfer struct {
	*survey
	to side

	// known says where memory exists already, from earlier transfers.
	known *links

	// extend is set if the known memory is in use, and must be left alone.
	extend bool

	// lent is set if the source is a copy, in which every function began as a stub.
	lent bool

	// If set, these make the numbers, and all memory is new.
	makeReal  func(float64) tape.Real
	makeFloat func(tape.Real) float64

	// betweenTwins converts a number of a tangent twin to or from a tape.Real.
	betweenTwins func(p *pair, dst, src unsafe.Pointer) (changed bool)

	placed  []unsafe.Pointer                  // the other side of each block
	maps    map[unsafe.Pointer]unsafe.Pointer // and that of each table
	pending []func()                          // filling that is yet to be done
}

// start writes a root of the survey to dst, and reports whether that changed
// it. What the root leads to is left for finish.
func (t *transfer) start(root run, dst unsafe.Pointer) bool {
	if t.maps == nil {
		t.to = t.from.other()
		t.placed = make([]unsafe.Pointer, len(t.blocks))
		t.maps = map[unsafe.Pointer]unsafe.Pointer{}
	}
	return t.write(root, dst)
}

func (t *transfer) finish() {
	for len(t.pending) > 0 {
		fill := t.pending[0]
		t.pending = t.pending[1:]
		fill()
	}
}

// write converts the values of r into dst, and reports whether any changed.
func (t *transfer) write(r run, dst unsafe.Pointer) (changed bool) {
	p, count := r.elem.flatten(r.count)
	if p.kind == number {
		return t.writeNumbers(p, dst, r.base, count*p.parts)
	}
	for i := range uintptr(count) {
		d, s := unsafe.Add(dst, i*p.sizes[t.to]), unsafe.Add(r.base, i*p.sizes[t.from])
		changed = t.writeOne(p, d, s, r.at) || changed
	}
	return changed
}

func (t *transfer) writeOne(p *pair, dst, src unsafe.Pointer, at *path) bool {
	switch p.kind {
	case passive:
		return writePassive(p.types[t.from], dst, src)
	case structure:
		return t.writeStruct(p, dst, src, at)
	case pointer, slice:
		return t.writeReference(p, dst, src)
	case mapping:
		return t.writeMap(p, dst, src)
	case dynamic:
		return t.writeDynamic(p, valueAt(p.types[t.to], dst), valueAt(p.types[t.from], src).Elem(), at)
	case function:
		return t.writeFunc(valueAt(p.types[t.to], dst), valueAt(p.types[t.from], src), at)
	case channel:
		return setNil(valueAt(p.types[t.to], dst))
	}
	return false
}

func (t *transfer) writeNumbers(p *pair, dst, src unsafe.Pointer, n int) bool {
	switch {
	case p.suffix != tapedSuffix:
		return t.writeWide(p, dst, src, n)
	case t.to == twinSide && p.narrow:
		return writeReals(unsafe.Slice((*tape.Real)(dst), n), unsafe.Slice((*float32)(src), n), t.makeReal)
	case t.to == twinSide:
		return writeReals(unsafe.Slice((*tape.Real)(dst), n), unsafe.Slice((*float64)(src), n), t.makeReal)
	case p.narrow:
		return writeFloats(unsafe.Slice((*float32)(dst), n), unsafe.Slice((*tape.Real)(src), n), t.makeFloat)
	}
	return writeFloats(unsafe.Slice((*float64)(dst), n), unsafe.Slice((*tape.Real)(src), n), t.makeFloat)
}

// writeWide is writeNumbers for the numbers of tangent twins. Each goes by way of
// a tape.Real, which is its value or, on a tape, its first part.
func (t *transfer) writeWide(p *pair, dst, src unsafe.Pointer, n int) (changed bool) {
	step := func(s side) uintptr { return p.sizes[s] / uintptr(p.parts) }
	taped, short := strings.HasSuffix(p.suffix, tapedSuffix), &pair{suffix: tapedSuffix, narrow: p.narrow}
	for i := range uintptr(n) {
		d, s := unsafe.Add(dst, i*step(t.to)), unsafe.Add(src, i*step(t.from))
		if p.suffix == "" {
			if t.betweenTwins == nil {
				panic(mismatch(p.types[plainSide], p.types[twinSide], rootPath(p.types[plainSide])))
			}
			changed = t.betweenTwins(p, d, s) || changed
			continue
		}
		wide := [2]unsafe.Pointer{plainSide: d, twinSide: s}[t.from]
		x := tape.Const(*(*float64)(wide))
		if taped {
			x = *(*tape.Real)(wide)
		}
		if t.to == plainSide {
			changed = t.writeNumbers(short, d, unsafe.Pointer(&x), 1) || changed
		} else if t.writeNumbers(short, unsafe.Pointer(&x), s, 1) {
			clear(unsafe.Slice((*byte)(wide), step(twinSide)))
			if changed = true; taped {
				*(*tape.Real)(wide) = x
			} else {
				*(*float64)(wide) = x.Value()
			}
		}
	}
	return changed
}

func writeReals[F float32 | float64](dst []tape.Real, src []F, create func(float64) tape.Real) (changed bool) {
	for i, v := range src {
		if create != nil {
			dst[i], changed = create(float64(v)), true
		} else if !sameBits(v, dst[i]) {
			dst[i], changed = tape.Const(float64(v)), true
		}
	}
	return changed
}

func writeFloats[F float32 | float64](dst []F, src []tape.Real, create func(tape.Real) float64) (changed bool) {
	for i, x := range src {
		if create != nil {
			dst[i], changed = F(create(x)), true
		} else if !sameBits(dst[i], x) {
			dst[i], changed = F(x.Value()), true
		}
	}
	return changed
}

func sameBits[F float32 | float64](v F, x tape.Real) bool {
	return math.Float64bits(float64(v)) == math.Float64bits(float64(F(x.Value())))
}

func writePassive(typ reflect.Type, dst, src unsafe.Pointer) bool {
	d, s := unsafe.Slice((*byte)(dst), typ.Size()), unsafe.Slice((*byte)(src), typ.Size())
	switch {
	case bytes.Equal(d, s):
		return false
	case typ.Kind() <= reflect.Complex128: // no pointers, so no write barrier
		copy(d, s)
	default:
		valueAt(typ, dst).Set(valueAt(typ, src))
	}
	return true
}

func (t *transfer) writeStruct(p *pair, dst, src unsafe.Pointer, at *path) (changed bool) {
	for _, f := range p.fields {
		if f.sizes[t.from] == 0 {
			continue
		}
		r := run{f.pair, unsafe.Add(src, f.offsets[t.from]), 1, at}
		if f.kind != number && f.kind != passive { // these cannot fail, and are many
			r.at = at.then(f.step)
		}
		changed = t.write(r, unsafe.Add(dst, f.offsets[t.to])) || changed
	}
	return changed
}

// writeDynamic makes the interface dst hold the counterpart of src.
func (t *transfer) writeDynamic(p *pair, dst, src reflect.Value, at *path) bool {
	if !src.IsValid() {
		return setNil(dst)
	}
	q := t.dynamicPair(p, src.Type(), at)
	held := reflect.New(q.types[t.to])
	sameType := !dst.IsNil() && dst.Elem().Type() == q.types[t.to]
	if sameType {
		held.Elem().Set(dst.Elem())
	}
	if !t.write(run{q, copyOf(src), 1, at}, held.UnsafePointer()) && sameType {
		return false
	}
	dst.Set(held.Elem())
	return true
}

// stubCode is the entry point that all functions from reflect.MakeFunc share.
var stubCode = reflect.MakeFunc(reflect.TypeFor[func()](), nil).Pointer()

// writeFunc puts a stub that panics in the place of src. It spares a working
// function unless src is known to have replaced that function's stub.
func (t *transfer) writeFunc(dst, src reflect.Value, at *path) bool {
	if src.IsNil() {
		return setNil(dst)
	}
	if !dst.IsNil() && (src.Pointer() == stubCode || dst.Pointer() == stubCode || !t.lent) {
		return false
	}
	from, to := src.Type(), dst.Type()
	dst.Set(reflect.MakeFunc(to, func([]reflect.Value) []reflect.Value {
		panic(at.problem("a %v cannot be converted; assign a %v before it is called", from, to))
	}))
	return true
}

func setNil(v reflect.Value) (changed bool) {
	if changed = !v.IsNil(); changed {
		v.SetZero()
	}
	return changed
}
