// Package vtk writes meshes and values at their points as VTK's XML unstructured grids
// (.vtu), which ParaView opens.
package vtk

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
)

// A Field has Width values for each point of a mesh. A width of 2 is written as 3, with
// a zero, since only that is a vector to VTK.
type Field struct {
	Name   string
	Width  int
	Values []float64
}

// WriteVolume writes all of m, in its own order. Prisms are oriented as VTK has them up to
// version 9.6. From 9.7 on it expects the mirror image, and a file cannot say which it has.
func WriteVolume(w io.Writer, m *mesh.Mesh, fields []Field) error {
	g := grid{cells: m.Elements, points: make([]int, m.Points())}
	for p := range g.points {
		g.points[p] = p
	}
	for _, e := range m.Elements {
		g.types = append(g.types, byte(m.Shape(e).VTK))
	}
	return g.write(w, m, fields)
}

// WriteSurface writes the markers with the given numbers, and only their points. It adds
// the arrays Point and Marker, with the numbers that they have in m. Faces are turned to
// look into the mesh, which is the side of a wall that one sees.
func WriteSurface(w io.Writer, m *mesh.Mesh, markers []int, fields []Field) error {
	const line, triangle, quadrilateral = 3, 5, 9
	g := grid{surface: true}
	for _, k := range markers {
		for _, face := range m.Markers[k].Faces {
			g.points, g.markers = append(g.points, face...), append(g.markers, k)
			g.cells, g.types = append(g.cells, slices.Clone(face)), append(g.types, [...]byte{2: line, triangle, quadrilateral}[len(face)])
		}
	}
	slices.Sort(g.points)
	g.points = slices.Compact(g.points)
	for _, cell := range g.cells {
		slices.Reverse(cell)
		for k, p := range cell {
			cell[k], _ = slices.BinarySearch(g.points, p)
		}
	}
	return g.write(w, m, fields)
}

type grid struct {
	points []int   // of the mesh
	cells  [][]int // in places among those
	types  []byte

	surface bool
	markers []int // of each cell
}

func (g *grid) write(w io.Writer, m *mesh.Mesh, fields []Field) error {
	f := file{bufio.NewWriter(w)}
	f.line(`<?xml version="1.0"?>`)
	f.line(`<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">`)
	f.line(`<UnstructuredGrid>`)
	f.line(`<Piece NumberOfPoints="%d" NumberOfCells="%d">`, len(g.points), len(g.cells))
	f.line(`<Points>`)
	f.field(g.points, Field{"Points", m.Dim, m.Coords})
	f.line("</Points>\n<Cells>")
	offsets, end := make([]int, len(g.cells)), 0
	for k, cell := range g.cells {
		end += len(cell)
		offsets[k] = end
	}
	f.integers("connectivity", slices.Concat(g.cells...))
	f.integers("offsets", offsets)
	f.array("UInt8", "types", 1, g.types)
	f.line(`</Cells>`)
	if len(fields) > 0 { // what a viewer shows first
		f.line(`<PointData Scalars="%s">`, escaped(fields[0].Name))
	} else {
		f.line(`<PointData>`)
	}
	for _, field := range fields {
		f.field(g.points, field)
	}
	if g.surface {
		f.integers("Point", g.points)
		f.line("</PointData>\n<CellData>")
		f.integers("Marker", g.markers)
		f.line(`</CellData>`)
	} else {
		f.line(`</PointData>`)
	}
	f.line("</Piece>\n</UnstructuredGrid>\n</VTKFile>")
	return f.Flush()
}

// A file keeps its first error for Flush.
type file struct{ *bufio.Writer }

func (f file) line(format string, args ...any) { _, _ = fmt.Fprintf(f, format+"\n", args...) }

func (f file) field(points []int, field Field) {
	width := field.Width
	if width == 2 {
		width = 3
	}
	data := make([]byte, 8*width*len(points))
	for i, p := range points {
		for k, v := range field.Values[field.Width*p:][:field.Width] {
			binary.LittleEndian.PutUint64(data[8*(width*i+k):], math.Float64bits(v))
		}
	}
	f.array("Float64", field.Name, width, data)
}

func (f file) integers(name string, values []int) {
	data := make([]byte, 0, 8*len(values))
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, uint64(v))
	}
	f.array("Int64", name, 1, data)
}

// array is in base64, which keeps every bit and is still XML.
func (f file) array(kind, name string, width int, data []byte) {
	components := ""
	if width > 1 {
		components = fmt.Sprintf(` NumberOfComponents="%d"`, width)
	}
	f.line(`<DataArray type="%s" Name="%s"%s format="binary">`, kind, escaped(name), components)
	text := base64.NewEncoder(base64.StdEncoding, f)
	_, _ = text.Write(binary.LittleEndian.AppendUint64(nil, uint64(len(data))))
	_, _ = text.Write(data)
	_ = text.Close()
	f.line("\n</DataArray>")
}

func escaped(s string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(s)) // a Builder cannot fail
	return b.String()
}
