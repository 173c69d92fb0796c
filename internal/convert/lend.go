package convert

import (
	"unsafe" // see memory.go

	"github.com/backflow-ad/backflow/tape"
)

// Lend is that of package abi.
func Lend[P, A any](twin A) (plain P, takeBack func()) {
	dst := rootOf[P, A](unsafe.Pointer(&twin)).clip()
	t := &transfer{survey: checkedSurvey(twinSide, dst), makeFloat: tape.Real.Value}
	lent := build[P](dst, t)
	var known links
	known.add(t)
	sortBlocks(known.blocks, plainSide)
	return lent, func() {
		src := rootOf[P, A](unsafe.Pointer(&lent))
		back := &transfer{survey: checkedSurvey(plainSide, src), known: &known, lent: true}
		if back.start(src, dst.base) {
			panic(src.at.problem("cannot be updated in place, because the copy has another shape"))
		}
		back.finish()
	}
}

// clip drops the spare capacity of a root that is a slice. That may be the rest
// of a large matrix, on which other goroutines are working.
func (r run) clip() run {
	if r.elem.kind == slice {
		h := (*header)(r.base)
		h.cap = h.len
	}
	return r
}
