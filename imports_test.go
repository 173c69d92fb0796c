package backflow_test

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/backflow-ad/backflow"

// layers has every package, from the bottom up. One imports only from lower layers, and
// from its own tree, which ends in "/...". The root package is ".".
var layers = []string{
	// Machinery that knows nothing of tapes or ranks.
	`internal/atomicfile internal/calculus internal/cli internal/enum internal/kernel internal/krylov internal/memory internal/offheap
	internal/panel internal/panics internal/private internal/revolve internal/strip internal/survey internal/version tangent`,
	`internal/chunks internal/comm internal/graph internal/lanes/... internal/simd internal/sparsity internal/store internal/tapefile`,
	`internal/liveness internal/profile`,

	// The library.
	`tape cluster linalg`,
	`localadj internal/backstage internal/blame internal/snapshot`,
	`par mpiad preacc internal/convert`,
	`twin`,
	`twin/abi`,
	`checkpoint linalg/matad profile verify internal/iterate internal/workspace`,
	`. fixedpoint verify/errorplot`,
	`optimad`,

	// What only tests import.
	`internal/mpitest/... internal/runtests internal/sweeptest internal/watchdog`,

	// The generator, and programs for tests.
	`internal/gen/... internal/compat/... internal/concurrent internal/conformance internal/converged internal/drivers internal/faults
	internal/heat internal/manual internal/recomputed internal/soak`,

	// The command. Only these know a case.
	`cases/...`,
	`bench/...`,
	`cmd/backflow`,
}

// within reports whether a package is the one that a pattern names, or in its tree.
func within(pkg, pattern string) bool {
	top, tree := strings.CutSuffix(pattern, "/...")
	return pkg == top || tree && strings.HasPrefix(pkg, top+"/")
}

func withinAny(pkg string, patterns ...string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return within(pkg, pattern) })
}

// place returns the layer of a package and its pattern there, or -1.
func place(pkg string) (layer int, pattern string) {
	for layer, patterns := range layers {
		for pattern := range strings.FieldsSeq(patterns) {
			if within(pkg, pattern) {
				return layer, pattern
			}
		}
	}
	return -1, ""
}

func public(pkg string) bool { return !slices.Contains(strings.Split(pkg, "/"), "internal") }

// An importGraph has the packages of the module that each imports, under any build tags.
type importGraph struct{ code, tests map[string][]string }

// readImports does without the go command, so that a cached result lasts only until a file changes.
func readImports(t *testing.T) importGraph {
	g := importGraph{map[string][]string{}, map[string][]string{}}
	require.NoError(t, filepath.WalkDir(".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && name != "." && entry.IsDir() && (entry.Name() == "testdata" || strings.ContainsAny(entry.Name()[:1], "._")) {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(name) != ".go" {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		pkg, imports := path.Dir(filepath.ToSlash(name)), g.code
		if g.code[pkg] = slices.Clip(g.code[pkg]); strings.HasSuffix(name, "_test.go") { // the key is there in any case
			imports = g.tests
		}
		for _, spec := range file.Imports {
			if rest, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
				imports[pkg] = append(imports[pkg], path.Join(".", rest))
			}
		}
		return nil
	}))
	return g
}

func (g importGraph) faults() (list []string) {
	fault := func(format string, args ...any) { list = append(list, fmt.Sprintf(format, args...)) }
	knowsCases := func(pkg string) bool { return withinAny(pkg, "cases/...", "bench/...", "cmd/...") }
	for pkg, imports := range g.code {
		layer, pattern := place(pkg)
		if layer < 0 {
			fault("%s is in no layer; add it above all that it imports", pkg)
			continue
		}
		for _, other := range imports {
			if below, _ := place(other); below >= layer && !within(other, pattern) {
				fault("%s imports %s, which is not in a lower layer", pkg, other)
			}
		}
		for _, other := range slices.Concat(imports, g.tests[pkg]) {
			if knowsCases(other) && !knowsCases(pkg) {
				fault("%s knows the cases through %s", pkg, other)
			}
		}
	}
	for _, base := range []string{"tape", "cluster"} {
		for reached := range g.reach(base, map[string]bool{}) {
			if reached != base && public(reached) {
				fault("%s depends on the public package %s", base, reached)
			}
		}
	}
	slices.Sort(list)
	return slices.Compact(list)
}

func (g importGraph) reach(pkg string, seen map[string]bool) map[string]bool {
	if !seen[pkg] {
		seen[pkg] = true
		for _, other := range g.code[pkg] {
			g.reach(other, seen)
		}
	}
	return seen
}

func TestImportsPointOneWay(t *testing.T) {
	g := readImports(t)
	for _, fault := range g.faults() {
		t.Error(fault)
	}
	packages := slices.Collect(maps.Keys(g.code))
	for pattern := range strings.FieldsSeq(strings.Join(layers, " ")) {
		assert.True(t, slices.ContainsFunc(packages, func(pkg string) bool { return within(pkg, pattern) }), "there is no package %s", pattern)
	}
}

func TestImportsThatPointBackAreFound(t *testing.T) {
	g := importGraph{
		code:  map[string][]string{"novel": nil, "par": {"checkpoint", "mpiad"}, "tape": {"internal/store"}, "internal/store": {"tangent"}, "verify": nil},
		tests: map[string][]string{"verify": {"cases"}},
	}
	assert.Equal(t, []string{
		"novel is in no layer; add it above all that it imports",
		"par imports checkpoint, which is not in a lower layer",
		"par imports mpiad, which is not in a lower layer",
		"tape depends on the public package tangent",
		"verify knows the cases through cases",
	}, g.faults())
}

func TestProgramsLinkNoMoreThanTheyUse(t *testing.T) {
	readImports(t) // for the cache to know of the files
	tools := []string{module + "/internal/gen/...", "golang.org/x/tools/go/...", "go/types", "gonum.org/v1/plot/...", "image/...", "testing"}
	for _, c := range []struct {
		packages, tags string
		lacks          []string
	}{
		{"./tape ./par ./preacc ./twin/... ./tangent", "mpi", []string{"runtime/cgo", "gonum.org/...", module + "/cluster"}},
		{". ./mpiad ./checkpoint ./fixedpoint ./verify", "", []string{"runtime/cgo", "gonum.org/v1/gonum/optimize", module + "/linalg/matad"}},
		{"./linalg/matad ./optimad ./profile", "", []string{"runtime/cgo"}},
	} {
		list := exec.Command("go", append([]string{"list", "-deps", "-tags=" + c.tags}, strings.Fields(c.packages)...)...)
		list.Env, list.Stderr = append(os.Environ(), "CGO_ENABLED=1"), t.Output()
		output, err := list.Output()
		require.NoError(t, err)
		linked := strings.Fields(string(output))
		require.Contains(t, linked, module+"/tape")
		for _, pkg := range linked {
			assert.False(t, withinAny(pkg, slices.Concat(tools, c.lacks)...), "one of %s links %s", c.packages, pkg)
		}
	}
}
