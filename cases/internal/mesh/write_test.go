package mesh

import (
	"bytes"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWrittenMeshReadsBack(t *testing.T) {
	airfoil, err := NACA0012(12, 4)
	require.NoError(t, err)
	airfoil.AngleOffset, airfoil.Markers[0].Name = -1.0/3, "Flügel oben"
	box, err := Box(2, 1)
	require.NoError(t, err)
	for _, want := range []*Mesh{airfoil, box} {
		var text bytes.Buffer
		require.NoError(t, want.Write(&text))
		got, err := Read(&text, want.Name)
		require.NoError(t, err)
		for k := range got.Markers {
			got.Markers[k].Origin = want.Name
		}
		assert.Equal(t, want, got)
	}
	reader, writer := io.Pipe()
	require.NoError(t, reader.Close())
	assert.ErrorIs(t, box.Write(writer), io.ErrClosedPipe)
}
