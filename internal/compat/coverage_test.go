package compat

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/twin/abi"
)

// generated returns the text of all frozen twins.
func generated(t *testing.T) (text string) {
	for _, pattern := range []string{"testdata/*/ad_gen*.go", "testdata/*/*/ad_gen*.go"} {
		paths, err := filepath.Glob(pattern)
		require.NoError(t, err)
		for _, path := range paths {
			data, err := os.ReadFile(path)
			require.NoError(t, err)
			text += string(data)
		}
	}
	return text
}

// abiNames returns the exports of package abi, and the fields of its Window as keys.
func abiNames(t *testing.T) (names []string) {
	paths, err := filepath.Glob("../../twin/abi/*.go")
	require.NoError(t, err)
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		require.NoError(t, err)
		ast.FileExports(file)
		ast.Inspect(file, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				if n.Recv == nil {
					names = append(names, "abi."+n.Name.Name)
				}
				return false
			case *ast.TypeSpec:
				if n.Name.Name != "Scope" { // generated code only hands one on
					names = append(names, "abi."+n.Name.Name)
				}
			case *ast.ValueSpec:
				for _, name := range n.Names {
					names = append(names, "abi."+name.Name)
				}
			}
			return true
		})
	}
	require.Contains(t, names, "abi.BeginLoop")
	for field := range reflect.TypeFor[abi.Window]().Fields() {
		names = append(names, field.Name+":")
	}
	return names
}

// elsewhere is what the generator writes beside the names of package abi, without the user's calling it.
const elsewhere = `tape.Const tape.Arg tape.Reversal .Statement( .Statement1 .Statement2 .Statement3 .Statement4 .Statement5 .Statement6
	.Statement7 .Statement8 .Ref( .Pause( .Resume( .Spawn( .Operation( op.Read op.Keep op.KeepInt op.Write op.End op.Seeds op.Kept op.KeptInt op.Add
	twin.Const twin.Value twin.Register twin.ConstComplex twin.Complex twin.Complex64 twin.Real32 preacc.Begin preacc.End
	tangent.Real tangent.Of mpiad.Widen mpiad.Operator fixedpoint.Widen matad.Passive`

func TestTheFrozenTwinsUseEveryName(t *testing.T) {
	text := generated(t)
	for _, name := range append(abiNames(t), strings.Fields(elsewhere)...) {
		whole := regexp.MustCompile(`\w$`).ReplaceAllString(regexp.QuoteMeta(name), `$0\b`)
		assert.True(t, regexp.MustCompile(whole).MatchString(text), "no frozen twin has %s; see docs/compatibility.md", name)
	}
}

func TestTheFrozenLoopsUseEveryWordOfTheirTexts(t *testing.T) {
	text := strings.Join(regexp.MustCompile(`"v1 [^"]*"(\+\s*"[^"]*")*`).FindAllString(generated(t), -1), " ")
	const programs = "get arg zero sign exp sqrt add sub mul div least and andnot or xor eq lt le nan ne pick put sum total fail note void"
	const derivatives = `start f \d\+ \d- \d\*\d+ \d\?\d+ \d!\d+`
	for _, word := range strings.Fields(programs + " " + derivatives) {
		assert.True(t, regexp.MustCompile(`[" ,]\d*`+word+`[" ,]`).MatchString(text), "no frozen loop has %s", word)
	}
}
