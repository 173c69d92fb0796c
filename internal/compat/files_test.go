package compat

import (
	"flag"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/tape"
)

var freeze = flag.String("freeze", "", "first write the saved tapes of this `release`")

// Between them these have every kind of record, and more than one block.
const (
	sweepable = "sweepable.tape" // y has an output for each of sweptCases, and z is passive
	opaque    = "opaque.tape"
)

var sweptCases = []string{"Arities", "Functions", "Regions", "Team", "Stencil", "Kinks", "Faces", "Masked", "Periodic"}

func save(t *testing.T, release string) {
	tp, cases := newTape(t, tape.Options{Checked: true}), releases[release]
	x := inputs(tp)
	y := make([]tape.Real, len(sweptCases))
	for range 8 {
		for i, name := range sweptCases {
			y[i] = cases[name].AD(tp, x)
		}
	}
	require.NoError(t, tp.Save(filepath.Join("testdata", release, sweepable),
		map[string][]tape.Real{"x": x}, map[string][]tape.Real{"y": y, "z": {tape.Const(7)}}))

	tp = newTape(t, tape.Options{})
	x = tp.Inputs(point(1))
	tp.Argument(x[0])
	result, _ := tp.Result(1)
	tp.External(0, func(*tape.Adjoints) error { return nil })
	y = []tape.Real{result, cases["Rules"].AD(tp, x), cases["Checkpoint"].AD(tp, x)}
	require.NoError(t, tp.Save(filepath.Join("testdata", release, opaque), map[string][]tape.Real{"x": x}, map[string][]tape.Real{"y": y}))
}

func load(t *testing.T, path string) (l *tape.Loaded, dump string) {
	l, err := tape.Load(path, nil)
	require.NoError(t, err)
	t.Cleanup(l.Tape.Close)
	var text strings.Builder
	require.NoError(t, tape.Dump(&text, path, nil))
	return l, text.String()
}

func TestSavedTapes(t *testing.T) {
	if *freeze != "" {
		require.Contains(t, releases, *freeze, "add it to releases")
		save(t, *freeze)
	}
	for release, cases := range releases {
		l, dump := load(t, filepath.Join("testdata", release, sweepable))
		for i, name := range sweptCases {
			y := l.Outputs["y"][i]
			l.Tape.ClearAdjoints()
			assert.InDelta(t, cases[name].Plain(point(1)), y.Value(), 1e-12, name)
			assert.InDeltaSlice(t, differences(cases[name].Plain, point(1)), gradient(t, l.Tape, y, l.Inputs["x"]), tolerance, name)
		}
		assert.Equal(t, []tape.Real{tape.Const(7)}, l.Outputs["z"])
		assert.Contains(t, dump, "loops.go:")

		l, dump = load(t, filepath.Join("testdata", release, opaque))
		assert.ErrorIs(t, l.Tape.Reverse(), tape.ErrOpaque)
		assert.Len(t, l.Outputs["y"], 3)
		for _, step := range []string{"\nexternal function (v1) -> (v41)", "\noperation (", "\ncheckpoint ("} {
			assert.Contains(t, dump, step)
		}
	}
}

// The directive keeps the path of this checkout out of the file.
//
//line inputs.go:1
func inputs(tp *tape.Tape) []tape.Real { return tp.Inputs(point(1)) }
