package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// Two faults are explained here, since the compiler's words would mislead or be missing.

// unwrittenTwin returns the cause of an error at pos in n, if that is the name of a
// twin that this or a later mode writes. Otherwise it returns "".
func (p *Program) unwrittenTwin(n ast.Node, pos token.Pos) string {
	for n := range ast.Preorder(n) {
		id, ok := n.(*ast.Ident)
		if !ok || id.Pos() != pos || p.Info.ObjectOf(id) != nil {
			continue
		}
		for _, f := range p.funcs {
			if suffix, ok := strings.CutPrefix(id.Name, f.Object.Name()); ok && !f.File.Generated() && f.asksFor(suffix) {
				return id.Name + " is not written before the " + p.Suffix + " twin of this code, which so cannot call it; " +
					"for a higher derivative, join the suffixes in the //ad:diff of " + f.Object.Name() + ", as in TanTan or TanAD"
			}
		}
	}
	return ""
}

// asksFor reports whether f's directive gives it a twin with the suffix.
func (f *Func) asksFor(suffix string) bool {
	return slices.ContainsFunc(f.suffixes, func(steps []Mode) bool {
		word := ""
		return slices.ContainsFunc(steps, func(m Mode) bool {
			word += m.Suffix
			return word == suffix
		})
	})
}

// refuseHiddenBuiltins finds the calls in a generated file that mean a built-in
// function, but would get the package's own. Twins can do without min and max.
func (p *Program) refuseHiddenBuiltins(pkg *Package, twins *ast.File) {
	for n := range ast.Preorder(twins) {
		call, ok := n.(*ast.CallExpr)
		if !ok {
			continue
		}
		id, ok := call.Fun.(*ast.Ident)
		if !ok || id.Name == "min" || id.Name == "max" {
			continue
		}
		_, builtin := types.Universe.Lookup(id.Name).(*types.Builtin)
		if own := pkg.Types.Scope().Lookup(id.Name); builtin && own != nil && !p.namedAround(p.Fset.Position(id.Pos()), id.Name) {
			p.Refuse(own.Pos(), "this hides the built-in %s, which the twins need; rename it", id.Name)
		}
	}
}

// namedAround reports whether the declaration that holds a line of the source has the name in it.
func (p *Program) namedAround(at token.Position, name string) bool {
	f := p.files[at.Filename]
	return f != nil && slices.ContainsFunc(f.Syntax.Decls, func(decl ast.Decl) bool {
		if p.Origin(decl.Pos()).Line > at.Line || p.Origin(decl.End()).Line < at.Line {
			return false
		}
		for n := range ast.Preorder(decl) {
			if id, ok := n.(*ast.Ident); ok && id.Name == name {
				return true
			}
		}
		return false
	})
}
