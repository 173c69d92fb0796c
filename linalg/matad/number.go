package matad

import (
	"fmt"
	"reflect"
	"sync"
	"unsafe" // to reach the value in a number of any type

	"github.com/backflow-ad/backflow/tape"
)

// A number describes the type that stands for float64 in a twin. That is a row of
// parts, all float64 or all [tape.Real], of which the first is the value.
type number struct {
	taped bool
	lanes []int // of each order of tangents, from the innermost struct outwards
	parts int
}

var (
	numbers     sync.Map // by type
	tapedNumber = &number{taped: true, parts: 1}
)

// numberOf panics unless N is [tape.Real] or a number of package tangent.
func numberOf[N any]() *number {
	if direct[N](nil) {
		return tapedNumber
	}
	return numberFor(reflect.TypeFor[N]())
}

func numberFor(t reflect.Type) *number {
	if t == reflect.TypeFor[tape.Real]() {
		return tapedNumber
	}
	if n, ok := numbers.Load(t); ok {
		return n.(*number)
	}
	n, part := &number{parts: 1}, t
	for part.Kind() == reflect.Struct && part.NumField() == 2 && part.Field(0).Name == "Value" && part.Field(1).Name == "Tangent" {
		value, tangent, lanes := part.Field(0).Type, part.Field(1).Type, 1
		if tangent.Kind() == reflect.Array {
			tangent, lanes = tangent.Elem(), tangent.Len()
		}
		if tangent != value || lanes == 0 {
			break
		}
		part, n.lanes, n.parts = value, append([]int{lanes}, n.lanes...), n.parts*(1+lanes)
	}
	if n.taped = part == reflect.TypeFor[tape.Real](); n.lanes == nil || !n.taped && part != reflect.TypeFor[float64]() {
		panic(fmt.Sprintf("matad: %v is not the twin of float64", t))
	}
	numbers.Store(t, n)
	return n
}

// valueAt relies on a tape.Real's beginning with its value too.
func valueAt[N any](x *N) *float64 {
	numberOf[N]()
	return (*float64)(unsafe.Pointer(x))
}

// as converts between N and tape.Real where they are one type.
func as[To, From any](x From) To { return *any(&x).(*To) }

func valueOf[N any](x N) float64 { return *valueAt(&x) }

func constant[N any](v float64) (x N) {
	*valueAt(&x) = v
	return x
}

var passive = new(tape.Tape)

// Passive stands for the tape where a tangent twin calls this package in code that is
// marked //ad:passive. What the call computes or copies is constant. It is no tape
// to record on. Generated code calls it.
func Passive() *tape.Tape { return passive }

func paused(t *tape.Tape) bool { return t == passive || t != nil && t.Paused() }

// stopped returns what a copy of x is in a pause. That of a real tape spares tangents.
func stopped[N any](t *tape.Tape, x N) N {
	if t == passive {
		return constant[N](valueOf(x))
	}
	y := []N{x}
	parts := packed(1, 1, y).target().data
	for i, part := range parts {
		parts[i] = tape.Const(part.Value())
	}
	return y[0]
}
