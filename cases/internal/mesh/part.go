package mesh

import (
	"fmt"

	"github.com/backflow-ad/backflow/cluster"
)

// A Part is what one rank holds of a mesh. Its own points come first, and then
// the halo: the other points of the elements that touch an own point. A rank may
// have no points.
//
// The methods that take a Comm are collective, on the Comm that Distribute had.
type Part struct {
	// The mesh is in local numbers. It has the elements and marker faces that
	// touch an own point, in the order of their first own point, and every marker.
	Mesh

	Global    []int // the whole mesh's number of each point
	Blocks    []int // worker w has the own points from Blocks[w] up to Blocks[w+1]
	Neighbors []cluster.Neighbor

	// These are as in the whole mesh, at halo points too.
	Degree     []int // the number of edges
	OnBoundary []bool

	Whole Whole

	// For Collect: the whole mesh's numbers of the elements and of each marker's
	// faces, and on rank 0 the points that no element uses.
	numbers      [][]int32
	unused       []int
	unusedCoords []float64
}

// Whole describes the mesh that a Part is from.
type Whole struct {
	Points, Elements, Edges int
	Used                    int // points that are in an element

	// Fingerprint is 64 hexadecimal digits that stand for the coordinates, elements
	// and marker faces. It does not depend on names, ranks or workers.
	Fingerprint string
}

// Own returns the number of own points.
func (p *Part) Own() int { return p.Blocks[len(p.Blocks)-1] }

// Gather returns a field over the whole mesh on rank 0, and nil elsewhere. Each
// rank passes width values for each own point; any for its halo are ignored.
// Points that no element uses get zeros.
func (p *Part) Gather(c *cluster.Comm, own []float64, width int) []float64 {
	if len(own) != width*p.Own() && len(own) != width*len(p.Global) {
		panic(fmt.Sprintf("mesh: Gather got %d values, not %d for each of %d points", len(own), width, p.Own()))
	}
	points, counts := concatenate(c, asFloats(p.Global[:p.Own()]))
	values := make([]float64, width*len(points))
	c.Gather(values, own[:width*p.Own()], scaled(counts, width), 0)
	if c.Rank() != 0 {
		return nil
	}
	whole := make([]float64, width*p.Whole.Points)
	for k, point := range points {
		copy(whole[width*int(point):], values[width*k:width*(k+1)])
	}
	return whole
}

// Scatter returns the values at the own points and the halo, from rank 0's field
// over the whole mesh. The other ranks' whole is not used.
func (p *Part) Scatter(c *cluster.Comm, whole []float64, width int) []float64 {
	if c.Rank() == 0 && len(whole) != width*p.Whole.Points {
		panic(fmt.Sprintf("mesh: Scatter got %d values, not %d for each of %d points", len(whole), width, p.Whole.Points))
	}
	points, counts := concatenate(c, asFloats(p.Global))
	values := make([]float64, 0, width*len(points))
	for _, point := range points {
		values = append(values, whole[width*int(point):][:width]...)
	}
	local := make([]float64, width*len(p.Global))
	c.Scatter(local, values, scaled(counts, width), 0)
	return local
}

// Collect returns the whole mesh on rank 0, in its first order, and nil elsewhere.
// Each point is where its owner's Coords now have it.
func (p *Part) Collect(c *cluster.Comm) *Mesh {
	m := &Mesh{Name: p.Name, Dim: p.Dim, AngleOffset: p.AngleOffset, Coords: p.Gather(c, p.Coords, p.Dim)}
	m.Elements = p.collect(c, p.Elements, p.numbers[0])
	for k, marker := range p.Markers {
		marker.Faces = p.collect(c, marker.Faces, p.numbers[k+1])
		m.Markers = append(m.Markers, marker)
	}
	if c.Rank() != 0 {
		return nil
	}
	for k, point := range p.unused {
		copy(m.point(point), p.unusedCoords[p.Dim*k:])
	}
	return m
}

// collect takes each element or face from the owner of its first point.
func (p *Part) collect(c *cluster.Comm, lists [][]int, numbers []int32) [][]int {
	var records []float64
	for k, list := range lists {
		if list[0] < p.Own() {
			records = append(records, float64(numbers[k]), float64(len(list)))
			for _, i := range list {
				records = append(records, float64(p.Global[i]))
			}
		}
	}
	records, _ = concatenate(c, records)
	count := 0
	for at := 0; at < len(records); at += 2 + int(records[at+1]) {
		count++
	}
	if count == 0 {
		return nil
	}
	whole, room := make([][]int, count), make([]int, len(records)-2*count)
	for len(records) > 0 {
		n := int(records[1])
		for k := range n {
			room[k] = int(records[2+k])
		}
		whole[int(records[0])], room, records = room[:n:n], room[n:], records[2+n:]
	}
	return whole
}

// concatenate returns all ranks' values and their counts on rank 0, and nothing elsewhere.
func concatenate(c *cluster.Comm, values []float64) (all []float64, counts []int) {
	var lengths []float64
	if c.Rank() == 0 {
		lengths = make([]float64, c.Size())
	}
	c.Gather(lengths, []float64{float64(len(values))}, nil, 0)
	total := 0
	for _, n := range lengths {
		counts, total = append(counts, int(n)), total+int(n)
	}
	all = make([]float64, total)
	c.Gather(all, values, counts, 0)
	return all, counts
}

func asFloats(numbers []int) []float64 {
	floats := make([]float64, len(numbers))
	for k, n := range numbers {
		floats[k] = float64(n)
	}
	return floats
}

func scaled(counts []int, factor int) []int {
	for k := range counts {
		counts[k] *= factor
	}
	return counts
}
