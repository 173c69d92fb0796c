package activity

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/rules"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// checkAliases refuses an active package variable whose memory plain code may
// have shared with something that twins also read. That would still lead to
// the plain memory, which is out of date while they run.
func (a *Analysis) checkAliases() {
	s := &sharing{Analysis: a, summaries: map[*source.Func]classes{}, all: classes{}, argument: types.NewVar(token.NoPos, nil, "", nil)}
	for _, pkg := range a.Packages {
		for _, file := range pkg.Files {
			for _, decl := range file.Syntax.Decls {
				if !file.Generated() { // its source stands for it
					s.scan(decl, nil)
				}
			}
		}
	}
	const ways = "; copy the numbers instead, or pass both in one argument"
	for _, v := range a.mentioned {
		if !a.globals[v].On() || !a.Differs(v.Type()) {
			continue
		}
		if s.all.find(v) == s.all.find(s.argument) {
			a.Refuse(v.Pos(), "the active package variable %s may share memory with an argument of a twin"+ways, v.Name())
		}
		for _, other := range a.mentioned {
			if !a.globals[other].On() && s.all.find(v) == s.all.find(other) {
				a.Refuse(other.Pos(), "the passive package variable %s may share memory with the active %s"+ways, other.Name(), v.Name())
			}
		}
	}
}

// classes are sets of variables that may lead to the same numbers.
type classes map[*types.Var]*types.Var

func (c classes) find(v *types.Var) *types.Var {
	if c[v] == nil {
		return v
	}
	c[v] = c.find(c[v])
	return c[v]
}

func (c classes) merge(list ...*types.Var) {
	for _, v := range list {
		if x, y := c.find(list[0]), c.find(v); x != y {
			c[y] = x
		}
	}
}

// members returns the variables that are in a class with others, in source order.
func (c classes) members() (list []*types.Var) {
	for v, parent := range c {
		list = append(list, v, parent)
	}
	slices.SortFunc(list, func(a, b *types.Var) int { return int(a.Pos() - b.Pos()) })
	return slices.Compact(list)
}

// sharing finds the classes of each function, whatever the order of its statements.
type sharing struct {
	*Analysis
	summaries map[*source.Func]classes
	all       classes    // of package variables
	argument  *types.Var // stands for those of twins
}

func (s *sharing) outlives(v *types.Var) bool { return v == s.argument || source.Global(v) }

func (s *sharing) scan(decl ast.Decl, f *source.Func) classes {
	if d, ok := decl.(*ast.FuncDecl); ok && f == nil {
		if object, ok := s.Info.Defs[d.Name].(*types.Func); ok {
			f, _ = s.Source(object, nil) // without source it has no body
		}
	}
	if known := s.summaries[f]; known != nil {
		return known
	}
	l := linker{s, classes{}, nil}
	if f != nil {
		s.summaries[f], l.results = l.classes, f.Results
	}
	for n := range ast.Preorder(decl) {
		l.statement(n)
	}
	first := map[*types.Var]*types.Var{}
	for _, v := range l.members() {
		if class := l.find(v); s.outlives(v) && first[class] == nil {
			first[class] = v
		} else if s.outlives(v) {
			s.all.merge(first[class], v)
		}
	}
	return l.classes
}

type linker struct {
	*sharing
	classes
	results []*types.Var
}

func (l linker) statement(n ast.Node) {
	assign := func(lhs, rhs []ast.Expr) {
		for i := 0; i < len(lhs) && len(rhs) > 0; i++ {
			if l.holdsReferences(l.TypeOf(lhs[i])) {
				l.merge(append(l.origins(lhs[i]), l.references(rhs[min(i, len(rhs)-1)])...)...)
			}
		}
	}
	switch n := n.(type) {
	case *ast.AssignStmt:
		assign(n.Lhs, n.Rhs)
	case *ast.ValueSpec:
		assign(Exprs(n.Names), n.Values)
	case *ast.SendStmt:
		assign([]ast.Expr{n.Chan}, []ast.Expr{n.Value})
	case *ast.RangeStmt:
		if n.Value != nil {
			assign([]ast.Expr{n.Value}, []ast.Expr{n.X})
		}
	case *ast.ReturnStmt:
		for _, e := range n.Results {
			if from := l.references(e); len(from) > 0 {
				l.merge(append(from, l.results...)...)
			}
		}
	case *ast.TypeSwitchStmt:
		for _, clause := range n.Body.List {
			if v, ok := l.Info.Implicits[clause].(*types.Var); ok && l.holdsReferences(v.Type()) {
				l.merge(append(l.origins(Subject(n)), v)...)
			}
		}
	case *ast.CallExpr:
		if l.Builtin(n) == "copy" && len(n.Args) == 2 && l.holdsReferences(Elem(l.TypeOf(n.Args[0]))) {
			assign(n.Args[:1], n.Args[1:])
		}
		l.call(n)
	}
}

func (a *Analysis) holdsReferences(t types.Type) bool {
	if t == nil {
		return false
	}
	if tuple, ok := t.(*types.Tuple); ok {
		return slices.ContainsFunc(slices.Collect(tuple.Variables()), func(v *types.Var) bool { return a.holdsReferences(v.Type()) })
	}
	always := func(*Cell) bool { return true }
	return a.refers(t, always, func(t types.Type) bool { return a.search(t, always, a.hasTwin) })
}

// references returns the variables to whose numbers a copy of e may lead.
func (l linker) references(e ast.Expr) []*types.Var {
	if !l.holdsReferences(l.TypeOf(e)) {
		return nil
	}
	return l.origins(e)
}

func (l linker) origins(e ast.Expr) (list []*types.Var) {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		if v, ok := l.Info.ObjectOf(e).(*types.Var); ok {
			return []*types.Var{v}
		}
	case *ast.SelectorExpr:
		if l.Info.Selections[e] == nil {
			return l.origins(e.Sel)
		}
		return l.origins(e.X)
	case *ast.CallExpr:
		return l.call(e)
	case *ast.CompositeLit:
		for _, element := range e.Elts {
			if pair, ok := element.(*ast.KeyValueExpr); ok {
				element = pair.Value
			}
			list = append(list, l.references(element)...)
		}
	case *ast.FuncLit:
		return l.closure(e)
	case *ast.IndexExpr:
		return l.origins(e.X)
	case *ast.SliceExpr:
		return l.origins(e.X)
	case *ast.StarExpr:
		return l.origins(e.X)
	case *ast.UnaryExpr:
		return l.origins(e.X)
	case *ast.TypeAssertExpr:
		return l.origins(e.X)
	}
	return list
}

// closure returns what a literal captures, keeps of its arguments or returns.
func (l linker) closure(lit *ast.FuncLit) (list []*types.Var) {
	for n := range ast.Preorder(lit) {
		switch n := n.(type) {
		case *ast.Ident:
			if v, ok := l.Info.Uses[n].(*types.Var); ok && !v.IsField() && !source.Global(v) && v.Pos() < lit.Body.Pos() &&
				(l.holdsReferences(v.Type()) || v.Pos() < lit.Pos() && l.carries(v.Type())) {
				list = append(list, v)
			}
		case *ast.ReturnStmt:
			for _, e := range n.Results {
				list = append(list, l.references(e)...)
			}
		}
	}
	return list
}

// call links what the callee links, and returns the origins of its results.
func (l linker) call(e *ast.CallExpr) (result []*types.Var) {
	object, _ := l.Callee(e.Fun)
	var args [][]*types.Var
	if sel, ok := ast.Unparen(e.Fun).(*ast.SelectorExpr); ok && l.Info.Selections[sel] != nil && !l.Info.Types[sel.X].IsType() {
		args = append(args, l.origins(sel.X))
	}
	for i, arg := range e.Args {
		copied := object != nil && l.Package(object.Pkg()) == nil && object.Name() == "Clone" || l.Builtin(e) == "append" && i > 0 && e.Ellipsis.IsValid()
		if elem := Elem(l.TypeOf(arg)); copied && elem != nil && !l.holdsReferences(elem) {
			args = append(args, nil)
		} else {
			args = append(args, l.references(arg))
		}
	}
	if source.TwinName(types.ExprString(e.Fun)) && (object == nil || l.Package(object.Pkg()) != nil || strings.HasSuffix(object.Name(), "AD")) || object != nil && source.Converts(object) {
		l.merge(append(slices.Concat(args...), l.argument)...)
	}
	var f *source.Func
	if object != nil {
		f, _ = l.Source(object, nil) // without source, its results may lead to any argument
	}
	if f == nil || f.File.Generated() {
		all := slices.Concat(args...)
		if object == nil {
			all = append(all, l.references(e.Fun)...)
		}
		if l.retains(e, object) {
			l.merge(all...)
		}
		return all
	}
	summary, byClass := l.scan(f.Decl, f), map[*types.Var][]*types.Var{}
	for i, arg := range args {
		if len(f.Params) > 0 {
			class := summary.find(f.Params[min(i, len(f.Params)-1)])
			byClass[class] = append(byClass[class], arg...)
		}
	}
	for _, v := range summary.members() {
		if class := summary.find(v); l.outlives(v) {
			byClass[class] = append(byClass[class], v)
		}
	}
	for _, linked := range byClass {
		l.merge(linked...)
	}
	for _, v := range f.Results {
		result = append(result, byClass[summary.find(v)]...)
	}
	return result
}

// retains reports whether a call without source must be thought to keep its arguments.
func (l linker) retains(e *ast.CallExpr, f *types.Func) bool {
	if f == nil {
		return l.Builtin(e) == "" && !l.Info.Types[e.Fun].IsType()
	}
	return f.Signature().Recv() != nil && (l.Package(f.Pkg()) != nil || rules.Stores(source.Name(f)))
}
