// Package source loads the packages that the generator works on, and answers
// questions about their plain code.
package source

import (
	"go/ast"
	"go/build/constraint"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// Module is the import path of the packages that twins call.
const Module = "github.com/backflow-ad/backflow"

// TapePath is that of package tape.
const TapePath = Module + "/tape"

// ABIPath is that of what only generated code calls, and ConvertPath that of what only models call.
const ABIPath, ConvertPath = Module + "/twin/abi", Module + "/internal/convert"

// A Program is the packages of the user's module that were asked for, those
// that they import, and those that use the twins of any of them. Generated
// files are left out, so it does not matter whether they are missing or stale.
type Program struct {
	Mode
	Fset     *token.FileSet
	Info     *types.Info
	Packages []*Package // each after those that it imports
	Roots    []*Func    // marked //ad:diff for this mode
	Problems

	catalog    *catalog
	packages   map[*types.Package]*Package
	files      map[string]*File
	funcs      map[*types.Func]*Func
	models     map[string]standIn        // by the name of what they stand for
	modelFiles map[string]bool           // the patterns of those that are loaded
	named      map[string]*Func          // by Name, to find hand-written twins
	twinOf     map[string][]*Func        // by the name in their //ad:twinof
	libraries  map[string]*types.Package // nil for one that does not compile
	passive    map[*types.Var]bool
	typeErrors []types.Error

	tangentSuffixes []string // those in which the names of hand-written functions end
}

// A Package is one whose source is known, and which can be given twins.
type Package struct {
	Path, Dir string
	Types     *types.Package
	Files     []*File
	Generated []string // the names of the generated files that this build includes
	External  bool     // a test package with the suffix _test
	Order     int      // the index in Packages

	name    string
	stem    string            // of its generated files
	imports map[*Package]bool // indirect ones too
	users   []string
}

// Sees reports whether p is q, or depends on it.
func (p *Package) Sees(q *Package) bool { return p == q || p.imports[q] }

// A File is a source file that somebody wrote, or holds the tangent twins of an earlier mode.
type File struct {
	Path       string
	Package    *Package // nil for models
	Syntax     *ast.File
	Test       bool
	Constraint []constraint.Expr // all must hold for the file to be built

	order    int // of those twins
	text     []byte
	tapings  []*Taping
	cutLines map[int]bool // where statements marked //ad:passive begin
}

// Generated reports whether the file holds twins.
func (f *File) Generated() bool { return f.order > 0 }

// A Func is a function or method with its source. A generic one is a Func for
// each list of type arguments.
type Func struct {
	Object   *types.Func
	File     *File
	Decl     *ast.FuncDecl
	TypeArgs []types.Type

	// The variables that Body uses. Params starts with the receiver, if any.
	Params, Results []*types.Var
	Variadic        bool

	Diff, Preacc, Passive bool
	PassiveParams         []string

	// Transposes are the derivatives of a function that is one operation on the tape.
	Transposes []*Transpose

	suffixes  [][]Mode // from //ad:diff
	twin      string   // from //ad:twin
	transpose []string // the arguments of //ad:transpose
	facts     *Facts
	effects   *effects
	instances []*Func
}

// Method reports whether f has a receiver.
func (f *Func) Method() bool { return f.Decl.Recv != nil }

// Model reports whether f stands for a library function.
func (f *Func) Model() bool { return f.File.Package == nil }

// Package returns the loaded package with these types, or nil for a foreign one.
func (p *Program) Package(t *types.Package) *Package { return p.packages[t] }

// File returns the file that holds pos, or nil for a foreign one.
func (p *Program) File(pos token.Pos) *File {
	if f := p.Fset.File(pos); f != nil {
		return p.files[f.Name()]
	}
	return nil
}

// Origin returns the line that a position stands for, which in a twin is one of the plain code.
func (p *Program) Origin(pos token.Pos) token.Position {
	f := p.File(pos)
	return p.Fset.PositionFor(pos, f != nil && f.Generated())
}

// TypeOf is like Info.TypeOf, but gives the invalid type rather than nil.
func (p *Program) TypeOf(e ast.Expr) types.Type {
	if t := p.Info.TypeOf(e); t != nil {
		return t
	}
	return types.Typ[types.Invalid]
}

// Passive reports whether a field or package variable is marked //ad:passive.
func (p *Program) Passive(v *types.Var) bool { return p.passive[v.Origin()] }

// Cut reports whether a statement is marked //ad:passive.
func (p *Program) Cut(s ast.Stmt) bool {
	f := p.File(s.Pos())
	return f != nil && len(f.cutLines) > 0 && f.cutLines[p.place(s.Pos())]
}

// place identifies a position also in the copies made of generic functions.
func (p *Program) place(pos token.Pos) int {
	at := p.Fset.PositionFor(pos, false)
	return at.Line<<12 + at.Column
}

// Users returns the import paths of the other packages whose twins may depend
// on those of pkg.
func (p *Program) Users(pkg *Package) []string {
	var paths []string
	for _, root := range p.Roots {
		if user := root.File.Package; user.Dir != pkg.Dir && user.Sees(pkg) {
			if user.External {
				paths = append(paths, strings.TrimSuffix(user.Path, "_test"))
			} else {
				paths = append(paths, user.Path)
			}
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// Name returns how directives name a function: path.Func or path.Type.Method.
func Name(f *types.Func) string {
	name := f.Name()
	if recv := f.Signature().Recv(); recv != nil {
		if named, ok := types.Unalias(Deref(recv.Type())).(*types.Named); ok {
			name = named.Obj().Name() + "." + name
		}
	}
	if f.Pkg() == nil {
		return name
	}
	return f.Pkg().Path() + "." + name
}

// Deref returns what t points to, or t if it is no pointer.
func Deref(t types.Type) types.Type {
	if p, ok := t.Underlying().(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

// Global reports whether v is a package variable.
func Global(v *types.Var) bool { return v.Pkg() != nil && v.Parent() == v.Pkg().Scope() }
