package activity

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/backflow-ad/backflow/internal/gen/rules"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// checkReaders refuses a plain call through a function value, interface, rule
// or library that may reach an active package variable, since it would use the plain one.
func (a *Analysis) checkReaders() {
	entering, owners := a.entering(), map[*types.Package]bool{}
	for v, cell := range a.globals {
		owners[v.Pkg()] = owners[v.Pkg()] || cell.On()
	}
	for _, owner := range a.Packages {
		if owners[owner.Types] {
			a.checkReadersOf(owner, &entering)
		}
	}
}

// checkReadersOf does that for the variables of one package.
func (a *Analysis) checkReadersOf(owner *source.Package, entering *typeutil.Map) {
	linked := a.LinkedWith(owner) // calls are matched by type alone, so any others would be blamed in vain
	readers := a.readers(owner, linked)
	for _, r := range readers {
		r.asValue = slices.DeleteFunc(r.asValue, func(t types.Type) bool { return entering.At(t.Underlying()) == nil })
	}
	check := func(pos token.Pos, reaches func(*reader) bool) {
		if i := slices.IndexFunc(readers, reaches); i >= 0 {
			at := a.Fset.Position(readers[i].node.Pos())
			a.Refuse(pos, "this call may reach the active package variable %s by way of plain code at %s:%d; "+
				"pass the variable as an argument, or mark it //ad:passive", readers[i].global.Name(), source.Short(at.Filename), at.Line)
		}
	}
	for _, in := range a.Instances {
		if !linked[in.Home.Package] {
			continue
		}
		for _, t := range in.Func.Transposes {
			check(in.Func.Decl.Pos(), func(r *reader) bool { return r.object == in.Func.Object || r.object == t.Func.Object })
		}
		for _, site := range in.ordered {
			switch {
			case site.Kind == Ruled:
				check(site.at.Pos(), func(r *reader) bool {
					return r.object == site.Object.Origin() || r.object == site.Rule.Object || site.passesPlain() && a.mayCall(site.at, r)
				})
			case site.On.On() || site.Kind == Static || site.Kind == Direct:
			case site.Kind == Interface:
				check(site.at.Pos(), func(r *reader) bool { return r.implements(site.Object) })
			default:
				check(site.at.Pos(), func(r *reader) bool { return a.mayCall(site.at, r) })
			}
		}
		for _, x := range in.ranged {
			check(x.pos, func(r *reader) bool { return !x.cell.On() && r.is(x.typ) })
		}
	}
}

// entering returns the types of the functions that can come from plain code.
// One that differentiated code makes is a twin if it reaches an active variable.
func (a *Analysis) entering() (functions typeutil.Map) {
	var seen typeutil.Map
	add := func(t types.Type, c *Cell) {
		if _, function := t.Underlying().(*types.Signature); function && c.On() || seen.Set(t, true) != nil {
			return
		}
		a.search(t, func(*Cell) bool { return true }, func(t types.Type) bool {
			if s, ok := t.Underlying().(*types.Signature); ok {
				functions.Set(s, true)
			}
			return false
		})
	}
	for _, v := range a.mentioned {
		add(v.Type(), a.globals[v])
	}
	for _, in := range a.Instances {
		for i, v := range in.Func.Params {
			if in.Root || in.Dynamic {
				add(v.Type(), in.Slots[i])
			}
		}
		for _, r := range in.asserted {
			add(r.typ, r.cell)
		}
		for _, site := range in.ordered {
			if site.Kind == Static || site.Kind == Direct || site.Kind != Ruled && site.On.On() {
				continue
			}
			for i, t := range site.Types {
				if i >= site.Params || Elem(t) != nil { // a result, or memory in which the callee can leave one
					add(t, site.Slots[i])
				}
			}
		}
	}
	return functions
}

// A reader is a function or closure that may reach an active package variable.
type reader struct {
	node    ast.Node
	object  *types.Func  // nil for a closure
	asValue []types.Type // the types that it has where it is used other than by calling it
	global  *types.Var
}

// mayCall reports whether the node may call r without naming it.
func (a *Analysis) mayCall(n ast.Node, r *reader) bool {
	calls := a.unnamedCallees(n)
	return calls != nil && calls(r)
}

// unnamedCallees returns the test of mayCall for one node, or nil if no reader would pass it.
func (a *Analysis) unnamedCallees(n ast.Node) func(*reader) bool {
	function := func(t types.Type) func(*reader) bool {
		if _, ok := t.Underlying().(*types.Signature); !ok {
			return nil
		}
		return func(r *reader) bool { return r.is(t) }
	}
	switch n := n.(type) {
	case *ast.SelectorExpr:
		if f, _ := a.Callee(n); f != nil && f.Signature().Recv() != nil && types.IsInterface(f.Signature().Recv().Type()) {
			return func(r *reader) bool { return r.implements(f) }
		}
	case *ast.RangeStmt:
		return function(a.TypeOf(n.X))
	case *ast.CallExpr:
		f, _ := a.Callee(n.Fun)
		if f == nil && !a.Info.Types[n.Fun].IsType() {
			return function(a.TypeOf(n.Fun))
		}
		if f == nil || a.Package(f.Pkg()) != nil || rules.Starts(source.Name(f)) {
			return nil
		}
		var given []types.Type
		for _, arg := range n.Args {
			if _, basic := a.TypeOf(arg).(*types.Basic); !basic {
				given = append(given, a.TypeOf(arg))
			}
		}
		if len(given) > 0 {
			return func(r *reader) bool {
				return slices.ContainsFunc(given, func(t types.Type) bool { return r.is(t) || r.belongsTo(t) })
			}
		}
	}
	return nil
}

func (r *reader) implements(method *types.Func) bool {
	return r.object != nil && r.object.Signature().Recv() != nil && r.object.Id() == method.Id()
}

// is reports whether r can be a function value of type t.
func (r *reader) is(t types.Type) bool {
	return slices.ContainsFunc(r.asValue, func(own types.Type) bool { return types.Identical(own.Underlying(), t.Underlying()) })
}

// belongsTo reports whether a library can call r as a method of a t.
func (r *reader) belongsTo(t types.Type) bool {
	if r.object == nil || !r.object.Exported() || !r.implements(r.object) {
		return false
	}
	method, _, _ := types.LookupFieldOrMethod(t, false, nil, r.object.Name())
	return method != nil && (types.IsInterface(t) || origin(method) == r.object)
}

// readers starts from the functions that name an active variable of a package, and adds the callers of each once.
func (a *Analysis) readers(owner *source.Package, linked map[*source.Package]bool) (found []*reader) {
	add := func(r *reader, global *types.Var) {
		if r.global == nil {
			r.global, found = global, append(found, r)
		}
	}
	type unnamedCall struct {
		from    *reader
		reaches func(*reader) bool
	}
	var unnamed []unnamedCall
	callers := map[types.Object][]*reader{}
	for _, r := range a.functions(linked) {
		for n := range ast.Preorder(r.node) {
			id, _ := n.(*ast.Ident)
			switch object := origin(a.Info.Uses[id]).(type) {
			case *types.Var:
				if object.Pkg() == owner.Types && a.globals[object].On() && a.Differs(object.Type()) {
					add(r, object)
				}
			case *types.Func:
				callers[object] = append(callers[object], r)
			}
			if reaches := a.unnamedCallees(n); reaches != nil {
				unnamed = append(unnamed, unnamedCall{r, reaches})
			}
		}
	}
	for i := 0; i < len(found); i++ {
		r := found[i]
		for _, caller := range callers[r.object] {
			add(caller, r.global)
		}
		if len(r.asValue) == 0 && (r.object == nil || !r.implements(r.object)) {
			continue // only its name leads to it
		}
		for _, call := range unnamed {
			if call.from.global == nil && call.reaches(r) {
				add(call.from, r.global)
			}
		}
	}
	return found
}

func origin(object types.Object) types.Object {
	if f, ok := object.(*types.Func); ok {
		return f.Origin()
	}
	return object
}

// functions lists the program's functions, and the closures that can outlive their place.
func (a *Analysis) functions(linked map[*source.Package]bool) (all []*reader) {
	values := map[*types.Func][]types.Type{}
	for _, pkg := range a.Packages {
		if !linked[pkg] {
			continue
		}
		for _, file := range pkg.Files {
			for _, decl := range file.Syntax.Decls {
				all = a.declared(decl, all, values)
			}
		}
	}
	for _, r := range all {
		if r.object == nil {
			continue
		}
		for f, as := range values {
			if f == r.object || f.Signature().Recv() != nil && types.IsInterface(f.Signature().Recv().Type()) && r.implements(f) {
				r.asValue = append(r.asValue, as...)
			}
		}
	}
	return all
}

func (a *Analysis) declared(decl ast.Decl, all []*reader, values map[*types.Func][]types.Type) []*reader {
	facts := new(source.Facts)
	if d, ok := decl.(*ast.FuncDecl); ok && d.Body != nil {
		if object, ok := a.Info.Defs[d.Name].(*types.Func); ok {
			all = append(all, &reader{node: d, object: object})
			if f, _ := a.Source(object, nil); f != nil { // it has a body
				facts = a.Facts(f)
			}
		}
	}
	spent := map[ast.Node]bool{} // called here, or by a library that then forgets it
	for n := range ast.Preorder(decl) {
		switch n := n.(type) {
		case *ast.CallExpr:
			spent[ast.Unparen(n.Fun)] = true
			if f, _ := a.Callee(n.Fun); f != nil && (rules.Starts(source.Name(f)) || rules.Moves(source.Name(f))) {
				for _, arg := range n.Args {
					spent[arg] = true
				}
			}
		case *ast.FuncLit:
			if !spent[n] && !facts.Direct(n) {
				all = append(all, &reader{node: n, asValue: []types.Type{a.TypeOf(n)}})
			}
		case ast.Expr:
			if f, _ := a.Callee(n); f != nil && !spent[n] {
				values[f.Origin()] = append(values[f.Origin()], a.TypeOf(n))
			}
			switch n := n.(type) {
			case *ast.SelectorExpr:
				spent[n.Sel] = true
			case *ast.IndexExpr:
				spent[n.X] = true
			case *ast.IndexListExpr:
				spent[n.X] = true
			}
		}
	}
	return all
}
