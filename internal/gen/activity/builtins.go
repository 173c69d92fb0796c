package activity

import (
	"go/ast"
)

func (w walker) conversion(e *ast.CallExpr) value {
	x, to := w.expr(e.Args[0]), value{nil, w.TypeOf(e), e.Pos()}
	if Number(to.typ) {
		return w.computed(to, x)
	}
	to = w.fresh(to.typ, to.pos)
	w.in.exprs[e] = to.cell
	w.flow(x, to)
	return to
}

func (w walker) builtin(name string, e *ast.CallExpr) value {
	args, result := w.values(e.Args), value{nil, w.TypeOf(e), e.Pos()}
	elements := func(x value) value {
		if elem := Elem(x.typ); elem != nil {
			return w.part(x, elem)
		}
		return value{nil, x.typ, x.pos}
	}
	switch {
	case name == "make" || name == "new" && len(args) == 1:
		result = w.fresh(result.typ, result.pos)
		w.in.exprs[e] = result.cell
		if name == "new" {
			w.flow(args[0], elements(result))
		}
	case name == "append" && len(args) > 0:
		result = w.fresh(result.typ, result.pos)
		w.in.exprs[e] = result.cell
		w.flow(args[0], result)
		for _, arg := range args[1:] {
			if e.Ellipsis.IsValid() {
				arg = elements(arg)
			}
			w.flow(arg, elements(result))
		}
	case name == "panic":
		w.flattened = append(w.flattened, args...)
	case name == "copy" && len(args) == 2:
		w.flow(elements(args[1]), elements(args[0]))
	default:
		return w.computed(result, args...)
	}
	return result
}
