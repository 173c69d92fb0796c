package picture

import (
	"bytes"
	"image"
	"image/png"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/plot/palette/moreland"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
)

// heights makes a flow whose fields are the last coordinate.
func heights(m *mesh.Mesh, err error) Flow {
	if err != nil {
		panic(err)
	}
	f := Flow{Mesh: m, Walls: m.Markers[0].Faces}
	for point := range slices.Chunk(m.Coords, m.Dim) {
		f.Pressure = append(f.Pressure, point[m.Dim-1])
	}
	f.Sensitivity = f.Pressure
	return f
}

func TestShadeInterpolates(t *testing.T) {
	f := heights(mesh.NACA0012(32, 12))
	img := shade(f.Mesh.Elements, func(p int) vertex { return vertex{XY: f.at(p), value: f.Pressure[p]} },
		about(moreland.SmoothBlueRed(), -1, 1), box{-1, 2, -1, 1}, 3*bands)
	require.Equal(t, image.Rect(0, 0, 3*bands, 2*bands), img.Rect)
	for row := range 2 * bands {
		assert.EqualValues(t, bands-row/2, img.ColorIndexAt(10, row), "two rows to a band, the highest on top")
	}
	assert.Zero(t, img.ColorIndexAt(bands+bands/3, bands), "inside the airfoil")
}

func TestTheNearSideHidesTheFar(t *testing.T) {
	f := heights(mesh.Wing(16, 4, 4))
	for _, up := range []float64{1, -1} {
		img := shade(f.Walls, func(p int) vertex { return vertex{f.at(p), up * f.Pressure[p], up * f.Pressure[p]} },
			about(moreland.SmoothBlueRed(), -0.05, 0.05), f.bounds(f.Walls), 50)
		assert.Greater(t, slices.Max(img.Pix), uint8(bands*3/4))
		assert.False(t, slices.ContainsFunc(img.Pix, func(band uint8) bool { return 0 < band && band <= bands/2 }))
	}
}

func TestSectionsTellTheSides(t *testing.T) {
	f := heights(mesh.Wing(16, 4, 4))
	s := f.section(0.5)
	assert.InDelta(t, 0, sides{s.upper, new(segments)}.bounds().bottom, 1e-12)
	assert.InDelta(t, 0, sides{s.lower, new(segments)}.bounds().top, 1e-12)
	assert.InDelta(t, 0.5*0.57735, s.bounds().left, 1e-3, "the leading edge is swept by 30°")
}

func TestRoundTicks(t *testing.T) {
	for ends, want := range map[[2]float64][]string{
		{-0.79, 0.79}: {"-0.5", "0", "0.5"}, {0.05, 0.41}: {"0.1", "0.2", "0.3", "0.4"}, {-45, 61}: {"-40", "-20", "0", "20", "40", "60"}, {3, 3}: {"3"},
	} {
		var labels []string
		for _, tick := range roundTicks(ends[0], ends[1]) {
			labels = append(labels, tick.Label)
		}
		assert.Equal(t, want, labels)
	}
}

func TestWritePNG(t *testing.T) {
	for _, f := range []Flow{heights(mesh.NACA0012(32, 12)), heights(mesh.Wing(16, 4, 4))} {
		constant, bare := f, f
		constant.Pressure, constant.Sensitivity = slices.Repeat([]float64{0.3}, len(f.Pressure)), make([]float64, len(f.Pressure))
		bare.Walls = nil
		for _, f := range []Flow{constant, bare} { // the command's tests draw real flows
			var file bytes.Buffer
			require.NoError(t, f.WritePNG(&file))
			config, err := png.DecodeConfig(&file)
			require.NoError(t, err)
			assert.Equal(t, 14*dpi, config.Width)
		}
	}
}
