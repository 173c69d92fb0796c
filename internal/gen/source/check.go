package source

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"slices"
)

func newInfo() *types.Info {
	return &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Instances: map[*ast.Ident]types.Instance{},
		Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}, Implicits: map[ast.Node]types.Object{},
		Selections: map[*ast.SelectorExpr]*types.Selection{}, Scopes: map[ast.Node]*types.Scope{},
	}
}

// An importer prefers the packages that it has checked from source.
type importer struct {
	catalog *catalog
	checked map[string]*types.Package
}

func (m importer) Import(path string) (*types.Package, error) {
	if p := m.checked[path]; p != nil {
		return p, nil
	}
	return m.catalog.Import(path)
}

// check goes on after errors: most are mentions of twins that are yet to be written.
func (m importer) check(path string, files []*ast.File, info *types.Info, report func(types.Error)) *types.Package {
	config := types.Config{Importer: m, FakeImportC: true, Error: func(err error) { report(err.(types.Error)) }}
	m.checked[path], _ = config.Check(path, m.catalog.fset, files, info)
	return m.checked[path]
}

// Sound reports whether the code in n compiles, and refuses it if not.
func (p *Program) Sound(n ast.Node) bool {
	sound := true
	for _, e := range p.typeErrors {
		if n.Pos() <= e.Pos && e.Pos < n.End() {
			p.Refuse(e.Pos, "%s", cmp.Or(p.unwrittenTwin(n, e.Pos), e.Msg))
			sound = false
		}
	}
	return sound
}

// Verify type-checks generated files, given by package and name, among their
// sources. It is the net under the generator: what fails here is refused at the
// user's line, rather than written. WayOut ends that message.
func (p *Program) Verify(generated map[*Package]map[string][]byte, wayOut string) ([]*Twin, error) {
	checked := importer{p.catalog, map[string]*types.Package{}}
	var twins []*Twin
	for _, pkg := range p.Packages {
		files, fresh, info := pkg.declarations(), map[*token.File]bool{}, newInfo()
		for _, name := range slices.Sorted(maps.Keys(generated[pkg])) {
			text := generated[pkg][name]
			f, err := parser.ParseFile(p.Fset, filepath.Join(pkg.Dir, name), text, parser.SkipObjectResolution)
			if err != nil {
				return nil, err
			}
			p.refuseHiddenBuiltins(pkg, f)
			files, fresh[p.Fset.File(f.FileStart)] = append(files, f), true
			twins = append(twins, &Twin{Package: pkg, Name: name, Text: text, Syntax: f, Info: info})
		}
		checked.check(pkg.Path, files, info, func(e types.Error) {
			if fresh[p.Fset.File(e.Pos)] {
				p.Refuse(e.Pos, "the twin of this code would not compile: %s; %s", e.Msg, wayOut)
			}
		})
	}
	for _, twin := range twins {
		twin.Types = checked.checked[twin.Package.Path]
	}
	return twins, p.Err()
}

// declarations returns the files without the bodies of their functions.
func (p *Package) declarations() []*ast.File {
	files := p.syntax()
	for i, f := range files {
		bare := *f
		files[i], bare.Decls = &bare, slices.Clone(f.Decls)
		for k, decl := range f.Decls {
			if function, ok := decl.(*ast.FuncDecl); ok {
				head := *function
				bare.Decls[k], head.Body = &head, nil
			}
		}
	}
	return files
}
