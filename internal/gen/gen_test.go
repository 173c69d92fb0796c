package gen_test

import (
	"fmt"
	"go/build"
	"go/format"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/gen"
	"github.com/backflow-ad/backflow/internal/gen/testmodule"
)

func newModule(t *testing.T, files map[string]string) *testmodule.Module {
	t.Parallel()
	m := testmodule.New(t, t.TempDir())
	for name, text := range files {
		m.Write(name, text)
	}
	return m
}

func run(t *testing.T, m *testmodule.Module, args ...string) string {
	t.Helper()
	out, err := m.Go(args...)
	require.NoError(t, err, out)
	return out
}

// command prints the value and gradient of F at (2, 3).
const command = `package main

import (
	"fmt"

	"github.com/backflow-ad/backflow"
)

func main() { fmt.Println(backflow.Gradient(FAD, []float64{2, 3})) }
`

func function(head, result string) string {
	return head + "package main\n\n//ad:diff\nfunc F(x []float64) float64 { return " + result + " }\n"
}

func TestEveryRefusalIsReportedAtItsLine(t *testing.T) { checkRefusals(t, "testdata/refused") }

// These show only once there are twins.
func TestLoopsThatCannotBeTapedByValues(t *testing.T) { checkRefusals(t, "testdata/untaped") }

func checkRefusals(t *testing.T, dir string) {
	m := newModule(t, nil)
	require.NoError(t, os.CopyFS(m.Dir, os.DirFS(dir)))
	err := gen.Run(gen.Options{Dir: m.Dir})
	require.Error(t, err)
	assert.NoFileExists(t, filepath.Join(m.Dir, "ad_gen.go"))

	got := map[string]string{}
	for _, match := range regexp.MustCompile(`(?m)^\S*?(\w+\.go:\d+)(.*)`).FindAllStringSubmatch(err.Error(), -1) {
		got[match[1]] += match[2]
	}
	files, err := os.ReadDir(dir)
	require.NoError(t, err)
	for _, file := range files {
		name := file.Name()
		for i, line := range strings.Split(m.Read(name), "\n") {
			if _, want, ok := strings.Cut(line, "// refused: "); ok {
				place := fmt.Sprintf("%s:%d", name, i+1)
				assert.Contains(t, got[place], want, place)
				delete(got, place)
			}
		}
	}
	assert.Empty(t, got, "refused without reason")
}

func TestLifeOfATwin(t *testing.T) {
	m := newModule(t, map[string]string{"main.go": command, "f.go": function("", "x[0] * x[1]")})
	write, check := gen.Options{Dir: m.Dir}, gen.Options{Dir: m.Dir, Check: true}
	require.ErrorContains(t, gen.Run(check), "ad_gen.go is out of date")
	require.NoFileExists(t, filepath.Join(m.Dir, "ad_gen.go"))
	require.NoError(t, gen.Run(write))
	require.NoError(t, gen.Run(check))
	assert.Equal(t, "6 [3 2] <nil>\n", run(t, m, "run", "."))
	run(t, m, "vet", ".")
	old := m.Read("ad_gen.go")
	formatted, err := format.Source([]byte(old))
	require.NoError(t, err)
	assert.Equal(t, old, string(formatted))

	m.Write("f.go", function("", "map[float64]float64{}[x[0]]"))
	require.ErrorContains(t, gen.Run(write), "f.go:4:")
	m.Write("f.go", function("", "x[0] *"))
	require.ErrorContains(t, gen.Run(write), "f.go:4:")
	m.Write("f.go", function("", "x[0] * x[0]"))
	require.ErrorContains(t, gen.Run(check), "out of date")
	assert.Equal(t, old, m.Read("ad_gen.go"))

	m.Write("ad_gen.go", old+"\nthis is no longer Go")
	require.NoError(t, gen.Run(write))
	assert.Equal(t, "4 [4 0] <nil>\n", run(t, m, "run", "."))

	m.Write("ad_gen.go", "package main // mine\n")
	require.ErrorContains(t, gen.Run(write), "was not written by backflow gen")
}

func TestPanicsNameTheUsersLines(t *testing.T) {
	m := newModule(t, map[string]string{"main.go": command, "f.go": `package main

func third(x []float64) float64 {
	y := x[0] * x[1]
	return y * x[2]
}

//ad:diff
func F(x []float64) float64 {
	sum := 0.0
	for range x {
		sum += third(x)
	}
	return sum
}
`})
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
	_, err := m.Go("run", ".")
	require.ErrorContains(t, err, "index out of range")
	assert.Regexp(t, `main\.FAD.*\n.*f\.go:5\b`, err.Error())
}

func TestBuildTags(t *testing.T) {
	m := newModule(t, map[string]string{
		"main.go": command,
		"sum.go":  function("//go:build !product\n\n", "x[0] + x[1]"),
		"mul.go":  function("//go:build product\n\n", "x[0] * x[1]"),
	})
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
	_, err := m.Go("build", "-tags", "product", "-o", os.DevNull, ".")
	require.ErrorContains(t, err, "undefined: FAD", "the other variant's twin must not stand in")

	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir, Tags: "product", Output: "ad_product.go"}))
	assert.Equal(t, "5 [1 1] <nil>\n", run(t, m, "run", "."))
	assert.Equal(t, "6 [3 2] <nil>\n", run(t, m, "run", "-tags", "product", "."))
}

func TestTwinsOfTestsAndOfOtherPackages(t *testing.T) {
	test := func(pkg, imports, name, call string) string {
		return fmt.Sprintf(`package %s

import (
	"testing"

	%s
	"github.com/backflow-ad/backflow"
)

//ad:diff
func %s(x []float64) float64 { return %s(x[0]) }

func Test%[3]s(t *testing.T) {
	if _, g, err := backflow.Gradient(%[3]sAD, []float64{2}); err != nil || g[0] != 12 {
		t.Fatal(g, err)
	}
}
`, pkg, imports, name, call)
	}
	const library = `"` + testmodule.Path + `/cubes"`
	m := newModule(t, map[string]string{
		"cubes/cube.go":     "package cubes\n\nfunc Cube(x float64) float64 { return x * x * x }\n",
		"cubes/in_test.go":  test("cubes", "", "Inside", "Cube"),
		"cubes/out_test.go": test("cubes_test", library, "Outside", "cubes.Cube"),
		"user/user.go":      "package user\n",
		"user/user_test.go": test("user", library, "User", "cubes.Cube"),
	})
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir, Patterns: []string{"./..."}}))
	assert.Equal(t, 3, strings.Count(run(t, m, "test", "-v", "./..."), "--- PASS"))
	assert.NotContains(t, m.Read("cubes/ad_gen.go"), "Inside")
	for _, dir := range []string{"cubes", "user"} {
		assert.NoError(t, gen.Run(gen.Options{Dir: filepath.Join(m.Dir, dir), Check: true}), "from %s alone", dir)
	}
}

func TestRuleForC(t *testing.T) {
	if !build.Default.CgoEnabled {
		t.Skip("this test needs cgo")
	}
	const c = `package main

// static double cube(double x) { return x*x*x; }
import "C"

func cube(x float64) float64 { return float64(C.cube(C.double(x))) }
`
	m := newModule(t, map[string]string{"main.go": command, "f.go": function("", "cube(x[0]) * x[1]"), "c.go": c})
	err := gen.Run(gen.Options{Dir: m.Dir})
	require.ErrorContains(t, err, "c.go:6:")
	require.ErrorContains(t, err, "if it is C code")

	m.Write("rule.go", `package main

import "github.com/backflow-ad/backflow/tape"

func cubeAD(t *tape.Tape, x tape.Real) tape.Real {
	v := x.Value()
	return t.Statement1(cube(v), 3*v*v, x.Ref())
}
`)
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
	assert.Equal(t, "24 [36 8] <nil>\n", run(t, m, "run", "."))
}

func TestPackageThatHidesBuiltins(t *testing.T) {
	m := newModule(t, map[string]string{"main.go": command, "f.go": `package main

import "slices"

func max(a, b int) int { return a + b }

//ad:diff
func F(x []float64) float64 { return slices.Max(x) * float64(max(1, 1)) }
`})
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
	assert.Equal(t, "6 [0 2] <nil>\n", run(t, m, "run", "."))
}

// This append would compile in the twin, and drop the region's outputs.
func TestPackageThatHidesWhatTwinsNeed(t *testing.T) {
	const text = `package f

import "slices"

func %s

//ad:diff
func F(x []float64) float64 { return region(slices.Clone(x)) * g() }

func g() float64 { return float64(%s) }

//ad:preacc
func region(x []float64) float64 { return x[0] * x[1] }
`
	m := newModule(t, map[string]string{"f.go": fmt.Sprintf(text, "append[T any](s []T, _ ...T) []T { return s }", "len(append([]int{}))")})
	assert.ErrorContains(t, gen.Run(gen.Options{Dir: m.Dir}), "f.go:5:6: this hides the built-in append")
	m.Write("f.go", fmt.Sprintf(text, "close(n int) int { return n }", "close(1)")+"\n//ad:diff\nfunc H(x float64, n int) float64 { return x * float64(close(n)) }\n")
	assert.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
}

func TestOutputNamesOnlyTheFilesOfThePackagesAskedFor(t *testing.T) {
	m := newModule(t, map[string]string{
		"cubes/cube.go": "package cubes\n\nfunc Cube(x float64) float64 { return x * x * x }\n",
		"f.go":          "package f\n\nimport \"" + testmodule.Path + "/cubes\"\n\n//ad:diff Tan AD\nfunc F(x float64) float64 { return cubes.Cube(x) }\n",
	})
	expect := func(pattern, output string, want ...string) {
		t.Helper()
		require.NoError(t, gen.Run(gen.Options{Dir: m.Dir, Patterns: []string{pattern}, Output: output}))
		own, _ := fs.Glob(os.DirFS(m.Dir), "*.go")
		others, _ := fs.Glob(os.DirFS(m.Dir), "cubes/*.go")
		assert.ElementsMatch(t, append(want, "f.go", "cubes/cube.go"), append(own, others...))
	}
	expect(".", "mine.go", "mine.go", "mine_tan.go", "cubes/ad_gen.go", "cubes/ad_gen_tan.go")
	expect("./cubes", "its.go", "mine.go", "mine_tan.go", "cubes/its.go", "cubes/its_tan.go")
	expect(".", "", "ad_gen.go", "ad_gen_tan.go", "cubes/its.go", "cubes/its_tan.go")
}

// Only its loop makes this twin import package abi.
func TestPackageThatHidesTheImportOfALoop(t *testing.T) {
	m := newModule(t, map[string]string{"main.go": command, "f.go": `package main

const abi = 2

//ad:diff
//ad:taping values
func F(x []float64) (abi2 float64) {
	for k := range x {
		abi2 += abi * x[k] * x[k]
	}
	return abi2
}
`})
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
	assert.Contains(t, m.Read("ad_gen.go"), ".BeginLoop(")
	assert.Equal(t, "26 [8 12] <nil>\n", run(t, m, "run", "."))
}

func TestPassiveDataIsShared(t *testing.T) {
	m := newModule(t, map[string]string{"main.go": `package main

import (
	"fmt"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

type Wing struct {
	Chord []float64
	Cells []int
	Span  []float64 //ad:passive
}

//ad:diff
//ad:passive scale
func Area(w *Wing, scale float64) (area float64) {
	for _, i := range w.Cells {
		area += scale * w.Chord[i] * w.Span[i]
	}
	return area
}

func main() {
	t := tape.New(nil)
	plain := &Wing{[]float64{1, 2}, []int{1}, []float64{3, 4}}
	wing, gradient := twin.Inputs[*WingAD](t, plain)
	t.Seed(AreaAD(t, wing, 10.0), 1)
	fmt.Println(t.Reverse(), gradient().Chord, &wing.Span[0] == &plain.Span[0], &wing.Cells[0] == &plain.Cells[0])
}
`})
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
	assert.Equal(t, "<nil> [0 40] true true\n", run(t, m, "run", "."))
}

func TestVariablesConcernOnlyPackagesThatAreLinkedWithThem(t *testing.T) {
	m := newModule(t, map[string]string{
		"state/state.go": `package state

var total float64

//ad:diff
func Add(x float64) float64 {
	total += x
	return total
}

func Reader() func() float64 { return func() float64 { return total } }
`,
		"other/other.go": "package other\n\n//ad:diff\n//ad:passive scale\nfunc Scaled(x float64, scale func() float64) float64 { return x * scale() }\n",
	})
	options := gen.Options{Dir: m.Dir, Patterns: []string{"./..."}}
	require.NoError(t, gen.Run(options))
	m.Write("both/both.go", fmt.Sprintf("package both\n\nimport (\n\t_ \"%s/other\"\n\t_ \"%[1]s/state\"\n)\n", testmodule.Path))
	assert.ErrorContains(t, gen.Run(options), "may reach the active package variable total")
}
