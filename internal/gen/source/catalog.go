package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	compiled "go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// A catalog asks the go command about packages, and imports compiled ones.
// Package go/packages would compile the user's packages too, which fails while
// their twins are missing.
type catalog struct {
	dir, tags string
	fset      *token.FileSet
	listings  map[string]*listing
	exports   map[string]*listing
	compiled  types.Importer
	twins     map[string]map[string]string // by package and function, from //ad:twin
}

// A listing is part of the output of go list.
type listing struct {
	ImportPath, Name, Dir, Export                string
	GoFiles, CgoFiles, TestGoFiles, XTestGoFiles []string
	Deps, TestImports, XTestImports              []string
	Standard, DepOnly                            bool
	Module                                       *struct{ Main bool }
	Error                                        *struct{ Err string }
}

// runtime holds the packages whose twins are written by hand.
var runtime = []string{"tape", "tangent", "twin", "twin/abi", "internal/convert", "par", "preacc", "localadj", "cluster", "mpiad", "checkpoint", "linalg", "linalg/matad", "fixedpoint"}

// own reports whether the generator may write twins into the package.
func (l *listing) own() bool {
	return l.Module != nil && l.Module.Main && !ownRuntime(l.ImportPath)
}

func ownRuntime(path string) bool {
	name, ours := strings.CutPrefix(path, Module+"/")
	return ours && slices.Contains(runtime, name)
}

func (c *catalog) goList(flag string, patterns []string) ([]*listing, error) {
	args := []string{"list", "-e", flag,
		"-json=ImportPath,Name,Dir,Export,GoFiles,CgoFiles,TestGoFiles,XTestGoFiles,Deps,TestImports,XTestImports,Standard,DepOnly,Module,Error"}
	if c.tags != "" {
		args = append(args, "-tags="+c.tags)
	}
	cmd := exec.Command("go", slices.Concat(args, []string{"--"}, patterns)...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr = c.dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w\n%s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	var all []*listing
	for d := json.NewDecoder(bytes.NewReader(out)); d.More(); {
		l := new(listing)
		if err := d.Decode(l); err != nil {
			return nil, fmt.Errorf("go list: %w", err)
		}
		all = append(all, l)
	}
	return all, nil
}

// match returns the packages that patterns name, and learns of their imports.
func (c *catalog) match(patterns ...string) ([]*listing, error) {
	all, err := c.goList("-deps", patterns)
	for _, l := range all {
		c.listings[l.ImportPath] = l
	}
	return slices.DeleteFunc(all, func(l *listing) bool { return l.DepOnly }), err
}

// LinkedWith returns the packages that are in some program or test together with q. What links
// them may be any package that is listed, and need not be loaded.
func (p *Program) LinkedWith(q *Package) map[*Package]bool {
	linked := map[*Package]bool{}
	for _, top := range p.catalog.listings {
		program := p.catalog.program(top)
		has := func(pkg *Package) bool {
			return program[pkg.Path] || pkg.External && pkg.Path == top.ImportPath+"_test"
		}
		for _, other := range p.Packages {
			linked[other] = linked[other] || has(q) && has(other) || other.Sees(q) || q.Sees(other)
		}
	}
	return linked
}

// program returns the paths of all that a package of the module and its tests depend on.
func (c *catalog) program(top *listing) map[string]bool {
	if !top.own() {
		return nil
	}
	paths := map[string]bool{}
	for _, path := range slices.Concat([]string{top.ImportPath}, top.TestImports, top.XTestImports) {
		if paths[path] = true; c.listings[path] != nil {
			for _, dep := range c.listings[path].Deps {
				paths[dep] = true
			}
		}
	}
	return paths
}

func (c *catalog) lookup(path string) (*listing, error) {
	if c.listings[path] == nil {
		if _, err := c.match(path); err != nil {
			return nil, err
		}
	}
	if c.listings[path] == nil {
		return nil, fmt.Errorf("no package %s", path)
	}
	return c.listings[path], nil
}

// compile makes export data for the packages, in one run of the go command.
func (c *catalog) compile(paths ...string) error {
	paths = slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return c.exports[path] != nil || path == "unsafe" })
	if len(paths) == 0 {
		return nil
	}
	all, err := c.goList("-export", paths)
	for _, l := range all {
		c.exports[l.ImportPath] = l
	}
	return err
}

// Import implements types.Importer.
func (c *catalog) Import(path string) (*types.Package, error) {
	if c.compiled == nil {
		c.compiled = compiled.ForCompiler(c.fset, "gc", c.open)
	}
	return c.compiled.Import(path)
}

func (c *catalog) open(path string) (io.ReadCloser, error) {
	if err := c.compile(path); err != nil {
		return nil, err
	}
	l := c.exports[path]
	if l != nil && l.Error != nil {
		return nil, errors.New(l.Error.Err)
	}
	if l == nil || l.Export == "" {
		return nil, fmt.Errorf("package %s does not compile", path)
	}
	return os.Open(l.Export)
}
