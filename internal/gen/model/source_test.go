package model

import (
	"go/ast"
	"go/token"
	"go/types"
	"io/fs"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"
)

const floatsPath = "gonum.org/v1/gonum/floats"

func TestModelsFitTheGenerator(t *testing.T) {
	const mode = packages.NeedName | packages.NeedTypes | packages.NeedSyntax
	loaded, err := packages.Load(&packages.Config{Mode: mode},
		".", "cmp", "maps", "math", "math/cmplx", "slices", "sort", floatsPath, floatsPath+"/scalar", "github.com/backflow-ad/backflow/tangent")
	require.NoError(t, err)
	require.Zero(t, packages.PrintErrors(loaded))
	var self *packages.Package
	originals := map[string]types.Object{}
	for _, pkg := range loaded {
		if pkg.Name == "model" {
			self = pkg
		}
		for _, name := range pkg.Types.Scope().Names() {
			originals[pkg.PkgPath+"."+name] = pkg.Types.Scope().Lookup(name)
		}
	}

	for _, file := range self.Syntax {
		name := path.Base(self.Fset.File(file.Pos()).Name())
		_, err := fs.Stat(Source, name)
		require.NoError(t, err)
		if name == "source.go" {
			continue
		}
		for _, spec := range file.Imports {
			assert.Regexp(t, `^"(math|math/cmplx|cmp|errors|slices|sort|iter|.*/backflow/twin/abi)"$`, spec.Path.Value)
		}
		for _, decl := range file.Decls {
			switch decl := decl.(type) {
			case *ast.GenDecl:
				assert.Equal(t, token.IMPORT, decl.Tok, "%s declares more than functions", name)
			case *ast.FuncDecl:
				if decl.Name.IsExported() {
					delete(originals, checkModel(t, decl, self.Types.Scope().Lookup(decl.Name.Name), originals))
				}
			}
		}
	}

	for name, original := range originals {
		assert.False(t, strings.HasPrefix(name, floatsPath+".") && original.Exported(), "%s has no model", name)
	}
}

// checkModel returns the name of the original.
func checkModel(t *testing.T, decl *ast.FuncDecl, model types.Object, originals map[string]types.Object) string {
	require.NotNil(t, decl.Doc, model.Name())
	target, ok := strings.CutPrefix(decl.Doc.List[len(decl.Doc.List)-1].Text, "//ad:model ")
	require.True(t, ok, "%s has no directive", model.Name())
	original := originals[target]
	require.NotNil(t, original, "%s does not exist, or has two models", target)
	assert.True(t, types.Identical(original.Type(), model.Type()), "%v differs from %v", model, original)
	assert.True(t, strings.EqualFold(original.Pkg().Name()+original.Name(), model.Name()), model.Name())
	assert.Contains(t, comparisons, model.Name(), "it is not compared with its original")
	return target
}
