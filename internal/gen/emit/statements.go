package emit

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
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
