package values

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

// A file is a generated one, with its types.
type file struct {
	*source.Twin
	program   *source.Program
	imports   map[string]string // names by path
	tape, abi string            // the names of those packages
}

// directive returns the line directive for code that stands for that at pos.
func (f *file) directive(pos token.Pos) string { return f.lineDirective(f.program.Fset.Position(pos)) }

// directiveAfter returns the one for the next line.
func (f *file) directiveAfter(pos token.Pos) string {
	at := f.program.Fset.Position(pos)
	at.Line++
	return f.lineDirective(at)
}

func (f *file) lineDirective(at token.Position) string {
	name, err := filepath.Rel(f.Package.Dir, at.Filename)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("//line %s:%d\n", filepath.ToSlash(name), at.Line)
}

func (f *file) mentions(e ast.Expr, object types.Object) bool {
	for n := range ast.Preorder(e) {
		if id, ok := n.(*ast.Ident); ok && object != nil && f.Info.Uses[id] == object {
			return true
		}
	}
	return false
}

// typeName returns how the file names a type, or "" if it cannot.
func (f *file) typeName(t types.Type) string {
	switch t := types.Unalias(types.Default(t)).(type) {
	case *types.Basic:
		return t.Name()
	case *types.Named:
		switch o := t.Obj(); {
		case t.TypeArgs().Len() > 0:
		case o.Pkg() == f.Types:
			return o.Name()
		case o.Exported() && f.imports[o.Pkg().Path()] != "":
			return f.imports[o.Pkg().Path()] + "." + o.Name()
		}
	}
	return ""
}

// recorder returns the tape on which a call records a statement, or nil.
func (f *file) recorder(n ast.Node) ast.Expr {
	if call, ok := n.(*ast.CallExpr); ok && strings.HasPrefix(f.Callee(call), source.TapePath+".Tape.Statement") {
		return call.Fun.(*ast.SelectorExpr).X
	}
	return nil
}

// A function is a twin.
type function struct {
	*file
	taken    map[string]bool
	numbered map[string]int

	assigned  map[types.Object]bool // after their declarations, wholly or in part
	addressed map[types.Object]bool
	captured  map[types.Object]bool
	closures  map[types.Object]*ast.FuncLit // with which they are declared

	// These are used within the closures, and so serve every loop.
	names struct{ i, n, done, rows, v, sums, a, windows, seed, partials string }
}

func (f *file) function(decl *ast.FuncDecl) *function {
	g := &function{
		file: f, taken: map[string]bool{}, numbered: map[string]int{}, closures: map[types.Object]*ast.FuncLit{},
		assigned: map[types.Object]bool{}, addressed: map[types.Object]bool{}, captured: map[types.Object]bool{},
	}
	for n := range ast.Preorder(decl) {
		g.note(n)
	}
	for _, name := range f.imports {
		g.taken[name] = true
	}
	n := &g.names
	n.i, n.n, n.done, n.rows, n.v = g.fresh("at"), g.fresh("count"), g.fresh("done"), g.fresh("rows"), g.fresh("row")
	n.sums, n.a, n.windows, n.seed = g.fresh("sums"), g.fresh("sum"), g.fresh("windows"), g.fresh("seed")
	n.partials = g.fresh("partials")
	return g
}

func (f *function) note(n ast.Node) {
	for _, e := range targetsOf(n) {
		if id, _ := e.(*ast.Ident); f.Info.Defs[id] == nil {
			f.assigned[f.holder(e)] = true
		}
	}
	switch n := n.(type) {
	case *ast.Ident:
		f.taken[n.Name] = true
	case *ast.UnaryExpr:
		f.addressed[f.holder(n.X)] = f.addressed[f.holder(n.X)] || n.Op == token.AND
	case *ast.AssignStmt:
		if lit, ok := n.Rhs[0].(*ast.FuncLit); ok && n.Tok == token.DEFINE {
			f.closures[f.Object(n.Lhs[0])] = lit
		}
	case *ast.FuncLit:
		for inner := range ast.Preorder(n) {
			if id, ok := inner.(*ast.Ident); ok && f.Info.Uses[id] != nil && f.Info.Uses[id].Pos() < n.Pos() {
				f.captured[f.Info.Uses[id]] = true
			}
		}
	}
}

// private reports whether nothing but its name, in its own function, reaches a variable.
func (f *function) private(v types.Object) bool {
	return !f.addressed[v] && !f.captured[v] && !source.Global(v.(*types.Var)) && types.NewMethodSet(types.NewPointer(v.Type())).Len() == 0
}

// targetsOf returns what a statement stores into.
func targetsOf(n ast.Node) []ast.Expr {
	switch n := n.(type) {
	case *ast.AssignStmt:
		return n.Lhs
	case *ast.IncDecStmt:
		return []ast.Expr{n.X}
	case *ast.RangeStmt:
		if n.Tok == token.ASSIGN {
			return []ast.Expr{n.Key, n.Value}
		}
	}
	return nil
}

func bodyOf(loop ast.Stmt) *ast.BlockStmt {
	if s, ok := loop.(*ast.ForStmt); ok {
		return s.Body
	}
	return loop.(*ast.RangeStmt).Body
}

// holder returns the variable in whose own memory e is, or nil.
func (f *file) holder(e ast.Expr) types.Object {
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		if s := f.Info.Selections[e]; s != nil && !s.Indirect() {
			return f.holder(e.X)
		}
	case *ast.IndexExpr:
		if _, ok := f.Info.TypeOf(e.X).Underlying().(*types.Array); ok {
			return f.holder(e.X)
		}
	case *ast.Ident:
		return f.Object(e)
	}
	return nil
}

func (f *function) fresh(wanted string) string {
	name := wanted
	for f.taken[name] || f.Types.Scope().Lookup(name) != nil || types.Universe.Lookup(name) != nil {
		f.numbered[wanted] = max(f.numbered[wanted], 1) + 1
		name = wanted + strconv.Itoa(f.numbered[wanted])
	}
	f.taken[name] = true
	return name
}

func indirect(t types.Type) types.Type { return source.Deref(t).Underlying() }

func isInt(t types.Type) bool { return types.Identical(t, types.Typ[types.Int]) }

// isScalar reports whether a t fits in an element of a row.
func isScalar(t types.Type) bool {
	b, ok := t.Underlying().(*types.Basic)
	return ok && b.Info()&(types.IsBoolean|types.IsInteger|types.IsFloat) != 0
}

// tapeField returns the name of the first field of a struct of package tape.
func tapeField(t types.Type) string {
	if s, ok := t.Underlying().(*types.Struct); ok && s.NumFields() > 0 && s.Field(0).Pkg().Path() == source.TapePath {
		return s.Field(0).Name()
	}
	return ""
}

// isReal reports whether t is tape.Real, a type named after it, or tape.Ref.
func isReal(t types.Type) bool { return tapeField(t) == "value" || tapeField(t) == "bits" }

// suffixes returns the way to each Real in a t, or nil unless it is a few of
// those and nothing else.
func (f *file) suffixes(t types.Type) []string {
	const most = 32
	if isReal(t) {
		return []string{""}
	}
	var all []string
	add := func(prefix string, part types.Type) bool {
		inner := f.suffixes(part)
		for _, s := range inner {
			all = append(all, prefix+s)
		}
		return inner != nil && len(all) <= most
	}
	switch t := t.Underlying().(type) {
	case *types.Array:
		for i := range t.Len() {
			if !add(fmt.Sprintf("[%d]", i), t.Elem()) {
				return nil
			}
		}
	case *types.Struct:
		for field := range t.Fields() {
			if field.Name() == "_" || !field.Exported() && field.Pkg() != f.Types || !add("."+field.Name(), field.Type()) {
				return nil
			}
		}
	}
	return all
}
