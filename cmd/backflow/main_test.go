package main

import (
	"bytes"
	"errors"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func execute(args string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	status = command(strings.Fields(args), &out, &errs)
	return status, out.String(), errs.String()
}

func TestHelp(t *testing.T) {
	for args, want := range map[string]string{
		"help": "backflow gen", "-h": "backflow run", "--help": "backflow run",
		"gen -h": "-check", "run -h": "  burgers1d   Newton", "run burgers -h": "-steps",
	} {
		status, stdout, stderr := execute(args)
		assert.Zero(t, status, args)
		assert.Contains(t, stdout+stderr, want, args)
	}
}

func TestEveryCommandHasHelp(t *testing.T) {
	topics := []string{"gen", "run", "bench", "bench report", "bench job", "tape", "tape stats", "tape dump", "tape diff", "doctor", "version"}
	_, list, _ := execute("help run")
	cases := regexp.MustCompile(`(?m)^  (\w+) +(.*)`).FindAllStringSubmatch(list, -1)
	require.NotEmpty(t, cases)
	for _, c := range cases {
		assert.NotEmpty(t, c[2], "the summary of %s", c[1])
		topics = append(topics, "run "+c[1])
	}
	for _, topic := range topics {
		status, stdout, stderr := execute("help " + topic)
		assert.Zero(t, status, topic)
		assert.Empty(t, stderr, topic)
		assert.Regexp(t, `^Usage:\s+backflow `+topic+`.*\n(?s:.*)\w+\.\n`, stdout, "a sentence follows the usage")
	}
	_, stdout, stderr := execute("run burgers -n 7 -h")
	assert.Regexp(t, `(?s)Its own flags:.*  -n .*default 601.*Flags of all cases:.*  -workers `, stdout+stderr)
}

func TestVersion(t *testing.T) {
	status, stdout, _ := execute("version")
	assert.Zero(t, status)
	assert.Regexp(t, `^backflow \d+\.\d+\.\d+\S* `+regexp.QuoteMeta(runtime.Version()+" "+runtime.GOOS)+`/\w+, MPI: .+\n$`, stdout)
}

func TestExitStatuses(t *testing.T) {
	for want, messages := range map[int]map[string]string{
		2: {
			"":                            "Usage:",
			"differentiate":               `unknown command "differentiate"`,
			"help differentiate":          `unknown command "differentiate"`,
			"help run stokes":             "The cases are",
			"help gen .":                  "no command",
			"help bench -out":             "no command",
			"help bench all":              "unexpected argument",
			"version 2":                   `unexpected argument "2"`,
			"gen -fast":                   "not defined: -fast",
			"run":                         "The cases are",
			"run stokes":                  `unknown case "stokes"`,
			"run burgers 21":              `unexpected argument "21"`,
			"run burgers -mach 2":         "not defined: -mach",
			"run burgers -n many":         `invalid value "many"`,
			"run burgers -workers 0":      "-workers must be",
			"run burgers -workers 100000": "-workers must be",
			"run burgers -ranks 0":        "must be at least 1",
			"run burgers -repeat 0":       "must be at least 1",
			"run burgers -adjoints locks": "atomic",
			"run burgers -preacc always":  "remap",
		},
		1: {
			"run burgers -json -n 2":               "no interior",
			"run burgers -json -steps -1 -ranks 2": "-1 steps",
			"run burgers -json -n 100000":          "more than the limit",
			"run burgers -json -n 5 -ranks 100000": "ranks",
			"gen -output ../twins.go":              "without a directory",
		},
	} {
		for args, message := range messages {
			status, stdout, stderr := execute(args)
			assert.Equal(t, want, status, args)
			assert.Empty(t, stdout, args)
			assert.Contains(t, stderr, message, args)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

func TestALostResultIsAFailure(t *testing.T) {
	for _, args := range []string{"run burgers -n 5", "run burgers -n 5 -json"} {
		var stderr bytes.Buffer
		assert.Equal(t, 1, command(strings.Fields(args), fullDisk{}, &stderr), args)
		assert.Contains(t, stderr.String(), "the disk is full", args)
	}
}
