package euler

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/tape"
)

func TestBadProblems(t *testing.T) {
	for want, spoil := range map[string]func(*trial){
		"reference area and length must be":       func(p *trial) { p.Area = -1 },
		"at least 0.001, not 0":                   func(p *trial) { p.Mach = 0 },
		"at least 0.001, not NaN":                 func(p *trial) { p.Mach = math.NaN() },
		"angle of attack must be finite":          func(p *trial) { p.Angle = math.Inf(1) },
		"tolerance must be positive":              func(p *trial) { p.Tolerance = -1 },
		"steps must be positive":                  func(p *trial) { p.Steps = -1 },
		"for the method blackbox, not accumulate": func(p *trial) { p.Steps = 5 },
		"iterations must be positive":             func(p *trial) { p.Iterations = -1 },
		`no marker "wing" for the wall`:           func(p *trial) { p.Wall = []string{"wing"} },
		`"top" cannot be both wall and symmetry`:  func(p *trial) { p.Wall = []string{"TOP"} },
		`channel:256: marker "top" has no bound`:  func(p *trial) { p.Symmetry = nil },
		"no marker is a farfield":                 func(p *trial) { p.Wall, p.Farfield = append(p.Wall, p.Farfield...), nil },
	} {
		p := channel(t)
		spoil(&p)
		r, err := run(layout{2, 1}, measure.Settings{}, p)
		assert.ErrorContains(t, err, want)
		assert.Nil(t, r)
	}
}

func TestFailedFlowKeepsItsHistory(t *testing.T) {
	p := channel(t)
	p.Iterations = 7
	var progress bytes.Buffer
	r, err := run(serial, measure.Settings{Progress: &progress}, p)
	require.ErrorIs(t, err, fixedpoint.ErrNotConverged)
	assert.ErrorContains(t, err, "euler: the flow did not converge in 7 iterations")
	assert.Len(t, r.History, 8)
	assert.Nil(t, r.Gradient)
	assert.Regexp(t, `^flow +0 .*\nflow +7 .*\n$`, progress.String())

	p.Iterations, p.Mach = 0, 1e200
	_, err = run(layout{2, 2}, measure.Settings{}, p)
	assert.ErrorIs(t, err, fixedpoint.ErrDiverged)
}

func TestTapeFailureIsAnError(t *testing.T) {
	r, err := run(layout{2, 1}, measure.Settings{Tape: tape.Options{MaxIdentifiers: 100}}, channel(t))
	assert.ErrorContains(t, err, "identifiers")
	assert.Nil(t, r)
}

func TestTables(t *testing.T) {
	r := solved(t, serial, tape.Options{}, channel(t))
	read := func(write func(io.Writer) error) [][]string {
		var text bytes.Buffer
		require.NoError(t, write(&text))
		rows, err := csv.NewReader(&text).ReadAll()
		require.NoError(t, err)
		return rows
	}
	numbers := func(fields []string) (values []float64) {
		for _, field := range fields {
			v, err := strconv.ParseFloat(field, 64)
			require.NoError(t, err)
			values = append(values, v)
		}
		return values
	}

	history, last := read(r.WriteHistory), r.History[len(r.History)-1]
	require.Len(t, history, 1+len(r.History))
	assert.Equal(t, []string{"flow", "0"}, history[1][:2])
	assert.Equal(t, "adjoint", history[len(r.History)][0])
	assert.Equal(t, []float64{float64(last.Number), last.Residual, r.CL, r.CD}, numbers(history[len(r.History)][1:]))

	gradient := read(func(w io.Writer) error { return r.WriteGradient(w, r.Mesh, r.Fields) })
	require.Len(t, gradient, 1+r.Mesh.Points())
	assert.Equal(t, []float64{3, r.Mesh.Coords[6], r.Mesh.Coords[7], r.Gradient[6], r.Gradient[7]}, numbers(gradient[4]))
	assert.Equal(t, []string{"7", "7", "0", "0"}, gradient[r.Mesh.Points()][1:], "the point that no element uses")

	r.Mesh.Markers[0].Name = "=bump, 1"
	surface := read(func(w io.Writer) error { return r.WriteSurface(w, r.Mesh, r.Fields) })
	require.Len(t, surface, 1+16)
	assert.Equal(t, []string{"marker", "point", "x", "y", "nx", "ny", "cp", "dcd_dn"}, surface[0])
	assert.Equal(t, "'=bump, 1", surface[4][0])
	assert.Equal(t, []float64{3, r.Mesh.Coords[6], r.Mesh.Coords[7], r.Normals[6], r.Normals[7], r.Pressure[3], r.Sensitivity[3]}, numbers(surface[4][1:]))
	assert.Equal(t, []int{9, 4, 7, 0, 2, 1}, pointsOf([][]int{{1, 0}, {4, 7}, {2, 1}, {9, 4}, {0, 2}}, 2), "a curve and a loop")

	fields := map[string][]float64{}
	for _, f := range r.named(r.Mesh) {
		fields[f.Name] = f.Values
	}
	const far = 5 * 16 // at the inlet
	assert.InDelta(t, 0.6, fields["Mach"][far], 0.02)
	assert.InDelta(t, 0.6*math.Sqrt(1.4), fields["Velocity"][2*far], 0.02)
	assert.InDelta(t, 1+0.7*0.36*fields["Cp"][far], fields["Pressure"][far], 1e-14)
	assert.Equal(t, r.Psi[4*far+3], fields["AdjointEnergy"][far])
	assert.Zero(t, fields["Mach"][r.Mesh.Points()-1], "the point that no element uses")

	reader, writer := io.Pipe()
	full := errors.New("disk full")
	require.NoError(t, reader.CloseWithError(full))
	assert.ErrorIs(t, r.WriteHistory(writer), full)
}

// Moving one point of the wall along its normal changes the drag by its
// sensitivity times its share of the wall's length.
func TestSensitivity(t *testing.T) {
	const point = 6 // on the bump, with the flow above
	p := channel(t)
	c := p.Mesh.Coords[2*(point-1):]
	dx, dy := c[4]-c[0], c[5]-c[1]
	length := (math.Hypot(c[2]-c[0], c[3]-c[1]) + math.Hypot(c[4]-c[2], c[5]-c[3])) / 2
	want := central(t, p, 1e-6, func(p *trial, by float64) {
		p.Mesh.Coords[2*point] -= by * dy / math.Hypot(dx, dy)
		p.Mesh.Coords[2*point+1] += by * dx / math.Hypot(dx, dy)
	})
	sensitivity := solved(t, serial, tape.Options{}, p).Sensitivity
	assert.InEpsilon(t, want/length, sensitivity[point], 1e-6)
	assert.Zero(t, sensitivity[40], "off the wall")
}
