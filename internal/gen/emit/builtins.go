package emit

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

func (b *body) conversion(e *ast.CallExpr, valueOnly bool) value {
	t := b.TypeOf(e)
	if t == types.Typ[types.Invalid] {
		return b.unsupported(e.Fun)
	}
	if activity.Number(b.TypeOf(e.Args[0])) && !types.IsInterface(t) {
		valueOnly = valueOnly || !activity.Number(t)
		return b.retype(t, b.number(b.evalFor(e.Args[0], valueOnly), valueOnly))
	}
	to := b.slot(b.in.Expr(e), t)
	return value{place: to, text: cast(b.typeOf(to), b.convert(b.eval(e.Args[0]), to))}
}

func (b *body) builtin(name string, e *ast.CallExpr, c invocation) []value {
	t := b.TypeOf(e)
	switch name {
	case "min", "max":
		return []value{b.extremum(name, t, b.operands(e.Args, c.valueOnly))}
	case "real", "imag", "complex":
		return []value{b.parts(name, t, b.operands(e.Args, c.valueOnly))}
	}
	result := b.slot(b.in.Expr(e), t)
	args := b.builtinArgs(name, e, result)
	b.crooked = b.crooked || result.twin
	if strings.ToLower(name) != name {
		name = b.imported("unsafe", "unsafe") + "." + name
	}
	code := name + "(" + strings.Join(args, ", ") + ")"
	if b.Pure(b.in.Func, e) && name != "panic" {
		return []value{{place: result, text: code}}
	}
	clear(b.loads)
	if c.discard {
		b.line(c.keyword + code)
		b.dead = name == "panic" && c.keyword == ""
		return nil
	}
	return b.receiveAll(code, []place{result})
}

func (b *body) builtinArgs(name string, e *ast.CallExpr, result place) (args []string) {
	if b.Info.Types[firstOf(e.Args)].IsType() {
		if name == "new" {
			result = b.part(result, activity.Elem(result.typ))
		}
		args = []string{b.typeOf(result)}
		for _, size := range e.Args[1:] {
			args = append(args, b.plain(size))
		}
		return args
	}
	values := b.values(e.Args)
	for i, v := range values {
		code := v.text
		switch {
		case name == "new":
			code = b.exact(v, b.part(result, activity.Elem(result.typ)))
		case name == "append" && i == 0:
			code = b.convert(v, result)
		case name == "append" && e.Ellipsis.IsValid():
			code = b.elements(v, result) + "..."
		case name == "append":
			code = b.convert(v, b.part(result, activity.Elem(result.typ)))
		case name == "copy" && i == 1:
			code = b.elements(v, values[0].place)
		case name == "print" || name == "println" || name == "panic":
			code = b.lower(v).text
		case i > 0 || !slices.Contains([]string{"len", "cap", "copy", "clear", "delete", "close"}, name):
			code = b.pass(v, place{typ: v.typ}, fmt.Sprintf("%s takes only plain values; mark the statement //ad:passive to end the derivative here", name))
		}
		args = append(args, code)
	}
	return args
}

func firstOf(list []ast.Expr) ast.Expr {
	if len(list) == 0 {
		return nil
	}
	return list[0]
}

// elements returns a slice with the elements of v as the slice to holds them.
func (b *body) elements(v value, to place) string {
	t := activity.Elem(v.typ)
	if t == nil || v.text == "nil" {
		return v.text
	}
	element, want := value{place: b.part(v.place, t), text: b.name("e"), pos: v.pos}, b.part(to, t)
	code := b.convert(element, want)
	if code == element.text {
		return v.text
	}
	return fmt.Sprintf("%s.Each(%s, func(%s %s) %s { return %s })", b.abi(), v.text, element.text, b.typeOf(element.place), b.typeOf(want), code)
}

// parts is the built-in real, imag or complex.
func (b *body) parts(name string, t types.Type, args []value) value {
	var texts []string
	for _, v := range args {
		texts = append(texts, v.text)
	}
	switch {
	case !slices.ContainsFunc(args, value.active):
		return value{place: place{typ: t}, text: name + "(" + strings.Join(texts, ", ") + ")"}
	case name == "complex":
		for i, v := range args {
			p := b.full(v.typ)
			texts[i] = b.unwrap(value{place: p, text: b.convert(v, p)})
		}
		return b.pin(value{place: b.full(t), text: b.wrap(t, fmt.Sprintf("%s{Re: %s, Im: %s}", b.carrier(t), texts[0], texts[1]))}, "z")
	}
	field := map[string]string{"real": ".Re", "imag": ".Im"}[name]
	return value{place: b.full(t), text: b.wrap(t, fuse.Primary(args[0].text)+field)}
}
