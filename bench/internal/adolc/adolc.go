// Package adolc builds a peer for benchmarks: the cases burgers, flux and libor
// in C++, differentiated by ADOL-C.
//
// The program takes the arguments of `backflow run` and prints its JSON. The
// packaged library is not built for threads, so it always reports one worker.
package adolc

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

//go:embed program
var sources embed.FS

// ErrMissing is in the error of Build on a machine without the compiler or the library.
var ErrMissing = errors.New("ADOL-C needs a C++ compiler and its library; on Debian, install g++ and libadolc-dev")

// Build compiles the program into dir, which it makes if need be, and returns its
// absolute path. The compiler is $CXX, or c++.
func Build(ctx context.Context, dir string) (program string, err error) {
	if dir, err = filepath.Abs(dir); err != nil {
		return "", err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	scratch, err := os.MkdirTemp(dir, "adolc-build")
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	if err := os.CopyFS(scratch, sources); err != nil {
		return "", err
	}
	failure := compile(ctx, scratch, "", "-std=c++17", "-O3", "-DNDEBUG", "-o", "adolc", "program/main.cpp", "-ladolc")
	if failure == nil {
		program = filepath.Join(dir, "adolc")
		return program, os.Rename(filepath.Join(scratch, "adolc"), program)
	}
	const least = "#include <adolc/adouble.h>\nint main() { adouble x; }\n"
	absent := compile(ctx, scratch, least, "-o", "least", "-x", "c++", "-", "-ladolc")
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case absent != nil:
		return "", fmt.Errorf("%w: %w", ErrMissing, absent)
	}
	return "", fmt.Errorf("compiling the program for ADOL-C: %w", failure)
}

func compile(ctx context.Context, dir, input string, args ...string) error {
	compiler := strings.Fields(os.Getenv("CXX"))
	if len(compiler) == 0 {
		compiler = []string{"c++"}
	}
	cmd := exec.CommandContext(ctx, compiler[0], append(compiler[1:], args...)...)
	cmd.Dir, cmd.Stdin = dir, strings.NewReader(input)
	cmd.WaitDelay = time.Second // the driver's children outlive it, and hold its output
	if output, err := cmd.CombinedOutput(); err != nil {
		return errors.New(strings.TrimSpace(fmt.Sprintf("%v\n%s", err, output)))
	}
	return nil
}
