package tapefile

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func dumped(data []byte, o DumpOptions) (string, error) {
	var text strings.Builder
	err := inMemory(data).Dump(&text, o)
	return text.String(), err
}

func TestNamesStayText(t *testing.T) {
	text, err := dumped(written(everyKind), DumpOptions{To: 1})
	require.NoError(t, err)
	assert.Equal(t, `v1: input x[0] = 0  # "a\"]; x [URL=\"b\\N&lt;\n\x1b.go:7"
output "a\"]; x [URL=\"b\\N&lt;\n\x1b.go"[1] = 1: passive
`, text)
	text, err = dumped(written(everyKind), DumpOptions{Graphviz: true, From: 2, To: 3})
	require.NoError(t, err)
	assert.Equal(t, `digraph tape {
  node [shape=box];
  v2 [label="v2: input x[1] = 1\n\"a\\\"]; x [URL=\\\"b\\\\N&amp;lt;\\n\\x1b.go:7\"", style=filled, fillcolor=lightblue];
  v3 [label="v3"];
  v1 [label="v1", shape=plaintext];
  v1 -> v3 [label=" 2"];
  v2 -> v3 [label=" -0.5"];
}
`, text)
}

func TestALargeDrawingIsRefusedBeforeTheRestIsRead(t *testing.T) {
	data := framed(strings.Repeat("i", 3*maxBlock))
	cut := data[:len(data)-20]
	text, err := dumped(cut, DumpOptions{Graphviz: true, From: 11})
	assert.ErrorContains(t, err, "such as from 11 to 3010")
	assert.Empty(t, text)
	_, err = dumped(data, DumpOptions{Graphviz: true, From: 11, To: 3010})
	assert.NoError(t, err)

	text, err = dumped(cut, DumpOptions{})
	assert.ErrorIs(t, err, errDamaged)
	assert.Empty(t, text)
	_, err = dumped(data, DumpOptions{From: 1 << 40})
	assert.ErrorContains(t, err, "the last value is 196608")
}

func TestALongStatementIsARunningSum(t *testing.T) {
	text, err := dumped(written(func(w *Writer) {
		arguments, partials := make([]uint32, 256), make([]float64, 256)
		for i := range arguments {
			arguments[i], partials[i] = w.Leaf(Input), float64(i+1)
		}
		w.Statement(arguments, partials)
	}), DumpOptions{From: 257})
	require.NoError(t, err)
	assert.Contains(t, text, "254 v254, 255 v255\nv258: 1 v257, 256 v256\n")
}
