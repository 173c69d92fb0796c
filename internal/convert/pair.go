package convert

import (
	"cmp"
	"reflect"
	"strings"
	"sync"

	"github.com/backflow-ad/backflow/tape"
)

// A side is one end of a conversion. It indexes what both ends have.
type side int

const (
	plainSide side = iota
	twinSide
)

func (s side) other() side { return 1 - s }

// A kind is a way to convert.
type kind int

const (
	passive kind = iota // copied as it is, so what it refers to is shared
	lock                // left alone
	number
	structure
	array
	pointer
	slice
	mapping
	dynamic // an interface
	function
	channel
)

// A pair is a plain type and its twin, checked against each other.
type pair struct {
	kind   kind
	types  [2]reflect.Type
	sizes  [2]uintptr
	refers bool  // whether a value can lead to other memory
	elem   *pair // of an array, pointer, slice or map
	fields []field
	suffix string // that of the twin, such as AD or Tan8, if the types tell

	parts  int  // floats in a number
	narrow bool // whether they are float32
}

type field struct {
	*pair
	step    string
	offsets [2]uintptr
}

var (
	anyType       = reflect.TypeFor[any]()
	tapeType      = reflect.TypeFor[*tape.Tape]()
	mutexType     = reflect.TypeFor[sync.Mutex]()
	rwMutexType   = reflect.TypeFor[sync.RWMutex]()
	waitGroupType = reflect.TypeFor[sync.WaitGroup]()
)

// pairs caches finished pairs by their types.
var pairs sync.Map

// pairFor returns the pair of P and A, and the path that starts at a P.
func pairFor[P, A any]() (*pair, *path) {
	plain := reflect.TypeFor[P]()
	at := rootPath(plain)
	return pairOf([2]reflect.Type{plain, reflect.TypeFor[A]()}, at), at
}

func pairOf(types [2]reflect.Type, at *path) *pair {
	p, ok := pairs.Load(types)
	if !ok {
		p, _ = pairs.LoadOrStore(types, matcher{}.match(types[plainSide], types[twinSide], at))
	}
	return p.(*pair)
}

// A matcher holds the pairs under construction, which recursive types meet again.
type matcher map[[2]reflect.Type]*pair

func (m matcher) match(plain, twin reflect.Type, at *path) *pair {
	if p, ok := m[[2]reflect.Type{plain, twin}]; ok {
		return p
	}
	p := passivePair(plain, twin)
	m[p.types] = p
	switch k := plain.Kind(); {
	case plain == twin && (plain == mutexType || plain == rwMutexType || plain == waitGroupType):
		p.kind, p.refers = lock, false
	case shared(plain, twin):
	case numberSuffix(k, twin) != "":
		p.kind, p.narrow, p.suffix = number, k == reflect.Float32 || k == reflect.Complex64, numberSuffix(k, twin)
		if p.parts = 1; k == reflect.Complex64 || k == reflect.Complex128 {
			p.parts = 2
		}
	case realSuffix(plain) != "" && realSuffix(twin) == tapedSuffix: // for Forward
		p.kind, p.parts = number, 1
	case k != twin.Kind():
		panic(mismatch(plain, twin, at))
	default:
		m.matchComposite(p, at)
		for _, f := range p.fields {
			p.suffix = cmp.Or(p.suffix, f.suffix)
		}
		if p.elem != nil {
			p.suffix = p.elem.suffix
		}
		if added, ok := strings.CutPrefix(twin.Name(), plain.Name()); ok && p.suffix == "" && plain.Name() != "" && added == lastStep(added) {
			p.suffix = added
		} else if p.suffix == "" && generic(twin) {
			p.suffix = stepsTo(plain, twin)
		}
	}
	return p
}

func (m matcher) matchComposite(p *pair, at *path) {
	plain, twin := p.types[plainSide], p.types[twinSide]
	switch k := plain.Kind(); {
	case k == reflect.Struct && twin.NumField() > 0 && twin.Field(0).Type == plain && realSuffix(twin) == "": // a wrapper
		p.kind, p.fields = structure, []field{{pair: passivePair(plain, plain)}}
	case k == reflect.Struct && plain.NumField() == twin.NumField():
		p.kind = structure
		for i := range plain.NumField() {
			p.fields = append(p.fields, m.matchField(plain.Field(i), twin.Field(i), at))
		}
	case k == reflect.Array && plain.Len() == twin.Len():
		p.kind, p.elem = array, m.match(plain.Elem(), twin.Elem(), at.then("[]"))
	case k == reflect.Pointer:
		p.kind, p.elem = pointer, m.match(plain.Elem(), twin.Elem(), at)
	case k == reflect.Slice:
		p.kind, p.elem = slice, m.match(plain.Elem(), twin.Elem(), at.then("[]"))
	case k == reflect.Map && plain.Key() == twin.Key():
		p.kind, p.elem = mapping, m.match(plain.Elem(), twin.Elem(), at.then("[]"))
	case k == reflect.Interface:
		p.kind = dynamic
	case k == reflect.Func:
		p.kind = function
	case k == reflect.Chan:
		p.kind = channel
	default:
		panic(mismatch(plain, twin, at))
	}
}

func (m matcher) matchField(plain, twin reflect.StructField, at *path) field {
	f := field{step: "." + plain.Name, offsets: [2]uintptr{plain.Offset, twin.Offset}}
	if plain.Type == twin.Type && twin.Tag.Get("ad") == "passive" {
		f.pair = passivePair(plain.Type, twin.Type)
	} else {
		f.pair = m.match(plain.Type, twin.Type, at.then(f.step))
	}
	return f
}

func passivePair(plain, twin reflect.Type) *pair {
	return &pair{
		types:  [2]reflect.Type{plain, twin},
		sizes:  [2]uintptr{plain.Size(), twin.Size()},
		refers: refers(plain),
	}
}

func mismatch(plain, twin reflect.Type, at *path) string {
	return at.problem("%v is not a twin of %v", twin, plain)
}

// shared reports whether a plain value can serve as its twin, bit for bit.
func shared(plain, twin reflect.Type) bool {
	if plain == twin {
		return !holdsAny(plain)
	}
	if plain.Kind() != twin.Kind() || !plain.ConvertibleTo(twin) {
		return false
	}
	switch plain.Kind() {
	case reflect.Struct, reflect.Interface:
		return false
	case reflect.Array, reflect.Pointer, reflect.Slice, reflect.Map:
		return plain.Elem() == twin.Elem() && !holdsAny(plain.Elem())
	}
	return true
}

// holdsAny reports whether t is any or an unnamed container of it: a type that
// is its own twin, though its values are not.
func holdsAny(t reflect.Type) bool {
	if t.Name() != "" {
		return false
	}
	switch t.Kind() {
	case reflect.Array, reflect.Pointer, reflect.Slice, reflect.Map:
		return holdsAny(t.Elem())
	case reflect.Struct:
		for f := range t.Fields() {
			if holdsAny(f.Type) {
				return true
			}
		}
	}
	return t == anyType
}

// refers reports whether a value of type t can lead to memory that may change.
func refers(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface, reflect.Chan:
		return true
	case reflect.Array:
		return refers(t.Elem())
	case reflect.Struct:
		for f := range t.Fields() {
			if refers(f.Type) {
				return true
			}
		}
	}
	return false
}

// flatten turns n arrays into the run of their innermost elements.
func (p *pair) flatten(n int) (*pair, int) {
	for p.kind == array {
		p, n = p.elem, n*p.types[plainSide].Len()
	}
	return p, n
}

// alike reports whether p and q differ only in their names.
func (p *pair) alike(q *pair) bool {
	if p.kind != q.kind {
		return false
	}
	for s, t := range p.types {
		if u := q.types[s]; t != u && !reflect.PointerTo(t).ConvertibleTo(reflect.PointerTo(u)) {
			return false
		}
	}
	return true
}
