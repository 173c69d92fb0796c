package main

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A square of four triangles, with a ramp for its floor.
const rampMesh = `NDIME= 2
NELEM= 4
5 0 1 4
5 1 2 4
5 2 3 4
5 3 0 4
NPOIN= 5
0 0
1 0.1
1 1
0 1
0.5 0.5
NMARK= 4
MARKER_TAG= Ramp
MARKER_ELEMS= 1
3 0 1
MARKER_TAG= out
MARKER_ELEMS= 1
3 1 2
MARKER_TAG= top
MARKER_ELEMS= 1
3 2 3
MARKER_TAG= in
MARKER_ELEMS= 1
3 3 0
`

func eulerCommand(args string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	status = command(strings.Fields("run euler "+args), &out, &errs)
	return status, out.String(), errs.String()
}

func eulerFigures(t *testing.T, args string) (figures map[string]float64) {
	status, stdout, stderr := eulerCommand("-json " + args)
	require.Zero(t, status, stderr)
	assert.Regexp(t, `(?s)flow +0 +residual.*adjoint +0 +residual`, stderr)
	require.NoError(t, json.Unmarshal([]byte(stdout), &figures), "standard output has one object and nothing else")
	return figures
}

func TestEulerFiguresAndFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	want := eulerFigures(t, "-around 16 -layers 6 -out=")
	assert.NoDirExists(t, "out")
	physical := []string{"objective", "cl", "cd", "cmz", "d_aoa", "d_mach", "gradient_sum", "gradient_norm"}
	measured := []string{"primal_s", "record_s", "reverse_s", "tape_bytes", "adjoint_bytes", "compact_s", "step_s", "accumulate_s", "ranks", "workers",
		"flow_iterations", "flow_s", "adjoint_iterations", "adjoint_s", "adjoint_residual", "adjoint_tape_bytes"}
	assert.ElementsMatch(t, slices.Concat(physical, measured, []string{"peak_rss_bytes"}), slices.Collect(maps.Keys(want)))
	assert.Equal(t, want["cd"], want["objective"])
	assert.InDelta(t, want["d_aoa"]+want["d_mach"], want["gradient_sum"], 1e-12, "the points' derivatives add up to zero")

	got := eulerFigures(t, "-around 16 -layers 6 -ranks 3 -workers 2 -adjoints atomic -preacc off -repeat 2 -method general")
	for _, key := range physical {
		assert.InEpsilon(t, want[key], got[key], 1e-7, key)
	}
	for _, key := range measured {
		assert.Positive(t, got[key], key)
	}
	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join("out", name))
		require.NoError(t, err)
		return data
	}
	assert.Regexp(t, `(?s)^phase,iteration,residual,cl,cd\nflow,0,.*\nadjoint,0,1,`, string(read("euler_history.csv")))
	assert.Equal(t, 1+16*7, bytes.Count(read("euler_gradient.csv"), []byte("\n")))
	assert.Equal(t, 1+16, bytes.Count(read("euler_surface.csv"), []byte("\n")))
	assert.Contains(t, string(read("euler_surface.vtu")), `NumberOfPoints="16" NumberOfCells="16"`)
	assert.Contains(t, string(read("euler_volume.vtu")), `NumberOfPoints="112" NumberOfCells="96"`)
	assert.Equal(t, "\x89PNG", string(read("euler.png")[:4]))
}

func TestEulerOnAMeshFile(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("ramp.su2", []byte(rampMesh), 0o600))
	figures := eulerFigures(t, "-mesh ramp.su2 -mach 2 -aoa 0 -wall RAMP -farfield in,out, -symmetry top -out=")
	assert.Positive(t, figures["cd"])
	assert.InEpsilon(t, -10*figures["cd"], figures["cl"], 1e-12, "the force is normal to the ramp")
}

func TestEulerFailures(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("ramp.su2", []byte(rampMesh), 0o600))
	require.NoError(t, os.WriteFile("cut.su2", []byte(rampMesh[:33]), 0o600))
	require.NoError(t, os.MkdirAll(filepath.Join("taken", "euler_gradient.csv"), 0o700))
	for args, want := range map[string]string{
		"-mesh none.su2":                       "none.su2",
		"-mesh cut.su2 -ranks 2":               "cut.su2:4: the file ends after 2 of the lines",
		"-mesh ramp.su2":                       `no marker "airfoil" for the wall; its markers are "Ramp", "out", "top", "in"`,
		"-mesh ramp.su2 -layers 9":             "-layers sizes the built-in meshes",
		"-around 9":                            "an even number of at least 8",
		"-method dual -steps 9":                "steps is for the method blackbox, not dual",
		"-restart-every -1s":                   "must not be negative",
		"-restart-every 1s -out=":              "needs a directory",
		"-restart some -sweeps 1":              "has no restarts",
		"-mach -1":                             "the Mach number must be",
		"-out ramp.su2 -ranks 2":               "euler: -out: ",
		"-around 8 -layers 4 -out taken":       "euler_gradient.csv",
		"-around 8 -layers 4 -mach 1e200":      "the flow diverged",
		"-iterations 3 -ranks 2 -out failures": "the flow did not converge in 3 iterations",
	} {
		status, stdout, stderr := eulerCommand("-json " + args)
		assert.Equal(t, 1, status, args)
		assert.Empty(t, stdout, args)
		assert.Contains(t, stderr, want, args)
	}
	written, err := filepath.Glob(filepath.Join("failures", "*"))
	require.NoError(t, err)
	assert.Equal(t, []string{filepath.Join("failures", "euler.restart"), filepath.Join("failures", "euler_history.csv")}, written)
}

func TestEulerOnTheWing(t *testing.T) {
	const wing = "-mesh wing -around 8 -layers 4 -span 2 -out= -objective cl "
	want := eulerFigures(t, wing+"-workers 1")
	assert.Equal(t, want["cl"], want["objective"])
	got := eulerFigures(t, wing+"-ranks 2 -workers 2 -verify -mach 0.8395 -aoa 3.06 -area 1.5 -length 2")
	assert.Contains(t, got, "difference_error")
	const area, chord = 0.7530, 0.6459 // of the ONERA M6
	for _, key := range []string{"cl", "cd", "d_aoa", "gradient_norm"} {
		assert.InEpsilon(t, want[key]*area, got[key]*1.5, 1e-4, key)
	}
	assert.InEpsilon(t, want["cmz"]*area*chord, got["cmz"]*1.5*2, 1e-3)
}

func TestEulerSweeps(t *testing.T) {
	const small = "euler -around 16 -layers 6 -sweeps 3 -workers 1 "
	want := figuresOf(t, small+"-ranks 2")
	assert.Equal(t, []float64{16 * 7, 16 * 6, 16 * (7 + 6)}, []float64{want["points"], want["elements"], want["edges"]})
	assert.Equal(t, 1.0, want["rank_neighbors"])
	assert.Less(t, want["edges"]/2, want["rank_edges"])
	assert.Less(t, want["rank_edges"], want["edges"])
	assert.Zero(t, figuresOf(t, small)["rank_message_bytes"])
	for _, flags := range []string{"-preacc off", "-preacc map", "-sweeps 1", "-compact on"} {
		assert.InEpsilon(t, want["gradient_norm"], figuresOf(t, small+"-ranks 2 "+flags)["gradient_norm"], 1e-12, flags)
	}
}
