// Package convert does the work of package twin, and of the conversions in package abi.
// Those describe what it promises.
package convert

import (
	"strings"
	"unsafe" // see memory.go

	"github.com/backflow-ad/backflow/tape"
)

// Const is that of package twin.
func Const[A, P any](plain P) A {
	if twin, ok := flat[A](plain, tape.Const); ok {
		return twin
	}
	return constant[A](plain)
}

func constant[A, P any](plain P) A {
	root := rootOf[P, A](unsafe.Pointer(&plain))
	return build[A](root, &transfer{survey: checkedSurvey(plainSide, root), makeReal: tape.Const})
}

// Value is that of package twin.
func Value[P, A any](twin A) P {
	if plain, ok := flat[P](twin, tape.Real.Value); ok {
		return plain
	}
	return value[P](twin)
}

func value[P, A any](twin A) P {
	root := rootOf[P, A](unsafe.Pointer(&twin))
	return build[P](root, &transfer{survey: checkedSurvey(twinSide, root), makeFloat: tape.Real.Value})
}

// Inputs is that of package twin.
func Inputs[A, P any](t *tape.Tape, plain P) (twin A, gradient func() P) {
	root := rootOf[P, A](unsafe.Pointer(&plain))
	s := checkedSurvey(plainSide, root)
	if !strings.HasSuffix(s.suffix, tapedSuffix) {
		panic(root.at.problem("a tangent twin has no inputs on a tape; use Const, and set the tangents"))
	}
	inputs := make([]tape.Real, 0, s.numbers())
	twin = build[A](root, &transfer{survey: s, makeReal: func(v float64) tape.Real {
		inputs = append(inputs, t.Input(v))
		return inputs[len(inputs)-1]
	}})

	// Transfers of one survey meet its numbers in the same order, so this is a
	// second twin of the same inputs, out of the solver's reach.
	next := 0
	original := build[A](root, &transfer{survey: s, makeReal: func(float64) tape.Real {
		next++
		return inputs[next-1]
	}})
	return twin, func() P {
		root := rootOf[P, A](unsafe.Pointer(&original))
		return build[P](root, &transfer{survey: newSurvey(twinSide, root), makeFloat: t.Adjoint})
	}
}

// flat converts src without a survey if it is a []From and T is []To.
func flat[T, S, From, To any](src S, convert func(From) To) (result T, ok bool) {
	from, okFrom := any(&src).(*[]From)
	to, okTo := any(&result).(*[]To)
	if ok = okFrom && okTo; ok {
		*to = Each((*from)[:cap(*from)], convert)[:len(*from)]
	}
	return result, ok
}

// rootOf returns the P or the A at an address.
func rootOf[P, A any](address unsafe.Pointer) run {
	p, at := pairFor[P, A]()
	return run{p, address, 1, at}
}

func checkedSurvey(from side, roots ...run) *survey {
	s := newSurvey(from, roots...)
	s.checkPassive()
	return s
}

// build returns the counterpart of root.
func build[T any](root run, t *transfer) T {
	result := new(T)
	t.start(root, unsafe.Pointer(result))
	t.finish()
	return *result
}

// numbers counts the floats in flat blocks, which are most of those in s.
func (s *survey) numbers() (n int) {
	for _, b := range s.blocks {
		n += b.count * b.elem.parts
	}
	return n
}

// Each is that of package abi.
func Each[S ~[]E, E, R any](s S, f func(E) R) []R {
	if s == nil {
		return nil
	}
	r := make([]R, len(s))
	for i, e := range s {
		r[i] = f(e)
	}
	return r
}
