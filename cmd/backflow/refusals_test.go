package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
)

// Each of these would be ignored, give wrong figures, or fail only after the work.
func TestFlowFlagsAreRefusedBeforeTheWork(t *testing.T) {
	t.Chdir(t.TempDir())
	refusals := map[string]string{
		"euler -sweeps 1 -out here":         "-out cannot go with -sweeps",
		"euler -sweeps 1 -tolerance 1e-6":   "-tolerance cannot go with -sweeps",
		"euler -sweeps 1 -iterations 5":     "-iterations cannot go with -sweeps",
		"euler -sweeps 1 -method blackbox":  "-method cannot go with -sweeps",
		"euler -sweeps 1 -steps 5":          "-steps cannot go with -sweeps",
		"euler -method blackbox -verify":    "cannot be verified",
		"euler -elements 500":               "leave nothing for -elements",
		"euler -area 0":                     "-area must be positive",
		"euler -length 0 -ranks 2":          "-length must be positive",
		"euler -iterations 0":               "-iterations must be positive",
		"design -tolerance 0":               "-tolerance must be positive",
		"euler -area 1e300":                 "from 1e-30 to 1e+30",
		"euler -mach 0.001 -tolerance 1e-4": "at Mach 0.001 the tolerance must be at most 1e-09",
	}
	if _, err := os.Stat("/proc/self"); err == nil { // not even root can make a file there
		refusals["euler -out /proc -ranks 2"], refusals["design -out /proc"] = "-out: write /proc:", "write /proc:"
	}
	for flags, want := range refusals {
		status, stdout, stderr := execute("run " + flags + " -around 8 -layers 4")
		assert.Equal(t, 1, status, flags)
		assert.Empty(t, stdout, flags)
		assert.Contains(t, stderr, want, flags)
		assert.NotRegexp(t, `(?m)^(flow|design) +0`, stderr, flags)
	}
}
