package lanes

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

var stamp = flag.Bool("stamp", false, "note that the assembly has just been generated")

// Compiling avo takes long, so go generate notes a digest of the generator and its output.
func TestTheAssemblyIsCurrent(t *testing.T) {
	const noted = "asm/generated.sha256"
	sources, err := filepath.Glob("asm/*.go")
	require.NoError(t, err)
	if len(sources) == 0 {
		t.Skip("the generator of the assembly is a module of its own, and is not here")
	}
	digest := sha256.New()
	for _, path := range append(sources, "asm/go.mod", "kernels_amd64.s", "stubs_amd64.go") {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		digest.Write(bytes.ReplaceAll(text, []byte("\r"), nil))
	}
	present := fmt.Sprintf("%x", digest.Sum(nil))
	if *stamp {
		require.NoError(t, os.WriteFile(noted, []byte(present+"\n"), 0o666))
	}
	want, err := os.ReadFile(noted)
	require.NoError(t, err)
	require.Equal(t, string(bytes.TrimSpace(want)), present, "the assembly or its generator has changed; run go generate ./internal/lanes")
}
