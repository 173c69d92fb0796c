package main

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

var record = flag.Bool("record", false, "record the present flags and keys")

const (
	compat   = "../../internal/compat/"
	promises = compat + "command.txt"
)

// keyRuns has the flags of small runs that, between them, print every key of a case.
var keyRuns = map[string][]string{
	"advection": {"-n 20 -steps 2"},
	"burgers":   {"-n 5 -steps 2 -tangent -verify -compact on", "-n 5 -steps 2 -lanes 1"},
	"burgers1d": {"-n 10 -steps 2"},
	"chain":     {"-n 2 -ids 1-5000"},
	"design":    {"-around 12 -layers 4 -steps 0 -out="},
	"euler":     {"-around 12 -layers 4 -out=", "-around 12 -layers 4 -sweeps 1"},
	"flux":      {"-n 4"},
	"libor":     {"-n 4 -paths 2 -gammas"},
	"spline":    {"-n 20 -cells 3"},
}

// offers lists a command, its flags, its keys, and the same for the commands below it.
func offers(t *testing.T, name string) (lines []string) {
	status, stdout, stderr := execute(strings.TrimPrefix(name, "backflow") + " -h")
	require.Zero(t, status, "%s: %s", name, stderr)
	help := stdout + stderr
	lines = append(lines, name)
	for _, match := range regexp.MustCompile(`(?m)^  (-[\w-]+)( ?)`).FindAllStringSubmatch(help, -1) {
		if match[2] != "" {
			match[1] += " VALUE"
		}
		lines = append(lines, name+" "+match[1])
	}
	if which, isCase := strings.CutPrefix(name, "backflow run "); isCase {
		assert.Contains(t, keyRuns, which, "add a small run of this case")
		for _, flags := range keyRuns[which] {
			for key := range figuresOf(t, which+" -workers 1 "+flags) {
				lines = append(lines, name+" prints "+key)
			}
		}
	}
	for _, below := range commandsBelow(name, help) {
		lines = append(lines, offers(t, below)...)
	}
	return lines
}

func commandsBelow(name, help string) []string {
	found := map[string]bool{}
	for _, match := range regexp.MustCompile(`(?m)^(?:Usage:)? +(`+name+` [a-z]+)`).FindAllStringSubmatch(help, -1) {
		found[match[1]] = true
	}
	if name == "backflow run" { // its help names the cases in a text of its own
		for _, word := range regexp.MustCompile(`\w+`).FindAllString(help, -1) {
			if status, _, _ := execute("run " + word + " -h"); status == 0 {
				found[name+" "+word] = true
			}
		}
	}
	delete(found, "backflow help") // it shows that of the others
	return slices.Collect(maps.Keys(found))
}

func TestNoFlagOrKeyVanishes(t *testing.T) {
	present := offers(t, "backflow")
	status, stdout, stderr := execute("tape stats " + compat + "testdata/release0_1_0/opaque.tape")
	require.Zero(t, status, stderr)
	for line := range strings.Lines(stdout) {
		present = append(present, "backflow tape stats prints "+strings.Fields(line)[0])
	}
	if *record {
		slices.Sort(present)
		require.NoError(t, os.WriteFile(promises, []byte(strings.Join(slices.Compact(present), "\n")+"\n"), 0o666))
	}
	text, err := os.ReadFile(promises)
	require.NoError(t, err)
	require.NotEmpty(t, text)
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		assert.True(t, slices.Contains(present, line), "%q is promised and has gone; see docs/compatibility.md", line)
	}
}

func TestNoValueOfAFlagVanishes(t *testing.T) {
	for flag, values := range map[string]string{
		"burgers -adjoints": "auto atomic vector offset map tree remap remap-tree exclusive",
		"burgers -preacc":   "auto off vector offset map tree remap remap-tree global",
		"burgers -taping":   "auto partials values",
		"burgers -compact":  "auto on off",
		"burgers -memory":   "1000 8kB 500MB 2GiB",
		"advection -scheme": "lax-wendroff toon",
		"libor -variant":    "pathwise plain preaccumulated",
		"euler -objective":  "cd cl cmz",
		"euler -method":     "accumulate dual general blackbox",
	} {
		for _, value := range strings.Fields(values) {
			status, _, _ := execute("run " + flag + " " + value + " -h")
			assert.Zero(t, status, "%s %s", flag, value)
		}
	}
}

// The generator refuses a directive that it does not know, or that is out of place.
func TestNoDirectiveVanishes(t *testing.T) {
	dirs, err := filepath.Glob(compat + "testdata/*")
	require.NoError(t, err)
	var plain string
	for _, dir := range dirs {
		_, _, stderr := execute("gen -check " + dir)
		for line := range strings.Lines(stderr) {
			assert.Contains(t, line, "is out of date", "the generator no longer takes the code of %s", filepath.Base(dir))
		}
		paths, err := filepath.Glob(dir + "/*.go")
		require.NoError(t, err)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			plain += string(text)
		}
	}
	for _, verb := range source.Verbs {
		assert.True(t, regexp.MustCompile(`(?m)^//ad`+":"+verb+`\b`).MatchString(plain), "no frozen code has the directive %s", verb)
	}
}
