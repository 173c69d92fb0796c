package mesh

import (
	"bufio"
	"io"
	"strconv"
)

// Write writes the mesh in SU2's text format, with all the digits that Read needs to
// give the same mesh.
func (m *Mesh) Write(w io.Writer) error {
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	keyword := func(key, value string) { _, _ = out.WriteString(key + "= " + value + "\n") }
	cells := func(key string, dim int, list [][]int) {
		keyword(key, strconv.Itoa(len(list)))
		for _, points := range list {
			line := strconv.AppendInt(out.AvailableBuffer(), int64(shapeOf(dim, len(points)).VTK), 10)
			for _, p := range points {
				line = strconv.AppendInt(append(line, ' '), int64(p), 10)
			}
			_, _ = out.Write(append(line, '\n'))
		}
	}
	keyword("NDIME", strconv.Itoa(m.Dim))
	if m.AngleOffset != 0 {
		keyword("AOA_OFFSET", strconv.FormatFloat(m.AngleOffset, 'g', -1, 64))
	}
	cells("NELEM", m.Dim, m.Elements)
	keyword("NPOIN", strconv.Itoa(m.Points()))
	for p := range m.Points() {
		line := out.AvailableBuffer()
		for _, x := range m.point(p) {
			line = append(strconv.AppendFloat(line, x, 'g', -1, 64), ' ')
		}
		_, _ = out.Write(append(strconv.AppendInt(line, int64(p), 10), '\n'))
	}
	keyword("NMARK", strconv.Itoa(len(m.Markers)))
	for _, marker := range m.Markers {
		keyword("MARKER_TAG", marker.Name)
		cells("MARKER_ELEMS", m.Dim-1, marker.Faces)
	}
	return out.Flush()
}
