package activity

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

// dispatch finds the methods that are called through active interfaces. The
// twin of an interface has those alone, so the others need not be differentiable.
type dispatch struct {
	wanted   typeutil.Map // by the interface that declares them, cells by name
	calls    []wantedMethod
	methods  []*Site
	served   map[service]bool
	touching map[string]*Cell // by name: one of the methods touches an active package variable
}

// A Box is a type whose twin is put in an interface.
type Box struct {
	Type types.Type
	Home Home // of the code that does it
	pos  token.Pos
}

type wantedMethod struct {
	method *types.Func
	from   Home
}

type service struct {
	box  int
	name string
}

// touchesGlobals is kept for each name, so that a twin does not change with the methods of
// unrelated packages that are generated in the same run.
func (a *Analysis) touchesGlobals(method *types.Func) *Cell {
	if a.touching == nil {
		a.touching = map[string]*Cell{}
	}
	if a.touching[method.Id()] == nil {
		a.touching[method.Id()] = new(Cell)
	}
	return a.touching[method.Id()]
}

// Wanted returns the cell that says whether an interface's method has a twin.
func (a *Analysis) Wanted(method *types.Func) *Cell {
	declaring := method.Signature().Recv().Type().Underlying()
	cells, _ := a.wanted.At(declaring).(map[string]*Cell)
	if cells == nil {
		cells = map[string]*Cell{}
		a.wanted.Set(declaring, cells)
	}
	if cells[method.Id()] == nil {
		cells[method.Id()] = new(Cell)
	}
	return cells[method.Id()]
}

func (a *Analysis) want(method *types.Func, from Home) {
	w := wantedMethod{method, from}
	if slices.Contains(a.calls, w) {
		return
	}
	a.calls = append(a.calls, w)
	a.turnOn(a.Wanted(method))
	for i := range a.Boxed {
		a.serve(i, w)
	}
}

func (a *Analysis) box(t types.Type, from Home, pos token.Pos) {
	if slices.ContainsFunc(a.Boxed, func(b Box) bool { return b.Home == from && types.Identical(b.Type, t) }) {
		return
	}
	a.Boxed = append(a.Boxed, Box{t, from, pos})
	for _, w := range a.calls {
		a.serve(len(a.Boxed)-1, w)
	}
}

// boxImplementations prepares for whatever a caller may pass to a root in an interface.
func (a *Analysis) boxImplementations(iface *types.Interface, from Home, seed func(types.Type)) {
	for _, pkg := range a.Packages {
		if !from.Package.Sees(pkg) {
			continue
		}
		for _, name := range pkg.Types.Scope().Names() {
			object, ok := pkg.Types.Scope().Lookup(name).(*types.TypeName)
			if !ok || object.IsAlias() || types.IsInterface(object.Type()) || a.File(object.Pos()).Test && !from.Test {
				continue
			}
			if named, ok := object.Type().(*types.Named); !ok || named.TypeParams().Len() > 0 {
				continue
			}
			for _, t := range []types.Type{object.Type(), types.NewPointer(object.Type())} {
				if types.Implements(t, iface) {
					seed(t)
					a.box(t, Home{pkg, a.File(object.Pos()).Test}, object.Pos())
					break
				}
			}
		}
	}
}

// serve gives a boxed type the twin of a wanted method, if the two can meet.
func (a *Analysis) serve(index int, w wantedMethod) {
	b, key := a.Boxed[index], service{index, w.method.Id()}
	meet := slices.ContainsFunc(a.Roots, func(r *source.Func) bool {
		return r.File.Package.Sees(b.Home.Package) && r.File.Package.Sees(w.from.Package)
	})
	if !meet || !types.Implements(b.Type, w.method.Signature().Recv().Type().Underlying().(*types.Interface)) {
		return
	}
	if a.bridge(b, w.method); a.served[key] {
		return
	}
	if a.served == nil {
		a.served = map[service]bool{}
	}
	a.served[key] = true
	object, path, _ := types.LookupFieldOrMethod(b.Type, false, w.method.Pkg(), w.method.Name())
	method, t := object.(*types.Func), b.Type
	for _, i := range path[:len(path)-1] {
		t = source.Deref(t)
		a.turnOn(a.Field(t, i))
		t = t.Underlying().(*types.Struct).Field(i).Type()
	}
	if types.IsInterface(t) {
		a.want(method, b.Home)
		return
	}
	rule, err := a.Rule(method)
	if rule != nil && rule.Method && !rule.Taped {
		if rule.Generic && !a.fitsInterfaces(method, rule.Object) {
			a.Refuse(b.pos, "%s may be called through an interface with active values, but its twin also takes plain ones, and fits none; "+
				"call it on the type itself", source.Name(method))
		}
		return
	}
	var f *source.Func
	if rule == nil && err == nil {
		f, _ = a.Source(method, source.ReceiverArgs(method)) // refused below
	}
	if f == nil {
		a.Refuse(b.pos, "%s has no twin that is a method, and may be called through an interface with active values; "+
			"wrap the type in one of your own, and write the twin of its method by hand", source.Name(method))
		return
	}
	site := a.entry(f, b.Home)
	site.globals = a.touchesGlobals(method)
	for _, c := range site.Slots {
		a.turnOn(c)
	}
	a.methods = append(a.methods, site)
}
