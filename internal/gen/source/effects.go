package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/backflow-ad/backflow/internal/gen/rules"
)

// effects are what a call of a function can do to its caller's memory.
type effects struct {
	pure    bool
	written map[*types.Var]bool
}

// Pure reports whether a call within f certainly writes no memory that its
// caller can see. Such a call may be reordered and repeated.
func (p *Program) Pure(f *Func, call *ast.CallExpr) bool {
	if p.Info.Types[call.Fun].IsType() {
		return true
	}
	if name := p.Builtin(call); name != "" {
		return slices.Contains([]string{"len", "cap", "min", "max", "real", "imag", "complex", "make", "new", "panic"}, name)
	}
	if id, ok := ast.Unparen(call.Fun).(*ast.Ident); ok {
		if v, ok := p.Info.Uses[id].(*types.Var); ok && !Global(v) {
			lit := p.Facts(f).Of(v).Closure
			return lit != nil && p.pureClosure(f, lit)
		}
	}
	object, args := p.Callee(call.Fun)
	if object == nil || object.Pkg() == nil {
		return false
	}
	if path := object.Pkg().Path(); path == "math" || path == "math/cmplx" || path == "math/bits" || rules.Partial(Name(object)) {
		return true
	}
	if rule, err := p.Rule(object); rule != nil || err != nil {
		return false
	}
	callee, _ := p.Source(object, args) // without source it is not pure
	return callee != nil && p.effects(callee).pure
}

// Repeatable reports whether a call of f is pure.
func (p *Program) Repeatable(f *Func) bool { return p.effects(f).pure }

func (p *Program) effects(f *Func) *effects {
	if f.effects == nil {
		f.effects = new(effects) // so a recursive function is not pure
		f.effects.pure = p.pureBody(f, f.Decl)
	}
	return f.effects
}

func (p *Program) pureClosure(f *Func, lit *ast.FuncLit) bool {
	known := p.Facts(f).pure
	if _, ok := known[lit]; !ok {
		known[lit] = p.pureBody(f, lit)
	}
	return known[lit]
}

// pureBody examines f's declaration or one of its closures.
func (p *Program) pureBody(f *Func, function ast.Node) bool {
	foreign := func(e ast.Expr) bool {
		if id, ok := e.(*ast.Ident); e == nil || ok && id.Name == "_" {
			return false
		}
		v := p.Holder(e)
		return v == nil || v.Pos() < function.Pos()
	}
	for n := range ast.Preorder(function) {
		impure := false
		switch n := n.(type) {
		case *ast.AssignStmt:
			impure = n.Tok != token.DEFINE && slices.ContainsFunc(n.Lhs, foreign)
		case *ast.IncDecStmt:
			impure = foreign(n.X)
		case *ast.RangeStmt:
			switch p.TypeOf(n.X).Underlying().(type) {
			case *types.Chan, *types.Signature:
				impure = true
			default:
				impure = foreign(n.Key) || foreign(n.Value)
			}
		case *ast.CallExpr:
			impure = !p.Pure(f, n)
		case *ast.UnaryExpr:
			impure = n.Op == token.ARROW
		case *ast.GoStmt, *ast.SendStmt, *ast.SelectStmt:
			impure = true
		}
		if impure {
			return false
		}
	}
	return true
}
