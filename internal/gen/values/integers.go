package values

import (
	"go/ast"
	"go/token"
	"go/types"
)

// integer returns an int as a polynomial, or nil.
func (l *loop) integer(e ast.Expr) polynomial {
	if p := l.arithmetic(e); p != nil {
		return p
	}
	c, ok := l.invariant(e)
	if !ok {
		return l.observed(e)
	}
	if !isInt(l.Info.TypeOf(e)) || l.Info.Types[e].Value != nil {
		c = format("int(%s)", c)
	}
	return polynomial{l.hoist(c, types.Typ[types.Int]).name: 1}
}

func (l *loop) arithmetic(e ast.Expr) polynomial {
	switch e := e.(type) {
	case *ast.BasicLit: // a named constant may differ in another build
		if k, ok := l.literal(e); ok {
			return constantPolynomial(k)
		}
	case *ast.ParenExpr:
		return l.integer(e.X)
	case *ast.Ident:
		if local := l.locals[l.Object(e)]; local != nil {
			return local.integer
		}
	case *ast.CallExpr:
		return l.inlined(e)
	case *ast.BinaryExpr:
		switch {
		case !isInt(l.Info.TypeOf(e)) || l.Info.Types[e].Value != nil:
		case e.Op == token.ADD:
			return l.integer(e.X).plus(l.integer(e.Y), 1)
		case e.Op == token.SUB:
			return l.integer(e.X).plus(l.integer(e.Y), -1)
		case e.Op == token.MUL:
			return l.integer(e.X).times(l.integer(e.Y))
		}
	}
	return nil
}

// formula returns the closure that a call names, if that only returns a result
// computed by operators.
func (f *function) formula(call *ast.CallExpr) (*ast.FuncLit, ast.Expr) {
	v := f.Object(call.Fun)
	lit := f.closures[v]
	if lit == nil || f.assigned[v] || f.addressed[v] || len(lit.Body.List) != 1 || f.Info.TypeOf(lit).(*types.Signature).Variadic() {
		return nil, nil
	}
	only, _ := lit.Body.List[0].(*ast.ReturnStmt)
	if only == nil || len(only.Results) != 1 || len(lit.Type.Results.List[0].Names) > 0 {
		return nil, nil
	}
	for n := range ast.Preorder(only) {
		switch n.(type) {
		case *ast.CallExpr, *ast.UnaryExpr, *ast.FuncLit, *ast.CompositeLit:
			return nil, nil
		}
	}
	return lit, only.Results[0]
}

// inlined evaluates the call of a formula on ints.
func (l *loop) inlined(call *ast.CallExpr) polynomial {
	lit, result := l.formula(call)
	if lit == nil || !isInt(l.Info.TypeOf(call)) {
		return nil
	}
	params, bound := l.Info.TypeOf(lit).(*types.Signature).Params(), map[types.Object]*local{}
	for i, arg := range call.Args {
		if !isInt(l.Info.TypeOf(arg)) {
			return nil
		}
		bound[params.At(i)] = &local{integer: l.integer(arg)}
	}
	for v, local := range bound {
		l.locals[v] = local
		defer delete(l.locals, v)
	}
	return l.integer(result)
}

// observed takes an int that is a function of the counter, such as (i+1)%n, for a
// linear one. The strip ends where that stops being true.
func (l *loop) observed(e ast.Expr) polynomial {
	var c code
	if !isInt(l.Info.TypeOf(e)) || l.step != 1 && l.step != -1 || try(func() { c = l.ahead(e, true) }) != nil {
		return nil
	}
	if l.lines[c.text] == nil {
		origin, slope := &variable{name: l.fresh("origin")}, &variable{name: l.fresh("slope")}
		l.invariants[origin.name], l.invariants[slope.name] = origin, slope
		l.lines[c.text] = polynomial{origin.name: 1}.plus(polynomial{slope.name: 1}.times(polynomial{l.first.name: 1}), 1)
		l.prelude = append(l.prelude, &statement{in: primal, sets: []*variable{origin, slope}, code: format(
			"%s, %s, %s := %s.Line(%[1]s, %[5]s, %d, func(%[5]s int) int { return %[7]s })\n_, _ = %[2]s, %[3]s\nif %[1]s == 0 {\nreturn 0\n}",
			l.names.n, origin.name, slope.name, l.abi, l.first, l.step, c)})
	}
	return l.lines[c.text]
}

// spell returns the code of a polynomial, with the counter at the start of the strip.
func (l *loop) spell(p polynomial) code {
	c := code{text: p.String()}
	for term := range p {
		for _, name := range factors(term) {
			c.uses = append(c.uses, l.invariants[name])
		}
	}
	return c
}

// decided evaluates a comparison of the counters of unrolled loops.
func (l *loop) decided(cond ast.Expr) (holds, known bool) {
	b, ok := cond.(*ast.BinaryExpr)
	if !ok || l.unrolled == 0 || !isInt(l.Info.TypeOf(b.X)) {
		return false, false
	}
	side := func(e ast.Expr) (int, bool) {
		if k, ok := l.literal(e); ok {
			return k, true
		}
		return l.integer(e).constant()
	}
	x, known := side(b.X)
	y, also := side(b.Y)
	holds = map[token.Token]bool{token.EQL: x == y, token.NEQ: x != y, token.LSS: x < y, token.LEQ: x <= y, token.GTR: x > y, token.GEQ: x >= y}[b.Op]
	return holds, known && also
}
