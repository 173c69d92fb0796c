package manual

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
)

// Fragments may use these and the public packages without importing them.
var libraries = []string{
	"context", "errors", "fmt", "log", "math", "math/rand/v2", "os", "slices", "sync", "testing",
	"github.com/stretchr/testify/require", "gonum.org/v1/gonum/floats", "gonum.org/v1/gonum/mat", "gonum.org/v1/gonum/optimize",
}

func libraryName(importPath string) string { return path.Base(strings.TrimSuffix(importPath, "/v2")) }

// A file is Go source by line number. It keeps the page's numbers, so that errors name those.
type file map[int]string

func (f file) String() string {
	var text strings.Builder
	last := 1
	for _, n := range slices.Sorted(maps.Keys(f)) {
		text.WriteString(strings.Repeat("\n", n-last) + f[n])
		last = n
	}
	return text.String() + "\n"
}

var (
	declarationStart = regexp.MustCompile(`^(func|type|import|const) `)
	elidedLine       = regexp.MustCompile(`^\s*\.\.\.$`)
)

// split sorts the lines of a fragment, which is indented as by gofmt. A comment goes with what follows it.
func split(b block) (declarations, statements file) {
	declarations, statements = file{}, file{}
	into, waiting := statements, file{}
	for i, line := range b.lines {
		waiting[b.first+i] = elidedLine.ReplaceAllString(strings.ReplaceAll(line, "{ ... }", "{ panic(0) }"), "panic(0)")
		switch {
		case line == "" || strings.HasPrefix(line, "//"):
			continue
		case declarationStart.MatchString(line):
			into = declarations
		case !strings.ContainsAny(line[:1], "\t})"):
			into = statements
		}
		maps.Copy(into, waiting)
		clear(waiting)
	}
	return declarations, statements
}

// asFunction wraps the statements of a block, and uses the variables that they declare.
func asFunction(b block, statements file) (file, error) {
	end := b.first + len(b.lines)
	statements[b.first-1], statements[end] = "func _() any {", "}"
	syntax, err := parser.ParseFile(token.NewFileSet(), "", "package p;"+statements.String(), 0)
	if err != nil {
		return nil, err
	}
	uses := ""
	for _, s := range syntax.Decls[0].(*ast.FuncDecl).Body.List {
		if s, ok := s.(*ast.AssignStmt); ok && s.Tok == token.DEFINE {
			for _, v := range s.Lhs {
				if name := types.ExprString(v); name != "_" {
					uses += "_ = " + name + ";"
				}
			}
		}
	}
	statements[end] = uses + "return nil }" // of any type, since fragments return errors and numbers
	return statements, nil
}

// complete puts the package clause and the imports of a fragment on its first line.
func complete(f file, imports map[string]string) (string, error) {
	syntax, err := parser.ParseFile(token.NewFileSet(), "", "package p;"+f.String(), 0)
	if err != nil {
		return "", err
	}
	used := map[string]bool{}
	ast.Inspect(syntax, func(n ast.Node) bool {
		if s, ok := n.(*ast.SelectorExpr); ok {
			if x, ok := s.X.(*ast.Ident); ok && x.Obj == nil && imports[x.Name] != "" {
				used[imports[x.Name]] = true
			}
		}
		return true
	})
	head := "package page"
	for _, path := range slices.Sorted(maps.Keys(used)) {
		head += fmt.Sprintf("; import %q", path)
	}
	return head + f.String(), nil
}

// A program holds declarations by their names.
type program struct {
	imports      map[string]bool
	declarations map[string]file
}

// edit adds the declarations of a block, each in place of any with its name.
func (p *program) edit(b block) error {
	text := file{1: "package p"}
	for i, line := range b.lines {
		if line != "package main" {
			text[b.first+i] = line
		}
	}
	positions := token.NewFileSet()
	syntax, err := parser.ParseFile(positions, "", text.String(), 0)
	if err != nil {
		return err
	}
	next := b.first
	for _, d := range syntax.Decls {
		lines := file{} // with the comments before it
		for ; next <= positions.Position(d.End()).Line; next++ {
			lines[next] = text[next]
		}
		if name := declaredName(d); name != "" {
			p.declarations[name] = lines
		}
	}
	for _, spec := range syntax.Imports {
		p.imports[spec.Path.Value] = true
	}
	return nil
}

// declaredName is the first name of a declaration, or empty for imports.
func declaredName(d ast.Decl) string {
	if f, ok := d.(*ast.FuncDecl); ok {
		if f.Recv != nil {
			return strings.TrimPrefix(types.ExprString(f.Recv.List[0].Type), "*") + "." + f.Name.Name
		}
		return f.Name.Name
	}
	switch spec := d.(*ast.GenDecl).Specs[0].(type) {
	case *ast.TypeSpec:
		return spec.Name.Name
	case *ast.ValueSpec:
		return spec.Names[0].Name
	}
	return ""
}

// String gives the program as a package that exports Main, so that all can be linked at once.
func (p *program) String() string {
	all := file{1: "package program"}
	for _, path := range slices.Sorted(maps.Keys(p.imports)) {
		all[1] += "; import " + path
	}
	for _, lines := range p.declarations {
		maps.Copy(all, lines)
	}
	return all.String() + "\nfunc Main() { main() }\n"
}
