package emit

import (
	"bytes"
	"cmp"
	"fmt"
	"go/ast"
	"go/build/constraint"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// An output is one generated file.
type output struct {
	*generator
	home       activity.Home
	pkg        *types.Package
	imports    map[string]string // names by path
	importing  map[string]bool   // those names
	localNames map[string]bool   // of all functions so far, which a new import must avoid
	decls      []decl
	registered map[string]bool
	suspects   map[string]bool
	sources    map[*source.File]bool // whose build constraints it takes on
}

type decl struct {
	at         token.Position
	name, text string
}

func (g *generator) output(home activity.Home) *output {
	if g.outputs[home] == nil {
		o := &output{
			generator: g, home: home, pkg: home.Package.Types, imports: map[string]string{}, importing: map[string]bool{},
			localNames: map[string]bool{}, registered: map[string]bool{}, sources: map[*source.File]bool{},
			suspects: map[string]bool{},
		}
		g.outputs[home] = o
		o.runtime("tape")
		o.runtime("twin")
		o.abi()
		if !g.Taped() {
			o.runtime("tangent")
		}
		o.imported("math", "math")
	}
	return g.outputs[home]
}

func (o *output) fileName() string { return o.FileName(o.home.Package, o.home.Test) }

// taken reports whether a name means something throughout the file.
func (o *output) taken(name string) bool {
	return o.importing[name] || o.pkg.Scope().Lookup(name) != nil || types.Universe.Lookup(name) != nil
}

func (o *output) imported(path, name string) string {
	if o.imports[path] == "" {
		unique := name
		for i := 2; o.taken(unique) || o.localNames[unique]; i++ {
			unique = name + strconv.Itoa(i)
		}
		o.imports[path], o.importing[unique] = unique, true
	}
	return o.imports[path]
}

func (o *output) runtime(name string) string { return o.imported(source.Module+"/"+name, name) }

func (o *output) abi() string { return o.imported(source.ABIPath, "abi") }

func (o *output) qualifier(p *types.Package) string {
	if p == o.pkg {
		return ""
	}
	return o.imported(p.Path(), p.Name())
}

// qualified returns how this file refers to a name of a package.
func (o *output) qualified(p *types.Package, name string) string {
	if p == nil || p == o.pkg {
		return name
	}
	return o.qualifier(p) + "." + name
}

func (o *output) accessible(object types.Object) bool {
	return object.Exported() || object.Pkg() == o.pkg
}

// dependOn notes that the file is right only in builds that have the code at pos.
func (o *output) dependOn(pos token.Pos) {
	if f := o.File(pos); f != nil {
		o.sources[f] = true
	}
}

func (o *output) add(pos token.Pos, name, text string) {
	o.dependOn(pos)
	o.decls = append(o.decls, decl{o.Fset.PositionFor(pos, false), name, text})
}

func (o *output) assemble() ([]byte, error) {
	slices.SortFunc(o.decls, func(a, b decl) int {
		return cmp.Or(cmp.Compare(a.at.Filename, b.at.Filename), a.at.Line-b.at.Line, cmp.Compare(a.name, b.name), cmp.Compare(a.text, b.text))
	})
	var body strings.Builder
	if o.registerSuspects(); len(o.registered) > 0 {
		fmt.Fprintf(&body, "func init() {\n%s\n}\n\n", strings.Join(slices.Sorted(maps.Keys(o.registered)), "\n"))
	}
	for _, d := range o.decls {
		body.WriteString(d.text + "\n\n")
	}
	syntax, err := parser.ParseFile(token.NewFileSet(), o.fileName(), "package p\n"+body.String(), parser.SkipObjectResolution)
	if err != nil {
		return nil, fmt.Errorf("%w (a fault of the generator: the twin of this code does not parse)", err)
	}
	var file bytes.Buffer
	file.WriteString(source.Header + "\n\n" + o.constraint())
	for _, user := range o.Users(o.home.Package) {
		file.WriteString(source.UserPrefix + user + "\n")
	}
	fmt.Fprintf(&file, "\npackage %s\n\n%s\n%s", o.pkg.Name(), o.importBlock(syntax), body.String())
	return Format(file.Bytes(), o.fileName())
}

// constraint keeps a twin from being built beside another variant of its source.
func (o *output) constraint() string {
	terms := map[string]constraint.Expr{}
	for f := range o.sources {
		for _, term := range f.Constraint {
			terms[term.String()] = term
		}
	}
	var all constraint.Expr
	for _, key := range slices.Sorted(maps.Keys(terms)) {
		if all == nil {
			all = terms[key]
		} else {
			all = &constraint.AndExpr{X: all, Y: terms[key]}
		}
	}
	if all == nil {
		return ""
	}
	return "//go:build " + all.String() + "\n\n"
}

func (o *output) importBlock(syntax *ast.File) string {
	used := map[string]bool{}
	for n := range ast.Preorder(syntax) {
		if sel, ok := n.(*ast.SelectorExpr); ok {
			if id, ok := sel.X.(*ast.Ident); ok {
				used[id.Name] = true
			}
		}
	}
	var groups [2]string // the standard library, and the rest
	for _, importPath := range slices.Sorted(maps.Keys(o.imports)) {
		name, group := o.imports[importPath], &groups[0]
		if !used[name] {
			continue
		}
		if first, _, _ := strings.Cut(importPath, "/"); strings.Contains(first, ".") {
			group = &groups[1]
		}
		if name != path.Base(importPath) {
			*group += name + " "
		}
		*group += strconv.Quote(importPath) + "\n"
	}
	if groups == [2]string{} {
		return ""
	}
	return "import (\n" + groups[0] + "\n" + groups[1] + ")\n"
}
