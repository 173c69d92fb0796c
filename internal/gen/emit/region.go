package emit

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
)

// region writes a function marked //ad:preacc. Its outputs are the results and
// the parameters that it writes through. If it stores a number anywhere else,
// using that one is an error when the code runs.
func (b *body) region(h header, straight bool) {
	f, preacc := b.in.Func, b.runtime("preacc")
	var outputs []value
	for i, v := range f.Params {
		if p := b.slot(b.in.Slots[i], v.Type()); p.twin && b.Shares(p.typ) && b.Writes(f, v) {
			outputs = append(outputs, value{place: p, text: b.temp("written", h.names[i]), pos: v.Pos()})
		}
	}
	b.line(fmt.Sprintf("%s.Begin(%s)", preacc, b.graph.Tape))
	if !straight && len(outputs) == 0 && b.fewResults() && b.Serial(f) {
		b.line(fmt.Sprintf("%s.AllowStrips(%s)", b.abi(), b.graph.Tape))
	}
	open := b.temp("open", "true") // a panic may be recovered further up
	b.write(fmt.Sprintf("defer func() {\nif %s {\n%s.End(%s, nil)\n}\n}()\n", open, preacc, b.graph.Tape))
	call := "func" + signature(nil, h.results, false) + " {\n" + b.within(func() { b.run(h, f.Decl.Body) }) + "}()"
	var results []string
	for i, v := range f.Results {
		results = append(results, b.name("result"))
		if p := b.slot(b.in.Slots[len(f.Params)+i], v.Type()); p.twin {
			outputs = append(outputs, value{place: p, text: results[i], pos: f.Decl.Type.Results.Pos()})
		}
	}
	if len(results) > 0 {
		call = strings.Join(results, ", ") + " := " + call
	}
	b.line(call)
	list := b.temp("outputs", "make([]"+b.graph.Package+".Real, 0, 16)")
	for _, v := range outputs {
		if s, ok := v.typ.Underlying().(*types.Slice); ok && types.Identical(s.Elem(), types.Typ[types.Float64]) {
			b.line(fmt.Sprintf("%s = append(%[1]s, %s...)", list, v.text))
			continue
		}
		b.eachReal(v, true, func(x value) { b.line(fmt.Sprintf("%s = append(%[1]s, %s)", list, b.unwrap(x))) })
	}
	b.write(open + " = false\n")
	b.line(fmt.Sprintf("%s.End(%s, %s)", preacc, b.graph.Tape, list))
	for _, v := range outputs {
		b.eachReal(v, true, func(x value) { b.line(fmt.Sprintf("%s, %s = %s, %[2]s[1:]", x.text, list, b.wrap(x.typ, list+"[0]"))) })
	}
	if len(results) > 0 {
		b.line("return " + strings.Join(results, ", "))
	}
}

// fewResults reports whether those that are active are so few numbers that the region
// can be swept once for each.
func (b *body) fewResults() bool {
	const most = 4
	f, n := b.in.Func, 0
	for i, v := range f.Results {
		if p := b.slot(b.in.Slots[len(f.Params)+i], v.Type()); !p.twin {
			continue
		} else if t, ok := p.typ.Underlying().(*types.Basic); !ok || !activity.Real(t) {
			return false
		}
		n++
	}
	return n <= most
}

// eachReal writes code that visits the numbers in an output. It follows one
// reference at most, so that a small region cannot come to scan a whole solver.
func (b *body) eachReal(v value, follow bool, visit func(value)) {
	if !v.twin {
		return
	}
	part := func(t types.Type, text string) value { return value{place: b.full(t), text: text, pos: v.pos} }
	switch t := v.typ.Underlying().(type) {
	case *types.Basic:
		if activity.Real(t) {
			visit(v)
			return
		}
		for _, name := range []string{".Re", ".Im"} {
			visit(part(types.Typ[types.Float64], v.text+name))
		}
	case *types.Struct:
		for i, field := range slices.Collect(t.Fields()) {
			if field.Name() != "_" {
				b.eachReal(value{place: b.field(v.place, i), text: v.text + "." + b.fieldName(v.place, i), pos: v.pos}, false, visit)
			}
		}
	case *types.Array, *types.Slice:
		if _, slice := t.(*types.Slice); slice && !follow {
			b.refuseOutput(v.pos)
			return
		}
		i := b.name("i")
		b.line(fmt.Sprintf("for %s := range %s {", i, v.text))
		b.eachReal(part(activity.Elem(t), v.text+"["+i+"]"), false, visit)
		b.write("}\n")
	case *types.Pointer:
		if !follow {
			b.refuseOutput(v.pos)
			return
		}
		b.line("if " + v.text + " != nil {")
		b.eachReal(part(t.Elem(), "(*"+v.text+")"), false, visit)
		b.write("}\n")
	default:
		b.refuseOutput(v.pos)
	}
}

func (b *body) refuseOutput(pos token.Pos) {
	b.Refuse(pos, "the outputs of a //ad:preacc function are numbers, arrays and structs, or slices of and pointers to those; "+
		"return the numbers, or pass just the part that is written")
}
