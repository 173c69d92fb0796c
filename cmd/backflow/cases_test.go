package main

import (
	"encoding/json"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func figuresOf(t *testing.T, args string) (figures map[string]float64) {
	t.Helper()
	status, stdout, stderr := execute("run " + args + " -json")
	require.Zero(t, status, stderr)
	require.NoError(t, json.Unmarshal([]byte(stdout), &figures))
	return figures
}

func TestLiborFlags(t *testing.T) {
	const small = "libor -n 20 -paths 300 -workers 1"
	pathwise, plain := figuresOf(t, small), figuresOf(t, small+" -variant plain -ranks 2")
	assert.InEpsilon(t, pathwise["gradient_norm"], plain["gradient_norm"], 1e-12)
	assert.Less(t, pathwise["tape_bytes"], plain["tape_bytes"])
	assert.InEpsilon(t, (plain["record_s"]+plain["reverse_s"])/plain["primal_s"], plain["gradient_cost"], 1e-12)
	assert.Positive(t, figuresOf(t, "libor -n 4 -paths 9 -gammas")["gamma_norm"])
	assert.NotEqual(t, pathwise["objective"], figuresOf(t, small+" -seed 2")["objective"])
}

func TestBurgers1dComparesBothAdjoints(t *testing.T) {
	const small = "burgers1d -n 40 -steps 10"
	both, taped, symbolic := figuresOf(t, small), figuresOf(t, small+" -variant taped"), figuresOf(t, small+" -variant symbolic")
	assert.Less(t, both["difference"], 1e-13)
	assert.Equal(t, symbolic["tape_bytes"], both["tape_bytes"])
	assert.Equal(t, taped["tape_bytes"], both["taped_tape_bytes"])
	assert.Greater(t, both["tape_gain"], 10.0)
}

func TestAdvectionSchemesDifferLittle(t *testing.T) {
	linear, toon := figuresOf(t, "advection -steps 80")["objective"], figuresOf(t, "advection -steps 80 -scheme toon")["objective"]
	assert.NotEqual(t, linear, toon)
	assert.InEpsilon(t, linear, toon, 1e-6)
}

func TestCommonFlagsKeepTheGradient(t *testing.T) {
	for _, small := range []string{
		"libor -n 40 -paths 4", "libor -n 40 -paths 4 -variant plain", "libor -n 40 -paths 4 -variant preaccumulated",
		"burgers1d -n 70 -steps 3", "advection -n 50 -steps 9", "advection -n 50 -steps 9 -scheme toon",
	} {
		want := figuresOf(t, small+" -workers 1")["gradient_norm"]
		for _, flags := range []string{"-lanes 3", "-lanes 8 -ranks 2 -workers 2", "-compact on -repeat 2", "-adjoints atomic -preacc map -ranks 3"} {
			assert.InEpsilon(t, want, figuresOf(t, small+" "+flags)["gradient_norm"], 1e-12, "%s %s", small, flags)
		}
	}
}

func TestBadFlagsOfTheCases(t *testing.T) {
	for _, c := range []struct {
		args, message string
		status        int
	}{
		{"libor -variant fast", "want pathwise, plain or preaccumulated", 2},
		{"libor -paths 0", "0 paths", 1},
		{"burgers1d -variant exact", "want both, symbolic or taped", 2},
		{"burgers1d -n 1000 -steps 100000", "for the taped adjoint", 1},
		{"advection -scheme upwind", "want lax-wendroff or toon", 2},
		{"advection -n 2 -ranks 3", "one for each rank", 1},
	} {
		status, stdout, stderr := execute("run " + c.args)
		assert.Equal(t, c.status, status, c.args)
		assert.Empty(t, stdout, c.args)
		assert.Contains(t, stderr, c.message, c.args)
	}
}

// caseNames returns those that the help lists.
func caseNames(t *testing.T) []string {
	_, _, help := execute("run -h")
	var names []string
	for _, match := range regexp.MustCompile(`(?m)^  (\w+)  `).FindAllStringSubmatch(help, -1) {
		names = append(names, match[1])
	}
	require.NotEmpty(t, names, help)
	return names
}
