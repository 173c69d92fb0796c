package vtk

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
)

// arrays returns the contents of a file's arrays by their names.
func arrays(t *testing.T, write func(io.Writer) error) map[string][]byte {
	var text bytes.Buffer
	require.NoError(t, write(&text))
	all := map[string][]byte{}
	for d := xml.NewDecoder(&text); ; {
		token, err := d.Token()
		if err == io.EOF {
			return all
		}
		require.NoError(t, err)
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "DataArray" {
			var array struct {
				Name string `xml:",attr"`
				Text string `xml:",chardata"`
			}
			require.NoError(t, d.DecodeElement(&array, &start))
			data, err := base64.StdEncoding.DecodeString(strings.TrimSpace(array.Text))
			require.NoError(t, err)
			require.EqualValues(t, len(data)-8, binary.LittleEndian.Uint64(data))
			all[array.Name] = data[8:]
		}
	}
}

func numbers[T int64 | float64](t *testing.T, data []byte) []T {
	values := make([]T, len(data)/8)
	_, err := binary.Decode(data, binary.LittleEndian, values)
	require.NoError(t, err)
	return values
}

func TestCellsAreAsVTKOrientsThem(t *testing.T) {
	m, err := mesh.Box(3, 1)
	require.NoError(t, err)
	file := arrays(t, func(w io.Writer) error { return WriteVolume(w, m, nil) })
	coords, corners := numbers[float64](t, file["Points"]), numbers[int64](t, file["connectivity"])
	assert.Equal(t, m.Coords, coords)

	// By type, the other ends of three edges at corner 0 that are right-handed.
	frames, start := map[byte][3]int{10: {1, 2, 3}, 12: {1, 3, 4}, 13: {2, 1, 3}, 14: {1, 3, 4}}, int64(0)
	for k, end := range numbers[int64](t, file["offsets"]) {
		cell, frame := corners[start:end], frames[file["types"][k]]
		at := func(corner int) r3.Vec { c := coords[3*cell[corner]:]; return r3.Vec{X: c[0], Y: c[1], Z: c[2]} }
		edge := func(i int) r3.Vec { return r3.Sub(at(frame[i]), at(0)) }
		assert.Positive(t, r3.Dot(r3.Cross(edge(0), edge(1)), edge(2)), "cell %d", k)
		start = end
	}
	assert.Equal(t, []byte{10, 12, 13, 14}, slices.Compact(slices.Sorted(slices.Values(file["types"]))))
}

func TestSurfaceHasOnlyItsPoints(t *testing.T) {
	m := &mesh.Mesh{Dim: 2, Coords: []float64{0, 0, 1, 0, 1, 1, 0, 2},
		Markers: []mesh.Marker{{Faces: [][]int{{0, 1}}}, {Faces: [][]int{{2, 3}, {3, 0}}}}}
	const name = `<a & "b">`
	file := arrays(t, func(w io.Writer) error {
		return WriteSurface(w, m, []int{1}, []Field{{name, 1, []float64{5, 6, 7, 8}}})
	})
	assert.Equal(t, []float64{0, 0, 0, 1, 1, 0, 0, 2, 0}, numbers[float64](t, file["Points"]))
	assert.Equal(t, []float64{5, 7, 8}, numbers[float64](t, file[name]))
	assert.Equal(t, []int64{0, 2, 3}, numbers[int64](t, file["Point"]))
	assert.Equal(t, []int64{2, 1, 0, 2}, numbers[int64](t, file["connectivity"]))
	assert.Equal(t, []int64{1, 1}, numbers[int64](t, file["Marker"]))
	assert.Equal(t, []byte{3, 3}, file["types"])
	assert.Equal(t, []int{2, 3}, m.Markers[1].Faces[0], "the mesh is left alone")

	reader, writer := io.Pipe()
	require.NoError(t, reader.Close())
	assert.ErrorIs(t, WriteSurface(writer, m, nil, nil), io.ErrClosedPipe)
}
