package convert

import (
	"reflect"
	"slices"
	"sync"
)

// registry holds the counterparts of each side's types. A plain type can have
// several, as two packages may each declare a twin of a third one's type.
var registry = struct {
	sync.RWMutex
	counterparts [2]map[reflect.Type][]reflect.Type
}{counterparts: [2]map[reflect.Type][]reflect.Type{{}, {}}}

// Register is that of package twin.
func Register[P, A any]() { register([2]reflect.Type{reflect.TypeFor[P](), reflect.TypeFor[A]()}) }

// register is apart so that it is compiled once.
func register(types [2]reflect.Type) {
	registry.Lock()
	defer registry.Unlock()
	for s, known := range registry.counterparts {
		if t, other := types[s], types[side(s).other()]; !slices.Contains(known[t], other) {
			known[t] = append(known[t], other)
		}
	}
}

// dynamicPair returns the pair for a value of type t in the interface p.
func (s *survey) dynamicPair(p *pair, t reflect.Type, at *path) *pair {
	if s.suffix != lastStep(s.suffix) && !generic(p.types[twinSide]) {
		panic(at.problem("an interface is converted one order at a time, as from T to TTan, and from that to TTanAD"))
	}
	from := s.from
	want := p.types[from.other()]
	var types [2]reflect.Type
	types[from] = t
	for _, c := range counterparts(t, from, s.suffix) {
		if !c.Implements(want) {
			continue
		}
		if rival := types[from.other()]; rival != nil {
			panic(at.problem("both %v and %v are registered for %v", rival, c, t))
		}
		types[from.other()] = c
	}
	if types[from.other()] == nil {
		panic(at.problem("%v has no registered counterpart that implements %v", t, want))
	}
	return pairOf(types, at)
}

// counterparts returns the types that can stand for t on the other side.
func counterparts(t reflect.Type, from side, step string) []reflect.Type {
	if number := numberCounterpart(t, from, step); number != nil {
		return []reflect.Type{number}
	}
	registry.RLock()
	known := slices.Clone(registry.counterparts[from][t])
	registry.RUnlock()
	if from == plainSide {
		known = slices.DeleteFunc(known, func(twin reflect.Type) bool { return stepsTo(t, twin) != step })
	} else if i := slices.IndexFunc(known, func(plain reflect.Type) bool { return generic(t) && stepsTo(plain, t) == step }); i >= 0 {
		known = known[i : i+1]
	}
	if len(known) > 0 {
		return known
	}
	if t.Name() != "" {
		return []reflect.Type{t}
	}
	var wrap func(reflect.Type) reflect.Type
	switch t.Kind() {
	case reflect.Pointer:
		wrap = reflect.PointerTo
	case reflect.Slice:
		wrap = reflect.SliceOf
	case reflect.Array:
		wrap = func(elem reflect.Type) reflect.Type { return reflect.ArrayOf(t.Len(), elem) }
	case reflect.Map:
		wrap = func(elem reflect.Type) reflect.Type { return reflect.MapOf(t.Key(), elem) }
	case reflect.Func:
		return []reflect.Type{funcCounterpart(t, from, step)}
	default:
		return []reflect.Type{t}
	}
	return Each(counterparts(t.Elem(), from, step), wrap)
}

// funcCounterpart adds the tape to a function type or takes it away. A function
// whose parameters and results are all their own twins is its own twin too.
func funcCounterpart(t reflect.Type, from side, step string) reflect.Type {
	in, out := slices.Collect(t.Ins()), slices.Collect(t.Outs())
	if from == twinSide && step == tapedSuffix {
		if len(in) == 0 || in[0] != tapeType {
			return t
		}
		in = in[1:]
	}
	first := func(u reflect.Type) reflect.Type { return counterparts(u, from, step)[0] }
	otherIn, otherOut := Each(in, first), Each(out, first)
	if slices.Equal(in, otherIn) && slices.Equal(out, otherOut) {
		return t
	}
	if from == plainSide && step == tapedSuffix {
		otherIn = slices.Insert(otherIn, 0, tapeType)
	}
	return reflect.FuncOf(otherIn, otherOut, t.IsVariadic())
}
