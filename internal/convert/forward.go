package convert

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"unsafe" // see memory.go

	"github.com/backflow-ad/backflow/tape"
)

// Forward is that of package abi.
func Forward[F any](rule any) F {
	call, twin := reflect.ValueOf(rule), reflect.TypeFor[F]()
	operands := [2]reflect.Type{operandsOf(twin, 0), operandsOf(call.Type(), 1)}
	at := rootPath(twin)
	p := pairOf(operands, at)
	return reflect.MakeFunc(twin, func(args []reflect.Value) []reflect.Value {
		ours, theirs := reflect.New(operands[plainSide]), reflect.New(operands[twinSide])
		for i, arg := range args {
			if arg.Kind() == reflect.Slice { // other goroutines may be working beyond it
				arg = arg.Slice3(0, arg.Len(), arg.Len())
			}
			ours.Elem().Field(i).Set(arg)
		}
		f := forwarding{tape: tape.New(nil), lanes: 1}
		defer f.tape.Close()
		known := f.lend(run{p, ours.UnsafePointer(), 1, at}, theirs.UnsafePointer())
		taped := append([]reflect.Value{reflect.ValueOf(f.tape)}, fieldsOf(theirs)[:len(args)]...)
		invoke := call.Call
		if twin.IsVariadic() {
			invoke = call.CallSlice
		}
		for i, result := range invoke(taped) {
			theirs.Elem().Field(len(args) + i).Set(result)
		}
		if err := f.takeBack(run{p, theirs.UnsafePointer(), 1, at}, ours.UnsafePointer(), known); err != nil {
			panic(fmt.Errorf("twin: the tangent of a rule: %w", err))
		}
		return fieldsOf(ours)[len(args):]
	}).Interface().(F)
}

// operandsOf returns a struct of a function's parameters and results, so that one conversion keeps their aliasing.
func operandsOf(f reflect.Type, skip int) reflect.Type {
	var fields []reflect.StructField
	for i, t := range slices.Concat(slices.Collect(f.Ins())[skip:], slices.Collect(f.Outs())) {
		fields = append(fields, reflect.StructField{Name: "Operand" + strconv.Itoa(i+1), Type: t})
	}
	return reflect.StructOf(fields)
}

func fieldsOf(pointer reflect.Value) (fields []reflect.Value) {
	for _, field := range pointer.Elem().Fields() {
		fields = append(fields, field)
	}
	return fields
}

// A forwarding is one call of a rule.
type forwarding struct {
	tape   *tape.Tape
	lanes  int
	inputs []tape.Real
	seeds  []float64 // lanes for each input
}

// partsAt returns the value and the tangents of a number.
func partsAt(p *pair, address unsafe.Pointer) []float64 {
	return unsafe.Slice((*float64)(address), p.sizes[plainSide]/floatType.Size())
}

func (f *forwarding) lend(root run, dst unsafe.Pointer) *links {
	t := &transfer{survey: checkedSurvey(plainSide, root), betweenTwins: func(p *pair, dst, src unsafe.Pointer) bool {
		parts := partsAt(p, src)
		x := f.tape.Input(parts[0])
		*(*tape.Real)(dst), f.lanes = x, len(parts)-1
		f.inputs, f.seeds = append(f.inputs, x), append(f.seeds, parts[1:]...)
		return true
	}}
	t.start(root, dst)
	t.finish()
	known := new(links)
	known.add(t)
	sortBlocks(known.blocks, twinSide)
	return known
}

func (f *forwarding) takeBack(root run, dst unsafe.Pointer, known *links) error {
	l, err := f.tape.Lanes(f.lanes)
	if err != nil {
		return err
	}
	for i, seed := range f.seeds {
		l.SetTangent(f.inputs[i/f.lanes], i%f.lanes, seed)
	}
	if err := l.Forward(); err != nil {
		return err
	}
	t := &transfer{survey: checkedSurvey(twinSide, root), known: known, betweenTwins: func(p *pair, dst, src unsafe.Pointer) (changed bool) {
		y, parts := *(*tape.Real)(src), partsAt(p, dst)
		for k := range parts {
			v := y.Value()
			if k > 0 {
				v = l.Tangent(y, min(k, f.lanes)-1) // without inputs there is one lane, of zeros
			}
			if math.Float64bits(v) != math.Float64bits(parts[k]) { // others may be reading it
				parts[k], changed = v, true
			}
		}
		return changed
	}}
	t.start(root, dst)
	t.finish()
	return nil
}
