// Apidiff fails if the public packages have changed incompatibly since their interface
// was recorded. It is a module of its own, so that users of Backflow do not download it.
//
// Usage, in this directory:
//
//	go run . [-record]
package main

import (
	"bytes"
	"flag"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"log"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
)

const (
	module   = "github.com/backflow-ad/backflow"
	root     = "../../.."
	recorded = "../interface.txt"
)

func main() {
	record := flag.Bool("record", false, "record the present interface")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*record); err != nil {
		log.Fatal("apidiff: ", err)
	}
}

func run(record bool) error {
	compiled, public, err := load()
	if err != nil {
		return err
	}
	present, err := describe(public)
	if err != nil {
		return err
	}
	// Both sides are read from such a text, so what it leaves out is on neither.
	now, err := read(present, compiled)
	if err != nil {
		return err
	}
	if record {
		return os.WriteFile(recorded, []byte(present), 0o666)
	}
	text, err := os.ReadFile(recorded)
	if err != nil {
		return err
	}
	before, err := read(string(text), compiled)
	if err != nil {
		return err
	}
	var broken []string
	for _, change := range apidiff.ModuleChanges(before, now).Changes {
		if !change.Compatible {
			broken = append(broken, change.Message)
		}
	}
	if slices.Sort(broken); len(broken) > 0 {
		return fmt.Errorf("these changes would break users; see docs/compatibility.md\n\t%s", strings.Join(broken, "\n\t"))
	}
	return nil
}

// load returns an importer of all that the module compiles, and its public packages.
func load() (compiled types.Importer, public []*types.Package, err error) {
	cmd := exec.Command("go", "list", "-deps", "-export", "-f", "{{.ImportPath}}\t{{.Name}}\t{{.Export}}", "./...")
	cmd.Dir, cmd.Stderr = root, os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, nil, fmt.Errorf("go list: %w", err)
	}
	files := map[string]string{}
	compiled = importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	for line := range bytes.Lines(out) {
		words := strings.Split(strings.TrimSuffix(string(line), "\n"), "\t")
		path, name := words[0], words[1]
		if files[path] = words[2]; ours(path) && !internal(path) && name != "main" {
			pkg, err := compiled.Import(path)
			if err != nil {
				return nil, nil, err
			}
			public = append(public, pkg)
		}
	}
	return compiled, public, nil
}

func ours(path string) bool     { return strings.HasPrefix(path+"/", module+"/") }
func internal(path string) bool { return ours(path) && strings.Contains(path+"/", "/internal/") }

// A reader checks the types of a text that describe has written.
type reader struct {
	sources  map[string]string // by import path
	checked  map[string]*types.Package
	compiled types.Importer
}

var function = regexp.MustCompile(`(?m)^func .*$`)

func read(text string, compiled types.Importer) (*apidiff.Module, error) {
	r := &reader{map[string]string{}, map[string]*types.Package{}, compiled}
	for _, section := range strings.Split(strings.ReplaceAll(text, "\r", ""), "\n"+heading)[1:] {
		path, source, _ := strings.Cut(section, "\n")
		r.sources[path] = function.ReplaceAllString(source, "$0 {}")
	}
	if len(r.sources) == 0 {
		return nil, fmt.Errorf("%s has no packages", recorded)
	}
	m := &apidiff.Module{Path: module}
	for _, path := range slices.Sorted(maps.Keys(r.sources)) {
		pkg, err := r.Import(path)
		if err != nil {
			return nil, err
		}
		m.Packages = append(m.Packages, pkg)
	}
	return m, nil
}

func (r *reader) Import(path string) (pkg *types.Package, err error) {
	if !ours(path) {
		return r.compiled.Import(path)
	}
	if r.checked[path] == nil {
		fset := token.NewFileSet()
		file, err := parser.ParseFile(fset, path, r.sources[path], parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		config := types.Config{Importer: r, IgnoreFuncBodies: true}
		if r.checked[path], err = config.Check(path, fset, []*ast.File{file}, nil); err != nil {
			return nil, err
		}
	}
	return r.checked[path], nil
}
