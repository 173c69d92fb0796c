package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReport(t *testing.T) {
	const events = `{"Action":"output","Package":"a","Test":"TestQuiet","Output":"    a_test.go:3: chatter\n"}
{"Action":"output","Package":"a","Test":"TestMesh","Output":"=== RUN   TestMesh\n"}
{"Action":"output","Package":"a","Test":"TestMesh","Output":"    a_test.go:7: looking\n"}
{"Action":"output","Package":"a","Test":"TestMesh","Output":"    a_test.go:9: there is no mesh\n"}
{"Action":"output","Package":"a","Test":"TestMesh","Output":"--- SKIP: TestMesh (0.00s)\n"}
{"Action":"skip","Package":"a","Test":"TestMesh"}
{"Action":"pass","Package":"a","Test":"TestQuiet"}
{"Action":"output","Package":"a","Output":"PASS\n"}
{"Action":"output","Package":"a","Output":"ok a\n"}
{"Action":"pass","Package":"a"}
{"Action":"output","Package":"b","Test":"TestWrong","Output":"    b_test.go:5: 1 is not 2\n"}
{"Action":"fail","Package":"b","Test":"TestWrong"}
{"Action":"output","Package":"b","Test":"TestHangs","Output":"panic: test timed out\n"}
{"Action":"output","Package":"b","Output":"FAIL b\n"}
{"Action":"fail","Package":"b"}
{"Action":"build-output","ImportPath":"c","Output":"c.go:1: undefined: x\n"}
no event
`
	var got strings.Builder
	require.NoError(t, report(&got, strings.NewReader(events)))
	assert.Equal(t, `ok a
    b_test.go:5: 1 is not 2
--- UNFINISHED: TestHangs
panic: test timed out
FAIL b
c.go:1: undefined: x
no event
Skipped: there is no mesh
	a TestMesh
`, got.String())
}
