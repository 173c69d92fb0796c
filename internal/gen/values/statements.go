package values

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A target is a block that break or continue can end.
type target struct {
	block   *statement
	label   types.Object
	how     token.Token // the statement that ends it
	arrived facts
}

func (l *loop) add(s *statement) *statement {
	if s.origin = l.origin; s.in == 0 {
		s.in = both
	}
	*l.out = append(*l.out, s)
	return s
}

func (l *loop) set(v *variable, op string, value code) *statement {
	return l.add(&statement{code: format("%s %s %s", v.name, op, value), sets: []*variable{v}})
}

func (l *loop) capture(write func()) (list []*statement) {
	outer := l.out
	defer func() { l.out = outer }()
	l.out = &list
	write()
	return list
}

func (l *loop) conditional(write func()) []*statement {
	l.depth++
	defer func() { l.depth-- }()
	return l.capture(write)
}

// block writes code that a jump may end early.
func (l *loop) block(how token.Token, label types.Object, write func()) {
	t := &target{block: &statement{isBlock: true, label: l.fresh("out")}, label: label, how: how}
	l.targets = append(l.targets, t)
	t.block.body = l.capture(write)
	l.targets, l.facts = l.targets[:len(l.targets)-1], l.facts.meet(t.arrived)
	l.add(t.block)
}

func (l *loop) mayHaveJumped() bool {
	return slices.ContainsFunc(l.targets, func(t *target) bool { return t.arrived != nil })
}

// target returns the block that a jump ends, or nil if it leaves the loop.
func (l *loop) target(s *ast.BranchStmt) *target {
	for _, t := range slices.Backward(l.targets) {
		if t.how == s.Tok && (s.Label == nil || l.Object(s.Label) == t.label) {
			return t
		}
	}
	return nil
}

// leaves reports whether statements are sure to leave the loop.
func (l *loop) leaves(list []ast.Stmt) bool {
	if len(list) == 0 {
		return false
	}
	for n := range ast.Preorder(&ast.BlockStmt{List: list}) {
		if jump, ok := n.(*ast.BranchStmt); ok && jump != list[len(list)-1] {
			return false
		}
	}
	switch last := list[len(list)-1].(type) {
	case *ast.ReturnStmt:
		return true
	case *ast.BranchStmt:
		return (last.Tok == token.BREAK || last.Tok == token.CONTINUE) && l.target(last) == nil
	case *ast.ExprStmt:
		call, ok := last.X.(*ast.CallExpr)
		return ok && l.Callee(call) == "panic"
	}
	return false
}

func (l *loop) statements(list []ast.Stmt) {
	if l.depth > 0 && l.leaves(list) { // the twin's own loop will do that
		l.add(&statement{code: code{text: "return -1"}, in: primal, always: true})
		l.facts = nil
	}
	for _, s := range list {
		l.statement(s, nil)
	}
}

func (l *loop) statement(s ast.Stmt, label types.Object) {
	if s == nil || l.facts == nil {
		return
	}
	l.origin = l.directive(s.Pos())
	switch s := s.(type) {
	case *ast.EmptyStmt:
	case *ast.BlockStmt:
		l.statements(s.List)
	case *ast.LabeledStmt:
		l.statement(s.Stmt, l.Object(s.Label))
	case *ast.DeclStmt:
		l.declarations(s.Decl.(*ast.GenDecl))
	case *ast.AssignStmt:
		l.assignment(s)
	case *ast.IncDecStmt:
		l.update(s.X, s.Tok.String(), code{})
	case *ast.IfStmt:
		l.statement(s.Init, nil)
		then, otherwise := func() { l.statements(s.Body.List) }, func() { l.statement(s.Else, nil) }
		if holds, known := l.decided(s.Cond); !known {
			l.branch(l.scalar(s.Cond), then, otherwise)
		} else if holds {
			then()
		} else {
			otherwise()
		}
	case *ast.SwitchStmt:
		l.switchStatement(s, label)
	case *ast.ForStmt:
		l.unroll(s, s.Body, label)
	case *ast.RangeStmt:
		l.unroll(s, s.Body, label)
	case *ast.BranchStmt:
		t := l.target(s)
		if t == nil {
			refuse(s, "it has a %s that cannot be followed", s.Tok)
		}
		l.add(&statement{leaves: t.block})
		t.arrived, l.facts = t.arrived.meet(l.facts), nil
	case *ast.ExprStmt:
		if call, ok := s.X.(*ast.CallExpr); ok && l.Callee(call) == abi+"Domain" {
			return // the checked mode takes no strips
		}
		l.mustBePure(s.X)
		refuse(s, "it has a statement whose result is not used")
	default:
		refuse(s, "it has a statement that is no assignment, if, switch or short loop")
	}
}

func (l *loop) branch(cond code, then, otherwise func()) {
	s, before := l.add(&statement{code: cond, isIf: true}), l.facts.meet(nil)
	s.body = l.conditional(then)
	after := l.facts
	l.facts = before
	s.otherwise = l.conditional(otherwise)
	l.facts = l.facts.meet(after)
}

// switchStatement writes a chain of ifs, since a case may need statements before it.
func (l *loop) switchStatement(s *ast.SwitchStmt, label types.Object) {
	l.statement(s.Init, nil)
	test := l.scalar
	if s.Tag != nil {
		if !isScalar(l.Info.TypeOf(s.Tag)) {
			refuse(s, "it switches on something other than a number")
		}
		tag := &variable{name: l.fresh("tag")}
		l.set(tag, ":=", l.scalar(s.Tag))
		test = func(e ast.Expr) code { return format("%s == (%s)", tag, l.scalar(e)) }
	}
	var anyOf func(list []ast.Expr) code
	anyOf = func(list []ast.Expr) code {
		if len(list) == 1 {
			return test(list[0])
		}
		return l.logical(token.LOR, test(list[0]), func() code { return anyOf(list[1:]) })
	}
	var chain func(clauses []ast.Stmt, fallback []ast.Stmt)
	chain = func(clauses []ast.Stmt, fallback []ast.Stmt) {
		if len(clauses) == 0 {
			l.statements(fallback)
		} else if c := clauses[0].(*ast.CaseClause); c.List == nil {
			chain(clauses[1:], c.Body)
		} else {
			l.branch(anyOf(c.List), func() { l.statements(c.Body) }, func() { chain(clauses[1:], fallback) })
		}
	}
	l.block(token.BREAK, label, func() { chain(s.Body.List, nil) })
}

func (l *loop) unroll(s ast.Stmt, body *ast.BlockStmt, label types.Object) {
	const most = 64
	counter, counts, ok := l.counts(s)
	if l.unrolled += len(counts); !ok || l.unrolled > most {
		refuse(s, "it has an inner loop of more than %d iterations, or of a number that is not constant", shortLoop)
	}
	over, _ := s.(*ast.RangeStmt)
	if over != nil && l.Object(over.Value) != nil && !l.isTable(over) && slices.ContainsFunc(body.List, l.stores) {
		refuse(s, "an inner loop over the values of an array stores into memory")
	}
	l.block(token.BREAK, label, func() {
		for _, k := range counts {
			if l.facts == nil {
				break
			}
			c := &local{variable: &variable{name: l.fresh("k")}, integer: constantPolynomial(k)}
			c.invariant = l.hoist(format("int(%d)", k), types.Typ[types.Int])
			l.set(c.variable, ":=", format("%d", k))
			if counter != nil {
				l.locals[counter] = c
			}
			if over != nil {
				l.rangeValue(over, c)
			}
			l.block(token.CONTINUE, label, func() { l.statements(body.List) })
		}
	})
}

// isTable reports whether a range is over passive numbers that never change.
func (l *loop) isTable(s *ast.RangeStmt) bool {
	_, invariant := l.invariant(s.X)
	return invariant && isScalar(l.Info.TypeOf(s.Value))
}

// stores reports whether s assigns to anything but whole numbers of its own.
func (l *loop) stores(s ast.Stmt) bool {
	for n := range ast.Preorder(s) {
		for _, e := range targetsOf(n) {
			_, name := e.(*ast.Ident)
			if t := l.Info.TypeOf(e); !name || t != nil && !isScalar(t) && !isReal(t) && l.assigned[l.Object(e)] {
				return true
			}
		}
	}
	return false
}

// rangeValue declares the second variable of a range.
func (l *loop) rangeValue(s *ast.RangeStmt, counter *local) {
	v := l.Object(s.Value)
	if v == nil {
		return
	}
	find := func() path { return l.element(s, s.X, counter.integer) }
	if l.suffixes(v.Type()) != nil {
		l.declareNumbers(v, l.load(find(), v.Type(), s))
		return
	}
	local, element := l.declare(v), format("(%s)[%s]", l.verbatim(s.X), counter.variable)
	if counter.invariant != nil && l.isTable(s) && !l.assigned[v] {
		l.mustName(s.Value)
		local.invariant = l.hoist(format("(%s)[%s]", l.ahead(s.X, false), counter.invariant), v.Type())
		l.set(local.variable, ":=", local.invariant.code())
		return
	}
	if isScalar(v.Type()) {
		l.set(local.variable, ":=", l.logged(element, l.mustName(s.Value)).code())
		return
	}
	l.set(local.variable, ":=", element).in = primal
	l.alias(v, local, find)
}

func (l *loop) declarations(decl *ast.GenDecl) {
	if decl.Tok == token.CONST {
		if l.mentionsLocal(decl) {
			refuse(decl, "a constant depends on a variable of the body")
		}
		if text := l.Source(decl) + "\n"; !slices.Contains(l.declared, text) {
			l.declared = append(l.declared, text)
		}
		return
	}
	for _, spec := range decl.Specs {
		spec, ok := spec.(*ast.ValueSpec)
		if !ok || len(spec.Values) > 0 || strings.Contains(l.Source(spec.Type), "\n") {
			refuse(decl, "it declares a type")
		}
		for _, name := range spec.Names {
			if v := l.Object(name); l.suffixes(v.Type()) != nil {
				l.declareNumbers(v, nil)
			} else {
				local := l.declare(v)
				l.add(&statement{code: format("var %s %s", local.name, l.Source(spec.Type)), sets: []*variable{local.variable}})
			}
		}
	}
}
