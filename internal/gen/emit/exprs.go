package emit

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// prepare starts a statement. If any of its calls has a side effect, it makes
// them all now, in order. The rest can then be evaluated in any order, and it
// reads memory after the calls, as the Go compiler does.
func (b *body) prepare(list ...ast.Expr) {
	var ordered []ast.Expr
	effects := false
	var visit func(n ast.Node, collect bool)
	visit = func(root ast.Node, collect bool) {
		ast.Inspect(root, func(n ast.Node) bool {
			e, _ := n.(ast.Expr)
			if tv := b.Info.Types[e]; tv.Value != nil || tv.IsType() {
				return false
			}
			switch e := e.(type) {
			case *ast.CallExpr:
				effects = effects || !b.Pure(b.in.Func, e)
				if b.Info.Types[e.Fun].IsType() {
					return true
				}
				for _, operand := range slices.Concat([]ast.Expr{e.Fun}, e.Args) {
					visit(operand, collect)
				}
			case *ast.BinaryExpr:
				if e.Op != token.LAND && e.Op != token.LOR {
					return true
				}
				visit(e.X, collect)
				visit(e.Y, false)
			case *ast.UnaryExpr:
				if e.Op != token.ARROW {
					return true
				}
				effects = true
				visit(e.X, collect)
			case *ast.FuncLit:
				return false
			default:
				return true
			}
			if collect {
				ordered = append(ordered, e)
			}
			return false
		})
	}
	for _, e := range list {
		if e != nil {
			visit(e, true)
		}
	}
	if !effects {
		return
	}
	for _, e := range ordered {
		values := b.splitValues([]ast.Expr{e})
		for i, v := range values {
			values[i] = b.pin(v, "r")
		}
		b.done[e] = values
	}
}

// values evaluates a list, or one expression that has several values.
func (b *body) values(list []ast.Expr) []value {
	all := b.splitValues(list)
	for i, v := range all {
		all[i] = b.whole(v)
	}
	return all
}

func (b *body) splitValues(list []ast.Expr) (all []value) {
	for _, e := range list {
		e = ast.Unparen(e)
		tuple, several := b.TypeOf(e).(*types.Tuple)
		call, isCall := e.(*ast.CallExpr)
		switch done, ok := b.done[e]; {
		case ok:
			all = append(all, done...)
		case !several:
			all = append(all, b.evalSplit(e, false))
		case isCall:
			all = append(all, b.call(call, invocation{})...)
		default:
			v := b.eval(e)
			all = append(all, b.receiveAll(v.text, []place{v.place, {typ: types.Default(tuple.At(1).Type())}})...)
		}
		for i := range all {
			if !all[i].pos.IsValid() {
				all[i].pos = e.Pos()
			}
		}
	}
	return all
}

// receiveAll puts the values that code gives in new variables.
func (b *body) receiveAll(code string, places []place) (values []value) {
	var names []string
	for _, p := range places {
		v := b.holding(value{place: p, text: b.name("r"), stable: true})
		values, names = append(values, v), append(names, v.text)
	}
	if len(names) > 0 {
		code = strings.Join(names, ", ") + " := " + code
	}
	b.line(code)
	for _, name := range names {
		b.write(keep(name))
	}
	return values
}

func (b *body) eval(e ast.Expr) value { return b.evalFor(e, false) }

// plain returns the code for a condition, an index or the like.
func (b *body) plain(e ast.Expr) string {
	if e == nil {
		return ""
	}
	return b.lower(b.evalFor(e, true)).text
}

// evalFor evaluates an expression. ValueOnly says that no derivative of it is needed.
func (b *body) evalFor(e ast.Expr, valueOnly bool) value { return b.whole(b.evalSplit(e, valueOnly)) }

// evalSplit is evalFor for those who can take a split value.
func (b *body) evalSplit(e ast.Expr, valueOnly bool) value {
	var v value
	if done := b.done[e]; len(done) > 0 {
		v = done[0]
	} else if tv := b.Info.Types[e]; tv.Value != nil {
		v = b.constant(e, tv)
	} else if f, _ := b.Callee(e); f != nil {
		v = b.functionValue(ast.Unparen(e))
	} else if l := b.localAt(e); l != nil {
		v = b.read(l)
	} else {
		v = b.operation(e, b.TypeOfFirst(e), valueOnly)
	}
	v.pos = e.Pos()
	return v
}

func (b *body) operation(e ast.Expr, t types.Type, valueOnly bool) value {
	switch e := e.(type) {
	case *ast.Ident:
		return b.ident(e, t)
	case *ast.ParenExpr:
		v := b.evalFor(e.X, valueOnly)
		v.text = enclosed(v.text)
		return v
	case *ast.SelectorExpr:
		if sel := b.Info.Selections[e]; sel != nil {
			return b.path(b.evalSplit(e.X, false), sel.Index(), false)
		}
		return b.ident(e.Sel, t)
	case *ast.IndexExpr:
		return b.index(e, t)
	case *ast.SliceExpr:
		x := b.eval(e.X)
		bounds := b.plain(e.Low) + ":" + b.plain(e.High)
		if e.Slice3 {
			bounds += ":" + b.plain(e.Max)
		}
		return value{place: b.part(x.place, t), text: fuse.Primary(x.text) + "[" + bounds + "]"}
	case *ast.StarExpr:
		return b.indirect("*", b.eval(e.X), t)
	case *ast.TypeAssertExpr:
		x := b.eval(e.X)
		p := b.part(x.place, b.TypeOf(e.Type))
		return value{place: p, text: fuse.Primary(x.text) + ".(" + b.typeOf(p) + ")"}
	case *ast.UnaryExpr:
		return b.unary(e, t, valueOnly)
	case *ast.BinaryExpr:
		return b.binary(e, t, valueOnly)
	case *ast.CallExpr:
		if values := b.call(e, invocation{valueOnly: valueOnly}); len(values) > 0 {
			return values[0]
		}
	case *ast.CompositeLit:
		return b.composite(e, t)
	case *ast.FuncLit:
		return b.closure(e)
	}
	return b.unsupported(e)
}

// enclosed returns code that can be an operand, also in the header of an if.
func enclosed(code string) string {
	if code = fuse.Primary(code); strings.HasSuffix(code, "}") {
		return "(" + code + ")"
	}
	return code
}

func (b *body) unsupported(e ast.Expr) value {
	b.Refuse(e.Pos(), "cannot differentiate %s; if it is C code, call it from a Go function F of its own and write FAD by hand", types.ExprString(e))
	return value{place: place{typ: types.Typ[types.Invalid]}, text: "_"}
}

func (b *body) ident(id *ast.Ident, t types.Type) value {
	switch object := b.Info.ObjectOf(id).(type) {
	case *types.Nil:
		return value{place: place{typ: t}, text: "nil", stable: true, loose: true}
	case *types.Var:
		if source.Global(object) {
			return b.global(id, object)
		}
	}
	return b.unsupported(id)
}

// global gives an active package variable a twin for each recording.
func (b *body) global(id *ast.Ident, v *types.Var) value {
	p, name := b.slot(b.Global(v), v.Type()), b.qualified(v.Pkg(), v.Name())
	if !p.twin {
		return value{place: p, text: name}
	}
	for t, depth := v.Type(), 0; t != nil && depth < 8; t, depth = activity.Elem(t), depth+1 { // a type can hold itself
		if _, function := t.Underlying().(*types.Signature); function || activity.IsChannel(t) {
			b.Refuse(id.Pos(), "the package variable %s holds functions or channels that would have to be twins; "+
				"make it a function or a local variable, or pass it as an argument", v.Name())
		}
	}
	if b.globals[v] == "" {
		b.globals[v] = b.name(v.Name())
		b.top.Line(fmt.Sprintf("%s := %s.Global[%s](%s, &%s)", b.globals[v], b.abi(), b.typeOf(p), b.scope(), name))
		b.top.WriteString(keep(b.globals[v]))
	}
	return value{place: p, text: "(*" + b.globals[v] + ")"}
}

func (b *body) index(e *ast.IndexExpr, t types.Type) value {
	x := b.evalSplit(e.X, false)
	k, known := b.known(e.Index)
	if array, ok := source.Deref(x.typ).Underlying().(*types.Array); known && ok && k >= 0 && int64(k) < array.Len() {
		if x.parts != nil {
			return b.selected(x, k)
		}
		if b.straight { // so that all loads of an element look alike
			return value{place: b.part(x.place, t), text: fmt.Sprintf("%s[%d]", fuse.Primary(x.text), k)}
		}
	}
	return value{place: b.part(x.place, t), text: enclosed(b.whole(x).text) + "[" + b.key(x.typ, e.Index) + "]"}
}

func (b *body) key(container types.Type, e ast.Expr) string {
	if m, ok := container.Underlying().(*types.Map); ok {
		return b.convert(b.eval(e), place{typ: m.Key()})
	}
	return b.plain(e)
}

// path selects a field. Embedded ones on the way are spelt out only if asked for.
func (b *body) path(x value, fields []int, spelt bool) value {
	for k, i := range fields {
		if x.parts != nil {
			x = b.selected(x, i)
			continue
		}
		x.typ = source.Deref(x.typ)
		text := fuse.Primary(x.text)
		if field := x.typ.Underlying().(*types.Struct).Field(i); spelt && b.accessible(field) || !spelt && k == len(fields)-1 {
			text += "." + b.fieldName(x.place, i)
		}
		x = value{place: b.field(x.place, i), text: text, pos: x.pos}
	}
	return x
}

func (b *body) indirect(op string, x value, t types.Type) value {
	return value{place: b.part(x.place, t), text: op + fuse.Primary(b.whole(x).text), pos: x.pos}
}

func (b *body) unary(e *ast.UnaryExpr, t types.Type, valueOnly bool) value {
	switch e.Op {
	case token.AND:
		return b.indirect("&", b.eval(e.X), t)
	case token.ARROW:
		clear(b.loads)
		return b.indirect("<-", b.eval(e.X), t)
	}
	x := b.number(b.evalFor(e.X, valueOnly), valueOnly)
	switch e.Op {
	case token.ADD:
		return x
	case token.SUB:
		return b.negative(t, x)
	}
	return value{place: place{typ: t}, text: e.Op.String() + fuse.Primary(x.text), loose: x.loose}
}

func (b *body) binary(e *ast.BinaryExpr, t types.Type, valueOnly bool) value {
	var x, y string
	switch e.Op {
	case token.LAND, token.LOR:
		x, y = b.plain(e.X), b.lazy(e.Y, false, b.plain)
	case token.EQL, token.NEQ:
		x, y = b.comparand(e.X, b.Info.Types[e.Y].IsNil()), b.comparand(e.Y, b.Info.Types[e.X].IsNil())
	case token.LSS, token.LEQ, token.GTR, token.GEQ:
		x, y = b.plain(e.X), b.plain(e.Y)
	default:
		left := b.number(b.evalFor(e.X, valueOnly), valueOnly)
		return b.arithmetic(e.Op, t, left, b.number(b.evalFor(e.Y, valueOnly), valueOnly))
	}
	return value{place: place{typ: t}, text: x + " " + e.Op.String() + " " + y, loose: types.Default(t) != types.Typ[types.Bool]}
}

// comparand returns an operand of ==, which must not see the places of numbers on the tape.
func (b *body) comparand(e ast.Expr, withNil bool) string {
	v := b.evalFor(e, true)
	if withNil || source.IsPointer(v.typ) || activity.IsChannel(v.typ) {
		return v.text
	}
	if v.twin && b.Shares(v.typ) {
		b.Refuse(e.Pos(), "cannot compare an active %s, because of the references in it; compare its parts", b.describe(v.typ))
	}
	return b.lower(v).text
}

func (b *body) composite(e *ast.CompositeLit, t types.Type) value {
	whole := b.slot(b.in.Expr(e), t)
	if places := b.layout(whole); places != nil {
		return b.splitLiteral(e, whole, places)
	}
	inner, prefix := whole, ""
	if source.IsPointer(t) { // an element whose type is left out
		inner.typ, prefix = source.Deref(t), "&"
	}
	s, isStruct := inner.typ.Underlying().(*types.Struct)
	var elements []string
	for i, element := range e.Elts {
		var key string
		var to place
		pair, keyed := element.(*ast.KeyValueExpr)
		if keyed {
			element = pair.Value
		}
		if isStruct {
			k := activity.FieldIndex(s, e, i)
			key, to = b.fieldName(inner, k)+": ", b.field(inner, k)
		} else if to = b.part(inner, activity.Elem(inner.typ)); keyed {
			key = b.key(inner.typ, pair.Key) + ": "
		}
		if code := b.convert(b.eval(element), to); key != "_: " {
			elements = append(elements, key+code)
		}
	}
	return value{place: whole, text: prefix + b.typeOf(inner) + "{" + strings.Join(elements, ", ") + "}"}
}
