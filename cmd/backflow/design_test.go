package main

import (
	"encoding/csv"
	"encoding/json"
	"image/png"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const smallDesign = "design -around 16 -layers 5 -workers 1 "

func TestDesignWritesItsResult(t *testing.T) {
	dir := t.TempDir()
	f := figuresOf(t, smallDesign+"-steps 2 -out "+dir)
	assert.Equal(t, f["cd"], f["objective"])
	assert.Less(t, f["cd"], f["cd_start"])
	assert.InEpsilon(t, f["cl_start"], f["cl"], 0.005)

	open := func(name string) *os.File {
		file, err := os.Open(filepath.Join(dir, name))
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, file.Close()) })
		return file
	}
	table := func(name, header string, rows int) [][]string {
		all, err := csv.NewReader(open(name)).ReadAll()
		require.NoError(t, err)
		require.Len(t, all, 1+rows, name)
		assert.Equal(t, header, strings.Join(all[0], ","))
		return all[1:]
	}
	best := table("design_history.csv", "design,step,status,cd,cl,cmz,thickness", int(f["designs"]))[int(f["best_design"])]
	assert.Equal(t, []string{"feasible", strconv.FormatFloat(f["cd"], 'g', -1, 64)}, best[2:4])
	assert.Equal(t, []string{"lower", "0.95"}, table("design_bumps.csv", "side,x,amplitude", 38)[37][:2])
	table("design_surface.csv", "point,x,y,cp,x_start,y_start,cp_start", 16)
	_, err := png.Decode(open("design.png"))
	assert.NoError(t, err)

	result := filepath.Join(dir, "design.su2")
	assert.InDelta(t, f["cd"], figuresOf(t, "euler -workers 1 -out= -mesh "+result)["cd"], 1e-6)
	status, _, stderr := execute("run design -mesh " + result + " -out " + dir)
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "would replace the mesh")
}

func TestDesignSaysThatNothingImproves(t *testing.T) {
	status, stdout, stderr := execute("run " + smallDesign + "-steps 0 -out= -json")
	require.Zero(t, status, stderr)
	assert.Contains(t, stderr, "the result is the starting airfoil")
	var f map[string]float64
	require.NoError(t, json.Unmarshal([]byte(stdout), &f))
	assert.Equal(t, f["cd_start"], f["cd"])
	assert.Zero(t, f["best_design"])
}

func TestDesignRefusals(t *testing.T) {
	for flags, want := range map[string]string{
		"-mesh wing -elements 1":            "only a 2-D airfoil",
		"-steps -1":                         "cannot be negative",
		"-wall wing":                        `no marker "wing"`,
		"-wall farfield -farfield airfoil":  "has no airfoil to design",
		"-ranks 2 -wall= -symmetry airfoil": "there is no wall",
	} {
		status, stdout, stderr := execute("run " + smallDesign + "-out= " + flags)
		assert.Equal(t, 1, status, flags)
		assert.Empty(t, stdout, flags)
		assert.Contains(t, stderr, want, flags)
	}
}
