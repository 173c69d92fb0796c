package gen_test

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/gen"
	"github.com/backflow-ad/backflow/internal/gen/source"
	"github.com/backflow-ad/backflow/internal/gen/testmodule"
)

var keep = flag.String("keep", "", "write the corpus with all its twins to this `directory`")

// firstOrderOnly has the functions of the corpus with active package variables or rules for the tape.
var firstOrderOnly = strings.Fields(`WriteVariables Registries StoreThroughInterface TableBesideInputs
	RuleByName RuleByDirective RuleThatWrites RuleAsValue SeededRule`)

// A copy of the corpus gets every kind of twin, which would be too long to check in.
func TestCorpusInOtherModesAndOrders(t *testing.T) {
	m := newModule(t, nil)
	if *keep != "" {
		m = testmodule.New(t, *keep)
	}
	root := regexp.MustCompile(`(?m)^//ad:diff\nfunc (\w+)`)
	table := "package corpus\n\nvar twins = map[string]orders{\n"
	for _, pattern := range []string{"*.go", "geometry/*.go", "vector/*.go"} {
		names, err := fs.Glob(os.DirFS("corpus"), pattern)
		require.NoError(t, err)
		for _, name := range names {
			text, err := os.ReadFile("corpus/" + name)
			require.NoError(t, err)
			m.Write("corpus/"+name, root.ReplaceAllStringFunc(strings.ReplaceAll(string(text), source.Module+"/internal/gen", testmodule.Path), func(head string) string {
				f := root.FindStringSubmatch(head)[1]
				if slices.Contains(firstOrderOnly, f) {
					table += fmt.Sprintf("%q: {tan: %[1]sTan, tan2: %[1]sTan2},\n", f)
					return "//ad:diff AD Tan Tan2\nfunc " + f
				}
				table += fmt.Sprintf("%q: {%[1]sTan, %[1]sTan2, %[1]sTanAD, %[1]sTanTan},\n", f)
				return "//ad:diff AD Tan2 TanAD TanTan\nfunc " + f
			}))
		}
	}
	checks, err := os.ReadFile("testdata/orders/orders_test.go")
	require.NoError(t, err)
	m.Write("corpus/orders_test.go", string(checks))
	m.Write("corpus/table_test.go", table+"}\n")
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir, Patterns: []string{"./..."}}))
	run(t, m, "test", "-gcflags=-N -l", "-run", "TestOrders", "./corpus")
}

func TestHigherOrdersAgainstClosedForms(t *testing.T) {
	m := newModule(t, nil)
	require.NoError(t, os.CopyFS(m.Dir, os.DirFS("testdata/closed")))
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
	run(t, m, "test", ".")
}

func TestWhatHasOnlyFirstDerivatives(t *testing.T) { checkRefusals(t, "testdata/second") }

func TestWhatATangentTwinWouldMistake(t *testing.T) {
	for want, text := range map[string]string{
		"its rule gTan is for that kind of twin alone": `
			func g(x float64) float64 { return float64(int(x)) }
			func gTan(x struct{ Value, Tangent float64 }) struct{ Value, Tangent float64 } { return x }
			//ad:diff Tan2
			func F(x float64) float64 { return g(x) }`,
		"GTan is not written before the Tan twin of this code": `
			import "github.com/backflow-ad/backflow/tangent"
			//ad:diff Tan
			func G(x float64) float64 { return x * x * x }
			//ad:diff Tan
			func F(x float64) float64 { return GTan(tangent.Real{Value: x, Tangent: 1}).Tangent }`,
		"give the struct a name": `
			//ad:diff Tan
			func F(x float64) float64 {
				y, _ := []any{x, struct{ Value, Tangent float64 }{1, 2}}[1].(float64)
				return y
			}`,
	} {
		t.Run(want, func(t *testing.T) {
			m := newModule(t, map[string]string{"f.go": "package f\n" + text})
			assert.ErrorContains(t, gen.Run(gen.Options{Dir: m.Dir}), want)
		})
	}
}

func TestFileOfADroppedModeGoes(t *testing.T) {
	m := newModule(t, map[string]string{"f.go": "package f\n\n//ad:diff TanAD\nfunc F(x float64) float64 { return x * x }\n"})
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir, Check: true}))
	assert.Contains(t, m.Read("ad_gen_tan.go"), "func FTan(")
	assert.NotContains(t, m.Read("ad_gen.go"), "func FAD(")
	m.Write("f.go", "package f\n\n//ad:diff\nfunc F(x float64) float64 { return x * x }\n")
	require.ErrorContains(t, gen.Run(gen.Options{Dir: m.Dir, Check: true}), "ad_gen_tan.go is out of date")
	require.NoError(t, gen.Run(gen.Options{Dir: m.Dir}))
	assert.NoFileExists(t, filepath.Join(m.Dir, "ad_gen_tan.go"))
}
