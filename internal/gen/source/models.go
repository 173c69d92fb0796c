package source

import (
	"go/types"
	"io/fs"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/model"
)

// A standIn is the model that stands for a library function.
type standIn struct {
	*Func
	always bool // activity can come from outside, as from another rank
}

// modelled lists the packages that have common models, so that others do not pay for loading them.
var modelled = []string{"math", "math/cmplx", "cmp", "slices", "maps", "sort", tangentPath,
	"gonum.org/v1/gonum/floats", "gonum.org/v1/gonum/floats/scalar"}

const commonModels, untapedModels = "*.go", "untaped/"

// Source returns the function whose body stands for f with the given type
// arguments: its own or a model's. The result is nil if there is none.
func (p *Program) Source(f *types.Func, typeArgs []types.Type) (*Func, error) {
	if f.Pkg() != nil {
		var err error
		if path := f.Pkg().Path(); slices.Contains(modelled, path) {
			err = p.loadModels(commonModels)
		} else if ownRuntime(path) && !p.Taped() {
			err = p.loadModels(untapedModels + f.Pkg().Name() + "*.go")
		}
		if err != nil {
			return nil, err
		}
	}
	found := p.funcs[f.Origin()]
	if m, ok := p.models[Name(f)]; ok {
		found = m.Func
	}
	if found == nil || found.Decl.Body == nil {
		return nil, nil
	}
	if len(typeArgs) > 0 {
		return p.instantiate(found, typeArgs)
	}
	return found, nil
}

// Always reports whether the model of f has a twin even where all arguments are passive.
func (p *Program) Always(f *types.Func) bool { return p.models[Name(f)].always }

// Within reports whether f is one of the models of a package for tangent twins.
// What they call there is the package's plain code.
func (f *Func) Within(pkg *types.Package) bool {
	return f.Model() && pkg != nil && ownRuntime(pkg.Path()) && strings.HasPrefix(f.File.Path, "model/"+untapedModels+pkg.Name())
}

// loadModels checks the files that match the pattern as a package of their own.
func (p *Program) loadModels(pattern string) error {
	if p.modelFiles[pattern] {
		return nil
	}
	p.modelFiles[pattern] = true
	names, err := fs.Glob(model.Source, pattern)
	if err != nil {
		return err
	}
	var pkg Package
	var imports []string
	for _, name := range names {
		if name == "source.go" || strings.HasSuffix(name, "_test.go") {
			continue
		}
		text, err := model.Source.ReadFile(name)
		if err != nil {
			return err
		}
		f, err := p.parse("model/"+name, text)
		if err != nil {
			return err
		}
		pkg.Files = append(pkg.Files, f)
		for _, spec := range f.Syntax.Imports {
			imports = append(imports, strings.Trim(spec.Path.Value, `"`))
		}
	}
	if err := p.catalog.compile(imports...); err != nil {
		return err
	}
	importer{p.catalog, map[string]*types.Package{}}.check("model", pkg.syntax(), p.Info, func(e types.Error) { err = e })
	for _, f := range pkg.Files {
		p.index(f)
	}
	return err
}
