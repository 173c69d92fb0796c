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
)

func (b *body) statements(list []ast.Stmt) {
	for _, s := range list {
		if b.dead && !b.rigid() {
			return
		}
		b.statement(s, nil)
	}
}

func (b *body) statement(s ast.Stmt, label types.Object) {
	if s == nil {
		return
	}
	outer := b.cut
	b.cut = b.cut || b.Cut(s)
	b.at(s.Pos())
	if b.rigid() {
		b.dead = false
		clear(b.loads)
	}
	if b.rigid() && needsBraces(s) { // no goto may jump over a variable
		b.write("{\n")
		b.nest(false, func() { b.unbraced(s, label) })
		b.write("}\n")
	} else {
		b.unbraced(s, label)
	}
	b.cut = outer
}

func needsBraces(s ast.Stmt) bool {
	switch s := s.(type) {
	case *ast.DeclStmt, *ast.LabeledStmt, *ast.BranchStmt, *ast.EmptyStmt:
		return false
	case *ast.AssignStmt:
		return s.Tok != token.DEFINE
	}
	return true
}

func (b *body) unbraced(s ast.Stmt, label types.Object) {
	scope := len(b.fused)
	switch s := s.(type) {
	case *ast.AssignStmt:
		b.assignment(s)
		return
	case *ast.DeclStmt:
		b.declarations(s.Decl.(*ast.GenDecl))
		return
	case *ast.LabeledStmt:
		label := b.Info.Defs[s.Label]
		if b.facts.Targets[label] {
			b.write(b.gotoLabel(label) + ":\n;\n")
		}
		b.statement(s.Stmt, label)
		return
	case *ast.IncDecStmt:
		b.prepare(s.X)
		op := map[token.Token]token.Token{token.INC: token.ADD, token.DEC: token.SUB}[s.Tok]
		b.update(s.X, op, value{place: place{typ: b.TypeOf(s.X)}, text: "1", stable: true, constant: true, loose: true}, s.Tok.String())
	case *ast.ExprStmt:
		if call, ok := ast.Unparen(s.X).(*ast.CallExpr); ok {
			b.callStatement("", call)
		} else {
			b.prepare(s.X) // a receive
		}
	case *ast.GoStmt:
		b.callStatement("go ", s.Call)
	case *ast.DeferStmt:
		b.callStatement("defer ", s.Call)
	case *ast.SendStmt:
		b.line(b.send(s))
		clear(b.loads)
	case *ast.ReturnStmt:
		b.returnStatement(s)
	case *ast.BranchStmt:
		b.jump(s)
	case *ast.BlockStmt:
		b.statements(s.List)
	case *ast.IfStmt:
		b.ifStatement(s)
	case *ast.SwitchStmt:
		b.switchStatement(s, label)
	case *ast.TypeSwitchStmt:
		b.typeSwitch(s, label)
	case *ast.SelectStmt:
		b.selectStatement(s, label)
	case *ast.ForStmt:
		if !b.unroll(s) {
			b.forStatement(s, label)
		}
	case *ast.RangeStmt:
		if !b.unroll(s) {
			b.rangeStatement(s, label)
		}
	}
	b.endScope(scope)
}

func (b *body) callStatement(keyword string, call *ast.CallExpr) {
	b.prepare(slices.Concat([]ast.Expr{call.Fun}, call.Args)...)
	b.call(call, invocation{keyword: keyword, discard: true})
}

func (b *body) send(s *ast.SendStmt) string {
	b.prepare(s.Chan, s.Value)
	channel := b.eval(s.Chan)
	return channel.text + " <- " + b.convert(b.eval(s.Value), b.part(channel.place, activity.Elem(channel.typ)))
}

func (b *body) declarations(decl *ast.GenDecl) {
	if decl.Tok == token.CONST {
		b.constants(decl)
		return
	}
	for _, spec := range decl.Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			b.typeDeclaration(spec)
		case *ast.ValueSpec:
			if b.at(spec.Pos()); len(spec.Values) > 0 {
				b.prepare(spec.Values...)
				b.assign(activity.Exprs(spec.Names), b.splitValues(spec.Values))
				continue
			}
			for _, name := range spec.Names {
				b.declare(b.local(b.Info.Defs[name].(*types.Var)))
			}
		}
	}
}

// typeDeclaration moves a type to the top of the file, under its new name.
func (b *body) typeDeclaration(spec *ast.TypeSpec) {
	object := b.Info.Defs[spec.Name]
	if b.declared[object] {
		return
	}
	b.declared[object] = true
	o, format := b.generator.output(b.HomeOf(object, nil)), "// %s stands for the type %s of %s.\ntype %[1]s %[4]s"
	definition := o.plainType(b.TypeOf(spec.Type))
	if spec.Assign.IsValid() {
		definition = "= " + definition
	}
	o.add(spec.Pos(), object.Name(), fmt.Sprintf(format, object.Name(), spec.Name.Name, b.in.Func.Object.Name(), definition))
}

func (b *body) assignment(s *ast.AssignStmt) {
	b.prepare(slices.Concat(s.Lhs, s.Rhs)...)
	if s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
		b.assign(s.Lhs, b.splitValues(s.Rhs))
		return
	}
	operand := b.eval(s.Rhs[0])
	b.update(s.Lhs[0], s.Tok-token.ADD_ASSIGN+token.ADD, operand, "")
}

// update is x op= y. A passive x++ has the suffix.
func (b *body) update(lhs ast.Expr, op token.Token, y value, suffix string) {
	if b.addToSum(b.fusedLocal(lhs), op, y) {
		return
	}
	x := b.eval(lhs)
	if l := b.fusedLocal(lhs); l == nil && !x.twin {
		if suffix == "" {
			suffix = " " + op.String() + "= " + b.convert(y, x.place)
		}
		b.line(x.text + suffix)
		b.stored(b.holder(lhs))
		return
	}
	old, y := b.number(x, false), b.number(y, false)
	y.text = fuse.Primary(y.text)
	v := b.arithmetic(op, x.typ, old, y)
	v.pos = lhs.Pos()
	if l := b.fusedLocal(lhs); l != nil {
		b.set(l, v)
		return
	}
	b.line(x.text + " = " + b.given(v, destination{value: x, holder: b.holder(lhs)}))
	b.stored(b.holder(lhs))
}

func (b *body) fusedLocal(e ast.Expr) *local {
	if l := b.localAt(e); l != nil && l.fused {
		return l
	}
	return nil
}

// A destination is a fused variable, or else other memory.
type destination struct {
	value
	fused, holder *local
	from          value
}

// alone reports whether d is a variable that no other destination overlaps.
func (d destination) alone(all []destination) bool {
	n := 0
	for _, other := range all {
		if other.holder == d.holder {
			n++
		}
	}
	return d.variable != nil && (len(all) == 1 || n == 1 && d.variable.private)
}

// assign declares the new variables among lhs, and stores into the rest.
func (b *body) assign(lhs []ast.Expr, values []value) {
	var all []destination
	for i, e := range lhs {
		v := values[min(i, len(values)-1)] // fewer only after a refusal
		id, _ := ast.Unparen(e).(*ast.Ident)
		variable, declared := b.Info.Defs[id].(*types.Var)
		switch {
		case id != nil && id.Name == "_":
			if !v.stable && v.parts == nil { // it may panic
				b.line("_ = " + v.text)
			}
		case declared:
			b.initialize(b.local(variable), v)
		case b.localAt(e) != nil:
			all = b.destinations(all, b.localAt(e), v)
		default:
			all = append(all, destination{value: b.eval(e), holder: b.holder(e), from: v})
		}
	}
	b.store(all)
}

// destinations appends those for a store into a variable.
func (b *body) destinations(all []destination, l *local, v value) []destination {
	switch {
	case l.fused:
		return append(all, destination{fused: l, from: v})
	case l.parts == nil:
		return append(all, destination{value: b.read(l), holder: l, from: v})
	}
	for i, part := range b.partsOf(v, l) {
		all = b.destinations(all, l.parts[i], part)
	}
	return all
}

func (b *body) given(v value, to destination) string {
	if to.holder == nil {
		return b.outgoingValue(v, to.place)
	}
	return b.convert(v, to.place)
}

// store evaluates everything before it changes anything, as Go does.
func (b *body) store(to []destination) {
	var left, right []string
	nodes := make([]*fuse.Node, len(to))
	for i, d := range to {
		if d.fused != nil {
			nodes[i] = b.settle(d.from, d.fused.hint)
		} else if code := b.given(d.from, d); code != d.text || !d.alone(to) {
			left, right = append(left, d.text), append(right, code)
		}
	}
	if len(left) > 0 {
		b.line(strings.Join(left, ", ") + " = " + strings.Join(right, ", "))
	}
	for i, d := range to {
		if d.fused != nil {
			b.put(d.fused, nodes[i])
		} else {
			b.stored(d.holder)
		}
	}
}

func (b *body) returnStatement(s *ast.ReturnStmt) {
	b.prepare(s.Results...)
	defer func(outer bool) { b.returning = outer }(b.returning)
	b.returning = true
	values := b.splitValues(s.Results)
	if t := b.exit.inlined; t != nil {
		var to []destination
		for i, v := range b.exit.results[:min(len(values), len(b.exit.results))] {
			to = b.destinations(to, b.locals[v], values[i])
		}
		b.store(to)
		b.leave(t, token.BREAK, true)
		return
	}
	var results []string
	for i, v := range b.exit.results {
		if len(s.Results) == 0 {
			values = append(values, b.read(b.locals[v]))
		}
		results = append(results, b.outgoingValue(values[min(i, len(values)-1)], b.slot(b.in.Var(v), v.Type())))
	}
	b.line(strings.TrimSpace("return " + strings.Join(results, ", ")))
	b.dead = true
}
