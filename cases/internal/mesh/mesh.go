// Package mesh reads, generates and distributes unstructured meshes: triangles
// and quadrilaterals in 2-D; tetrahedra, hexahedra, prisms and pyramids in 3-D.
// Points and elements are numbered from 0 by position.
package mesh

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// maxCount limits the points, the elements and the marker faces of a mesh, each.
// It lets an int32 number every corner and every face of every element.
const maxCount = 1 << 26

// A Mesh from this package is checked and oriented: no element is flat or folded
// over its neighbour, and each face of a marker is an element's, and listed once.
type Mesh struct {
	Name        string
	Dim         int       // 2 or 3
	Coords      []float64 // Dim for each point
	Elements    [][]int   // points in VTK's order, positively oriented
	Markers     []Marker
	AngleOffset float64 // degrees, to be added to the angle of attack

	uncovered error
}

// A Marker is a named part of the boundary.
type Marker struct {
	Name string

	// Faces point outwards by the right-hand rule. In 2-D they run from the first
	// point to the second with the mesh on the left.
	Faces [][]int

	// Origin starts a message about the marker: the file and line of its name,
	// or the name of a mesh that has no file.
	Origin string
}

// Is reports whether the marker has the given name, in any letter case or width,
// and with its accents composed or not.
func (m Marker) Is(name string) bool {
	return strings.EqualFold(norm.NFKC.String(m.Name), norm.NFKC.String(name))
}

// Points returns the number of points, those that no element uses included.
func (m *Mesh) Points() int { return len(m.Coords) / max(m.Dim, 1) }

// Covered returns an error unless the markers cover the whole boundary and nothing
// else. A mesh with a gap or a marker inside can be read, but Distribute refuses it.
func (m *Mesh) Covered() error { return m.uncovered }

func (m *Mesh) point(p int) []float64 { return m.Coords[m.Dim*p : m.Dim*(p+1)] }

// fingerprint leaves out names and the angle, which do not change what a field
// over the points means.
func (m *Mesh) fingerprint() string {
	hash := sha256.New()
	buffer := make([]byte, 0, 1<<12)
	put := func(v uint64) {
		if buffer = binary.LittleEndian.AppendUint64(buffer, v); len(buffer) == cap(buffer) {
			hash.Write(buffer)
			buffer = buffer[:0]
		}
	}
	putLists := func(lists [][]int) {
		put(uint64(len(lists)))
		for _, list := range lists {
			put(uint64(len(list)))
			for _, p := range list {
				put(uint64(p))
			}
		}
	}
	put(uint64(m.Dim))
	put(uint64(m.Points()))
	for _, x := range m.Coords {
		if x == 0 {
			x = 0 // of either sign
		}
		put(math.Float64bits(x))
	}
	putLists(m.Elements)
	for _, marker := range m.Markers {
		putLists(marker.Faces)
	}
	hash.Write(buffer)
	return hex.EncodeToString(hash.Sum(nil))
}

// An arena hands out short lists from large blocks, so that they lie together.
type arena struct{ block []int }

func (a *arena) list(points ...int) []int {
	if len(a.block)+len(points) > cap(a.block) {
		a.block = make([]int, 0, min(2*cap(a.block)+len(points), 1<<16))
	}
	start := len(a.block)
	a.block = append(a.block, points...)
	return a.block[start:len(a.block):len(a.block)]
}

// A table has one list for each point, in two arrays.
type table struct{ starts, items []int32 }

// newTable calls fill twice, to count and then to store.
func newTable(points int, fill func(add func(point, item int))) table {
	starts := make([]int32, points+2)
	fill(func(p, _ int) { starts[p+2]++ })
	for p := range points {
		starts[p+2] += starts[p+1]
	}
	items := make([]int32, starts[points+1])
	fill(func(p, item int) {
		items[starts[p+1]] = int32(item)
		starts[p+1]++
	})
	return table{starts[:points+1], items}
}

func (t table) at(p int) []int32 { return t.items[t.starts[p]:t.starts[p+1]] }
