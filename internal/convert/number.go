package convert

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/backflow-ad/backflow/tape"
)

const tapedSuffix = "AD"

var (
	floatType = reflect.TypeFor[float64]()
	realType  = reflect.TypeFor[tape.Real]()

	plainNumbers = []reflect.Type{floatType, reflect.TypeFor[float32](), reflect.TypeFor[complex128](), reflect.TypeFor[complex64]()}
	numberTwins  = map[reflect.Kind]reflect.Type{reflect.Float64: realType}
)

// Declare names the twins of the other numbers, which package twin has.
func Declare[Real32, Complex, Complex64 any]() {
	numberTwins[reflect.Float32] = reflect.TypeFor[Real32]()
	numberTwins[reflect.Complex128] = reflect.TypeFor[Complex]()
	numberTwins[reflect.Complex64] = reflect.TypeFor[Complex64]()
}

func hasFields(t reflect.Type, first, second string) bool {
	return t.Kind() == reflect.Struct && t.NumField() == 2 && t.Field(0).Name == first && t.Field(1).Name == second
}

// realSuffix returns that of the twins in which t stands for a real number, or "".
// All such types begin with the float64 of their value.
func realSuffix(t reflect.Type) string {
	if !hasFields(t, "Value", "Tangent") {
		if t.Kind() == reflect.Struct && t.ConvertibleTo(realType) {
			return tapedSuffix
		}
		return ""
	}
	value, derivative, suffix := t.Field(0).Type, t.Field(1).Type, "Tan"
	if derivative.Kind() == reflect.Array {
		derivative, suffix = derivative.Elem(), suffix+strconv.Itoa(derivative.Len())
	}
	if inner := realSuffix(value); derivative == value && (value == floatType || inner != "") {
		return suffix + inner
	}
	return ""
}

// numberSuffix is realSuffix for a type that stands for a number of kind k.
func numberSuffix(k reflect.Kind, twin reflect.Type) string {
	for other, t := range numberTwins {
		if t == twin && other != k {
			return ""
		}
	}
	switch {
	case k == reflect.Float32 || k == reflect.Float64:
		return realSuffix(twin)
	case numberTwins[k] != nil && hasFields(twin, "Re", "Im") && twin.Field(0).Type == twin.Field(1).Type:
		return realSuffix(twin.Field(0).Type)
	}
	return ""
}

// lastStep returns the end of a name that makes it a twin's, such as Tan8 for TTanTan8.
func lastStep(name string) string {
	if stem, ok := strings.CutSuffix(strings.TrimRight(name, "0123456789"), "Tan"); ok {
		return name[len(stem):]
	}
	return tapedSuffix
}

// generic reports whether t is a twin that serves every mode, as TOf[N] with the number N.
func generic(t reflect.Type) bool { return genericSuffix(t) != "" }

var genericSuffixes sync.Map // by type

func genericSuffix(t reflect.Type) string {
	if !strings.Contains(t.Name(), "Of[") {
		return ""
	}
	suffix, ok := genericSuffixes.Load(t)
	if !ok {
		suffix, _ = genericSuffixes.LoadOrStore(t, suffixWithin(t, map[reflect.Type]bool{}))
	}
	return suffix.(string)
}

// suffixWithin returns that of the first number that t holds, or returns as a matrix.
func suffixWithin(t reflect.Type, seen map[reflect.Type]bool) string {
	if suffix := realSuffix(t); suffix != "" || seen[t] {
		return suffix
	}
	seen[t] = true
	var parts []reflect.Type
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice:
		parts = append(parts, t.Elem())
	case reflect.Struct:
		for f := range t.Fields() {
			parts = append(parts, f.Type)
		}
	case reflect.Interface:
		if at, ok := t.MethodByName("AtAD"); ok {
			parts = slices.Collect(at.Type.Outs())
		}
	}
	return cmp.Or(Each(parts, func(part reflect.Type) string { return suffixWithin(part, seen) })...)
}

// stepsTo returns the suffix that leads from a type to a named twin of it.
func stepsTo(plain, twin reflect.Type) string {
	if generic(twin) {
		return strings.TrimPrefix(genericSuffix(twin), genericSuffix(plain))
	}
	return lastStep(twin.Name())
}

// numberCounterpart returns the other side of an unnamed number or twin of one, or nil.
func numberCounterpart(t reflect.Type, from side, step string) reflect.Type {
	for _, plain := range plainNumbers {
		k, twin := plain.Kind(), numberTwins[plain.Kind()]
		switch {
		case from == plainSide && t == plain && step == tapedSuffix:
			return twin
		case from == plainSide && t == plain:
			return tangentOf(k, step)
		case from == twinSide && t == twin:
			return plain
		case from == twinSide && t.Name() == "":
			if own := numberSuffix(k, t); own != "" && own == lastStep(own) && t == tangentOf(k, own) {
				return plain
			}
		}
	}
	if t.Name() != "" || numberSuffix(reflect.Float64, t)+numberSuffix(reflect.Complex128, t) == "" {
		return nil
	}
	fields := []reflect.StructField{t.Field(0), t.Field(1)} // a tangent's number in a twin of higher order
	for i := range fields {
		fields[i].Type = counterparts(fields[i].Type, from, step)[0]
	}
	return reflect.StructOf(fields)
}

// tangentOf returns the type that package tangent has for numbers of kind k.
func tangentOf(k reflect.Kind, step string) reflect.Type {
	fields := []reflect.StructField{{Name: "Value", Type: floatType}, {Name: "Tangent", Type: floatType}}
	if lanes, err := strconv.Atoi(strings.TrimPrefix(step, "Tan")); err == nil {
		fields[1].Type = reflect.ArrayOf(lanes, floatType)
	}
	if part := reflect.StructOf(fields); k == reflect.Complex128 || k == reflect.Complex64 {
		fields = []reflect.StructField{{Name: "Re", Type: part}, {Name: "Im", Type: part}}
	}
	if k == reflect.Float32 || k == reflect.Complex64 {
		fields[0].Tag = `ad:"float32"`
	}
	return reflect.StructOf(fields)
}
