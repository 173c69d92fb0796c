package convert

import (
	"reflect"
	"sync"
	"unsafe" // to see the same memory as another type
)

// View is that of package abi.
func View[E any, S ~[]N, N any](x S) []E {
	from, to := reflect.TypeFor[N](), reflect.TypeFor[E]()
	pair := reflect.TypeFor[func(N) E]()
	related, known := viewable.Load(pair)
	if !known {
		related = madeOf(from, to) || madeOf(to, from)
		viewable.Store(pair, related)
	}
	if !related.(bool) || uintptr(len(x))*from.Size()%to.Size() != 0 {
		panic("twin: cannot view this []" + from.String() + " as a []" + to.String())
	}
	return unsafe.Slice((*E)(unsafe.Pointer(unsafe.SliceData(x))), uintptr(len(x))*from.Size()/to.Size())
}

// viewable remembers madeOf, which takes longer than a short message does.
var viewable sync.Map

func madeOf(whole, part reflect.Type) bool {
	switch {
	case whole == part:
		return true
	case whole.Kind() == reflect.Array:
		return madeOf(whole.Elem(), part)
	}
	return hasFields(whole, "Value", "Tangent") && madeOf(whole.Field(0).Type, part) && madeOf(whole.Field(1).Type, part)
}

// Parts is for the generator's models. In a tangent twin it is the [View] of active
// numbers as passive ones: each value, and then its tangents.
func Parts(x []float64) []float64 { return x }

// Whole is the inverse of [Parts].
func Whole(parts []float64) []float64 { return parts }
