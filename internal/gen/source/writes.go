package source

import (
	"go/ast"
	"go/types"
	"slices"
)

// Writes reports whether f, or a function that it calls by name, is seen to
// store numbers through the variable v. It can miss a store.
func (p *Program) Writes(f *Func, v *types.Var) bool {
	e := p.effects(f)
	if e.written != nil {
		return e.written[v]
	}
	e.written = map[*types.Var]bool{}
	aliases := map[*types.Var][]*types.Var{}
	var write func(*types.Var)
	write = func(v *types.Var) {
		if v != nil && !e.written[v] {
			e.written[v] = true
			for _, of := range aliases[v] {
				write(of)
			}
		}
	}
	alias := func(lhs, rhs ast.Expr) {
		if holder := p.Holder(lhs); holder != nil {
			aliases[holder] = append(aliases[holder], p.origin(rhs))
		}
	}
	store := func(lhs ast.Expr) {
		if b, ok := p.TypeOf(lhs).Underlying().(*types.Basic); p.Holder(lhs) == nil && (!ok || b.Info()&(types.IsFloat|types.IsComplex) != 0) {
			write(p.origin(lhs))
		}
	}
	for n := range ast.Preorder(f.Decl.Body) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			for i, lhs := range n.Lhs {
				if len(n.Lhs) == len(n.Rhs) {
					alias(lhs, n.Rhs[i])
				}
				store(lhs)
			}
		case *ast.ValueSpec:
			for i := 0; i < len(n.Names) && len(n.Names) == len(n.Values); i++ {
				alias(n.Names[i], n.Values[i])
			}
		case *ast.RangeStmt:
			alias(n.Value, n.X)
		case *ast.IncDecStmt:
			store(n.X)
		case *ast.CallExpr:
			for _, arg := range p.writtenArgs(n) {
				write(p.origin(arg))
			}
		}
	}
	return e.written[v]
}

func (p *Program) writtenArgs(call *ast.CallExpr) (written []ast.Expr) {
	if p.Builtin(call) == "copy" {
		return call.Args[:1]
	}
	object, typeArgs := p.Callee(call.Fun)
	if object == nil {
		return nil
	}
	callee, _ := p.Source(object, typeArgs) // without source nothing is seen
	if callee == nil {
		return nil
	}
	args := call.Args
	if sel, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr); ok && callee.Method() && !p.Info.Types[sel.X].IsType() {
		args = slices.Concat([]ast.Expr{sel.X}, args)
	}
	for i, arg := range args {
		if p.Writes(callee, callee.Params[min(i, len(callee.Params)-1)]) {
			written = append(written, arg)
		}
	}
	return written
}

// origin returns the variable from which e is reached, unless that is by way of a passive field.
func (p *Program) origin(e ast.Expr) *types.Var {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		v, _ := p.Info.ObjectOf(e).(*types.Var)
		return v
	case *ast.SelectorExpr:
		if field, ok := p.Info.Uses[e.Sel].(*types.Var); ok && !p.Passive(field) {
			return p.origin(e.X)
		}
	case *ast.IndexExpr:
		return p.origin(e.X)
	case *ast.SliceExpr:
		return p.origin(e.X)
	case *ast.StarExpr:
		return p.origin(e.X)
	case *ast.UnaryExpr:
		return p.origin(e.X)
	case *ast.CallExpr:
		if p.Info.Types[e.Fun].IsType() {
			return p.origin(e.Args[0])
		}
	}
	return nil
}
