package mesh

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"slices"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/blame"
)

const partTag = 0x6d65

// Distribute gives each rank its part of a mesh, in a block for each of its
// workers. Rank 0 alone calls load and splits the mesh, of which no Part keeps
// anything alive. All ranks get its error, which may be that of Covered.
func Distribute(c *cluster.Comm, workers int, load func() (*Mesh, error)) (*Part, error) {
	if workers < 1 {
		panic(fmt.Sprintf("mesh: Distribute needs at least one worker, not %d", workers))
	}
	teams, _ := concatenate(c, []float64{float64(workers)})
	var m *Mesh
	var err error
	if c.Rank() == 0 {
		if m, err = load(); err == nil {
			err = m.Covered()
		}
	}
	if err := blame.Agree(c, err); err != nil {
		return nil, err
	}
	if c.Rank() != 0 {
		_, message, _ := c.ReceiveMixed(0, partTag)
		var p parcel
		mustCode(gob.NewDecoder(bytes.NewReader(message)).Decode(&p))
		return p.open(), nil
	}
	cut := newCutter(m, teams)
	var message bytes.Buffer
	for rank := 1; rank < c.Size(); rank++ {
		message.Reset()
		mustCode(gob.NewEncoder(&message).Encode(cut.parcel(rank)))
		c.SendMixed(nil, message.Bytes(), rank, partTag)
	}
	part := cut.parcel(0).open()
	for p := range m.Points() {
		if cut.degree(int32(p)) == 0 {
			part.unused, part.unusedCoords = append(part.unused, p), append(part.unusedCoords, m.point(p)...)
		}
	}
	return part, nil
}

func mustCode(err error) {
	if err != nil {
		panic(fmt.Errorf("mesh: a part cannot be passed to its rank: %w", err))
	}
}

// A parcel is a Part on its way, with the elements and faces in a few arrays.
type parcel struct {
	Part  Part
	Lists []packed // the elements, then each marker's faces
}

type packed struct {
	Numbers []int32 // in the whole mesh
	Lengths []uint8
	Points  []int
}

func (p *parcel) open() *Part {
	part := p.Part
	for k, packed := range p.Lists {
		lists, points := make([][]int, len(packed.Lengths)), packed.Points
		for i, n := range packed.Lengths {
			lists[i], points = points[:n:n], points[n:]
		}
		if k == 0 {
			part.Elements = lists
		} else {
			part.Markers[k-1].Faces = lists
		}
		part.numbers = append(part.numbers, packed.Numbers)
	}
	return &part
}

// A cutter makes the ranks' parts, each in a time that depends on its size alone.
type cutter struct {
	*splitter
	whole  Whole
	blocks [][][]int32 // by rank and worker
	owner  []int32
	local  []int32 // the numbers in the latest part

	faces      table // at each point, numbered through all markers
	firstFaces []int // of each marker, and then the number of all

	// The latest rank to take each element and face, plus 1.
	elementTaken, faceTaken []int32
}

func newCutter(m *Mesh, workers []float64) *cutter {
	n := m.Points()
	c := &cutter{splitter: newSplitter(m), owner: make([]int32, n), local: make([]int32, n), firstFaces: []int{0}}
	c.whole = Whole{Points: n, Elements: len(m.Elements), Edges: len(c.neighbors.items) / 2, Fingerprint: m.fingerprint()}
	for rank, points := range c.split(c.sorted(), len(workers)) {
		c.whole.Used += len(points[0])
		for _, p := range points[0] {
			c.owner[p] = int32(rank)
		}
		var blocks [][]int32
		for _, block := range c.split(points, int(workers[rank])) {
			blocks = append(blocks, c.order(block[0]))
		}
		c.blocks = append(c.blocks, blocks)
	}
	for k, marker := range m.Markers {
		c.firstFaces = append(c.firstFaces, c.firstFaces[k]+len(marker.Faces))
	}
	c.faces = newTable(n, func(add func(point, item int)) {
		for k, marker := range m.Markers {
			for f, face := range marker.Faces {
				for _, p := range face {
					add(p, c.firstFaces[k]+f)
				}
			}
		}
	})
	c.elementTaken, c.faceTaken = make([]int32, len(m.Elements)), make([]int32, c.firstFaces[len(m.Markers)])
	return c
}

func (c *cutter) parcel(rank int) *parcel {
	part := Part{Mesh: Mesh{Name: c.Name, Dim: c.Dim, AngleOffset: c.AngleOffset}, Whole: c.whole, Blocks: []int{0}}
	for _, block := range c.blocks[rank] {
		for _, p := range block {
			c.number(&part, p)
		}
		part.Blocks = append(part.Blocks, len(part.Global))
	}
	lists := c.take(part.Global, int32(rank)+1)
	c.addHalo(&part, lists[0].Numbers, int32(rank))
	c.pack(&lists[0], c.Elements)
	for k, marker := range c.Markers {
		part.Markers = append(part.Markers, Marker{Name: marker.Name, Origin: marker.Origin})
		c.pack(&lists[k+1], marker.Faces)
	}
	n := len(part.Global)
	part.Coords, part.Degree, part.OnBoundary = make([]float64, c.Dim*n), make([]int, n), make([]bool, n)
	for i, p := range part.Global {
		copy(part.point(i), c.point(p))
		part.Degree[i], part.OnBoundary[i] = c.degree(int32(p)), len(c.faces.at(p)) > 0
	}
	return &parcel{part, lists}
}

// number makes p the part's next point.
func (c *cutter) number(part *Part, p int32) {
	c.local[p], part.Global = int32(len(part.Global)), append(part.Global, int(p))
}

// take finds the numbers of the elements and faces that touch the points.
func (c *cutter) take(own []int, taker int32) []packed {
	lists := make([]packed, 1+len(c.Markers))
	for _, p := range own {
		for _, k := range c.elements.at(p) {
			if c.elementTaken[k] != taker {
				c.elementTaken[k], lists[0].Numbers = taker, append(lists[0].Numbers, k)
			}
		}
		for _, f := range c.faces.at(p) {
			if c.faceTaken[f] != taker {
				next, _ := slices.BinarySearch(c.firstFaces, int(f)+1) // the marker after f's
				c.faceTaken[f], lists[next].Numbers = taker, append(lists[next].Numbers, f-int32(c.firstFaces[next-1]))
			}
		}
	}
	return lists
}

// addHalo numbers the halo's points, and plans the messages that fill them. Both
// sides order a message by the whole mesh's numbers.
func (c *cutter) addHalo(part *Part, elements []int32, rank int32) {
	var send, receive []int64 // the other rank, and below it the point
	for _, k := range elements {
		for _, q := range c.Elements[k] {
			if c.owner[q] == rank {
				continue
			}
			other := int64(c.owner[q]) << 32
			receive = append(receive, other|int64(q))
			for _, p := range c.Elements[k] {
				if c.owner[p] == rank {
					send = append(send, other|int64(p))
				}
			}
		}
	}
	slices.Sort(send)
	slices.Sort(receive)
	send, receive = slices.Compact(send), slices.Compact(receive)
	for len(send) > 0 {
		other := send[0] >> 32
		n := cluster.Neighbor{Rank: int(other)}
		for ; len(send) > 0 && send[0]>>32 == other; send = send[1:] {
			n.Send = append(n.Send, int(c.local[int32(send[0])]))
		}
		for ; len(receive) > 0 && receive[0]>>32 == other; receive = receive[1:] {
			n.Receive = append(n.Receive, len(part.Global))
			c.number(part, int32(receive[0]))
		}
		part.Neighbors = append(part.Neighbors, n)
	}
}

func (c *cutter) pack(p *packed, whole [][]int) {
	total := 0
	p.Lengths = make([]uint8, len(p.Numbers))
	for i, k := range p.Numbers {
		p.Lengths[i] = uint8(len(whole[k]))
		total += len(whole[k])
	}
	p.Points = make([]int, 0, total)
	for _, k := range p.Numbers {
		for _, q := range whole[k] {
			p.Points = append(p.Points, int(c.local[q]))
		}
	}
}
