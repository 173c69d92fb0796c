package emit

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

func (b *body) closure(lit *ast.FuncLit) value {
	c, s := b.in.Closure(lit), b.TypeOf(lit).(*types.Signature)
	h := b.header(slices.Collect(s.Params().Variables()), slices.Collect(s.Results().Variables()), c.Slots)
	params := h.params
	if c.Live.On() {
		params = b.withTape(params)
	}
	code := b.within(func() { b.run(h, lit.Body) })
	return value{place: place{typ: s, twin: c.Live.On()}, text: "func" + signature(params, h.results, s.Variadic()) + " {\n" + code + "}"}
}

// wrapper returns the twin of a function of type s, whose work call writes.
func (b *body) wrapper(s *types.Signature, call func(args []value) []value) string {
	var params, results []string
	var args []value
	for v := range s.Params().Variables() {
		arg := value{place: b.full(v.Type()), text: b.name("a"), stable: true}
		args, params = append(args, arg), append(params, arg.text+" "+b.typeOf(arg.place))
	}
	for v := range s.Results().Variables() {
		results = append(results, b.twinType(v.Type()))
	}
	code := b.within(func() {
		var returned []string
		for i, v := range call(args) {
			returned = append(returned, b.convert(v, b.full(s.Results().At(i).Type())))
		}
		if len(returned) > 0 {
			b.line("return " + strings.Join(returned, ", "))
		}
	})
	return "func" + signature(b.withTape(params), results, s.Variadic()) + " {\n" + code + "}"
}

// untaped returns a function of type s for code that passes no tape. It calls
// the twin f with the present one.
func (b *body) untaped(s *types.Signature, f string) string {
	var params, results []string
	args := []string{b.graph.Tape}
	for v := range s.Params().Variables() {
		name := b.name("a")
		args, params = append(args, name), append(params, name+" "+b.twinType(v.Type()))
	}
	call := f + "(" + strings.Join(args, ", ") + ")"
	for v := range s.Results().Variables() {
		results = append(results, b.twinType(v.Type()))
	}
	if len(results) > 0 {
		call = "return " + call
	}
	return "func" + signature(params, results, false) + " { " + call + " }"
}

// sequence returns the twin f of an iterator of type s in the form that range takes.
func (b *body) sequence(s *types.Signature, f string) string {
	yield := b.name("yield")
	var names, params []string
	for v := range s.Params().At(0).Type().Underlying().(*types.Signature).Params().Variables() {
		names = append(names, b.name("a"))
		params = append(params, names[len(names)-1]+" "+b.twinType(v.Type()))
	}
	// The loop's body records on this function's tape.
	inner := b.name("t")
	guard := fmt.Sprintf("if %s != %s {\npanic(%q)\n}\n", inner, b.graph.Tape, "backflow: an iterator yields from another goroutine")
	return fmt.Sprintf("func(%s func(%s) bool) {\n%s(%s, func(%s *%s.Tape, %[2]s) bool {\n%[7]sreturn %[1]s(%[8]s)\n})\n}",
		yield, strings.Join(params, ", "), f, b.graph.Tape, inner, b.graph.Package, guard, strings.Join(names, ", "))
}
