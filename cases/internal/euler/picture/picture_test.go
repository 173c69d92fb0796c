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

	"github.com/backflow-ad/backflow/cases/internal/euler/mesh"
)

func airfoil(t *testing.T) (m *mesh.Mesh, y []float64) {
	m, err := mesh.NACA0012(32, 12)
	require.NoError(t, err)
	for p := range m.Points() {
		y = append(y, m.Coords[2*p+1])
	}
	return m, y
}

func TestShadeInterpolates(t *testing.T) {
	m, y := airfoil(t)
	colors := moreland.SmoothBlueRed()
	colors.SetMin(-1)
	colors.SetMax(1)
	img := shade(m, y, colors, box{-1, 2, -1, 1}, 3*bands).(*image.Paletted)
	require.Equal(t, image.Rect(0, 0, 3*bands, 2*bands), img.Rect)
	for row := range 2 * bands {
		assert.EqualValues(t, bands-row/2, img.ColorIndexAt(10, row), "two rows to a band, the highest on top")
	}
	assert.Zero(t, img.ColorIndexAt(bands+bands/3, bands), "inside the airfoil")
}

func TestWritePNG(t *testing.T) {
	m, y := airfoil(t)
	zeros := make([]float64, len(y))
	for name, f := range map[string]Flow{
		"airfoil":  {Mesh: m, Walls: m.Markers[0].Segments, Pressure: y, Sensitivity: y},
		"constant": {Mesh: m, Walls: m.Markers[0].Segments, Pressure: slices.Repeat([]float64{0.3}, len(y)), Sensitivity: zeros},
		"no walls": {Mesh: m, Pressure: zeros, Sensitivity: zeros},
	} {
		var file bytes.Buffer
		require.NoError(t, f.WritePNG(&file), name)
		config, err := png.DecodeConfig(&file)
		require.NoError(t, err, name)
		assert.Equal(t, 1430, config.Width, name)
	}
}
