package source

import (
	"go/ast"
	"go/types"
)

// Serial reports whether a call of f is seen to start no goroutine, and to call
// no twin that is written by hand.
func (p *Program) Serial(f *Func) bool { return p.serial(f, map[*Func]bool{}) }

func (p *Program) serial(f *Func, seen map[*Func]bool) bool {
	seen[f] = true
	for n := range ast.Preorder(f.Decl.Body) {
		switch n := n.(type) {
		case *ast.GoStmt:
			return false
		case *ast.CallExpr:
			if !p.Pure(f, n) && p.Builtin(n) == "" && !p.serialCall(n, seen) {
				return false
			}
		}
	}
	return true
}

func (p *Program) serialCall(call *ast.CallExpr, seen map[*Func]bool) bool {
	object, args := p.Callee(call.Fun)
	if object == nil || object.Signature().Recv() != nil && types.IsInterface(object.Signature().Recv().Type()) {
		return false
	}
	if rule, err := p.Rule(object); rule != nil || err != nil {
		return false
	}
	callee, _ := p.Source(object, args) // without source it has no twin, and so no tape to fork
	return callee == nil || seen[callee] || p.serial(callee, seen)
}
