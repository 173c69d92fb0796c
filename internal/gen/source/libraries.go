package source

import (
	"fmt"
	"go/types"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/rules"
)

// GenericPath is that of package matad. Its twins are generic in their number, and
// serve every mode under the names that they have on the tape: the twin of its type
// TOf[N] is TOf of the twin of N. A tangent twin passes nil for the tape.
const GenericPath = SparsePath + "/matad"

// SparsePath is that of package linalg, whose twins are at [GenericPath] too.
const SparsePath = Module + "/linalg"

// Existing returns the twin of a type that the generator does not write, or nil.
// Of a generic one it returns the form that is taped.
func (p *Program) Existing(t *types.Named) *types.TypeName {
	pkg, name, suffix := t.Obj().Pkg(), t.Obj().Name(), p.Suffix
	if NumberOf(t) != nil {
		name = strings.TrimSuffix(name, "Of")
	} else if pkg == nil || t.Obj().Parent() != pkg.Scope() || t.TypeArgs().Len() > 0 {
		return nil
	}
	library, ok := rules.LibraryOf(pkg.Path())
	if pkg.Path() == SparsePath {
		library.Path, ok = GenericPath, true
	}
	if ok {
		if pkg, name = p.library(library.Path), library.Prefix+name; pkg == nil {
			return nil // Rule says why, at the first call
		}
	}
	if Generic(pkg) {
		suffix = tapedSuffix
	}
	twin, _ := pkg.Scope().Lookup(name + suffix).(*types.TypeName)
	return twin
}

// Generic reports whether pkg is at [GenericPath].
func Generic(pkg *types.Package) bool { return pkg != nil && pkg.Path() == GenericPath }

// NumberOf returns the number of a generic twin that holds tangents, or nil.
func NumberOf(t types.Type) types.Type {
	if named, ok := types.Unalias(t).(*types.Named); ok && Generic(named.Obj().Pkg()) && named.TypeArgs().Len() == 1 {
		if number, ok := types.Unalias(named.TypeArgs().At(0)).(*types.Struct); ok {
			return number
		}
	}
	return nil
}

// Original returns the type of Gonum's mat that a generic twin with tangents stands for, or nil.
func (p *Program) Original(t *types.Named) types.Type {
	if pkg := p.library(rules.Matrices); pkg != nil && NumberOf(t) != nil {
		if object := pkg.Scope().Lookup(strings.TrimSuffix(t.Obj().Name(), "Of")); object != nil {
			return object.Type()
		}
	}
	return nil
}

// TakesTape reports whether f has the name and first parameter of a taped twin.
func TakesTape(f *types.Func) bool {
	params := f.Signature().Params()
	return strings.HasSuffix(f.Name(), tapedSuffix) && params.Len() > 0 && params.At(0).Type().String() == "*"+TapePath+".Tape"
}

// InLibrary reports whether the twins of a package are in another one.
func InLibrary(pkg *types.Package) bool {
	if pkg == nil {
		return false
	}
	_, ok := rules.LibraryOf(pkg.Path())
	return ok
}

// library compiles a package of twins when it is first needed, so that other programs do not pay for it.
func (p *Program) library(path string) *types.Package {
	if _, tried := p.libraries[path]; !tried {
		p.libraries[path] = p.imported(path)
	}
	return p.libraries[path]
}

// libraryRule returns the twin of the function Func or Type.Method, or nil.
func (p *Program) libraryRule(library rules.Library, name string) (*Rule, error) {
	pkg := p.library(library.Path)
	if pkg == nil {
		return nil, fmt.Errorf("package %s does not compile", library.Path)
	}
	return p.genericRule(pkg, library.Prefix+name), nil
}

// genericRule prefers a method MTan in a tangent twin, as one that calls back must have.
func (p *Program) genericRule(pkg *types.Package, name string) *Rule {
	if recv, method, ok := strings.Cut(name, "."); ok {
		twin := p.find(pkg, recv+tapedSuffix+"."+method+"Tan")
		if twin == nil || p.Taped() {
			twin = p.find(pkg, recv+tapedSuffix+"."+method+tapedSuffix)
		}
		if twin != nil {
			return &Rule{Object: twin, Method: true, OnTwin: true, Generic: true}
		}
		name = recv + method
	}
	if twin := p.find(pkg, name+tapedSuffix); twin != nil {
		return &Rule{Object: twin, Generic: true}
	}
	return nil
}

// ruleAgain returns the twin of a generic twin that a tangent twin calls, or nil.
func (p *Program) ruleAgain(f *types.Func, name string) *Rule {
	if !Generic(f.Pkg()) || !TwinName(name) {
		return nil
	}
	name = strings.TrimSuffix(strings.TrimSuffix(name, "Tan"), tapedSuffix)
	rule := p.genericRule(f.Pkg(), strings.Replace(name, "Of.", ".", 1))
	if rule != nil {
		if rule.Again = true; TakesTape(f) {
			rule.Object = f
		}
	}
	return rule
}

// Converts reports whether f belongs to a package that converts between plain data and twins.
func Converts(f *types.Func) bool {
	return f.Pkg() != nil && (f.Pkg().Path() == Module+"/twin" || f.Pkg().Path() == ABIPath || f.Pkg().Path() == ConvertPath)
}

// Either reports whether t is the type with which a rule takes an argument as it is, plain or twin.
func Either(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Name() == "Either" && named.Obj().Pkg().Path() == Module+"/twin"
}
