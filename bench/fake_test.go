//go:build unix

package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/bench/internal/results"
	"github.com/backflow-ad/backflow/cases"
)

// TestMain lets the test binary stand for the command.
func TestMain(m *testing.M) {
	var err error
	switch append(os.Args, "")[1] {
	case "run":
		err = cases.Run(os.Args[2:], os.Stdout, os.Stderr)
	case "bench":
		err = Run(os.Args[2:], os.Stdout, os.Stderr)
	default:
		os.Exit(m.Run())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// fakeScript logs its call, and prints times that halve as the cores double.
const fakeScript = `#!/bin/sh
echo "${0##*/} $*" >>"${0%%/*}/calls"
name=$2 ranks=${LAUNCHED:-1} strategy=auto norm=2 work=480
while [ $# -gt 0 ]; do
	case $1 in
	-ranks) ranks=$2 ;; -workers) workers=$2 ;; -preacc) strategy=$2 ;;
	esac
	shift
done
%s
ms=$((work / ranks / workers))
echo "{\"objective\": 1, \"gradient_sum\": 0, \"gradient_norm\": $norm, \"primal_s\": ${ms}e-4, \"record_s\": ${ms}e-3,
 \"reverse_s\": ${ms}e-3, \"tape_bytes\": ${work}e6, \"peak_rss_bytes\": 1e9, \"ranks\": $ranks, \"workers\": $workers}"
`

// A yard is a directory with fake programs, and the results of a study.
type yard struct {
	*testing.T
	dir, out string
}

func newYard(t *testing.T, quirk string) *yard {
	dir := t.TempDir()
	y := &yard{t, dir, filepath.Join(dir, "out")}
	y.fake("ours", quirk)
	return y
}

// fake writes a program that runs a line of its own before it prints.
func (y *yard) fake(name, quirk string) string { return y.write(name, fmt.Sprintf(fakeScript, quirk)) }

func (y *yard) write(name, text string) string {
	path := filepath.Join(y.dir, name)
	require.NoError(y, os.WriteFile(path, []byte(text), 0o700))
	return path
}

func (y *yard) read(name ...string) string {
	data, _ := os.ReadFile(filepath.Join(y.dir, filepath.Join(name...)))
	return string(data)
}

func (y *yard) calls() []string {
	return strings.FieldsFunc(y.read("calls"), func(r rune) bool { return r == '\n' })
}

func (y *yard) args(flags string, more ...string) []string {
	args := []string{"-out", y.out, "-program", filepath.Join(y.dir, "ours"), "-adolc=false", "-warmups", "0", "-runs", "1"}
	return append(append(args, more...), strings.Fields(flags)...)
}

func (y *yard) study(flags string, more ...string) (stdout, stderr string, err error) {
	return execute(y.Context(), y.args(flags, more...)...)
}

func execute(ctx context.Context, args ...string) (stdout, stderr string, err error) {
	var out, errs bytes.Buffer
	err = run(ctx, args, &out, &errs)
	return out.String(), errs.String(), err
}

func (y *yard) results() *results.Results {
	r, err := results.Load(filepath.Join(y.out, resultsFile))
	require.NoError(y, err)
	return r
}

func (y *yard) statuses() (all []results.Status) {
	for _, p := range y.results().Points {
		all = append(all, p.Status)
	}
	return all
}

// squeeze drops the padding of tables.
func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }
