package euler

import (
	"maps"
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/euler/mesh"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/iterate"
	"github.com/backflow-ad/backflow/par"
)

// A domain is the connectivity of one rank's part of a mesh. Its own points come
// first, one block for each worker. The halo after them has the other points of
// the elements that touch an own point.
type domain struct {
	comm *cluster.Comm
	team *par.Team
	halo *cluster.Halo

	global []int // the mesh's number of each point
	own    int   // points
	total  int   // own points of all ranks
	blocks []int // block b has the points from blocks[b] up to blocks[b+1]

	elements  [][]int
	edges     []edge   // those with an own end, so two ranks compute each cut edge
	links     [][]link // by own point
	patches   []patch  // in the order of their points
	patchesAt []int    // own point i has the patches from patchesAt[i] up to patchesAt[i+1]
}

type edge struct {
	from, to    int
	left, right int     // elements; right may be mesh.Outside
	sigma       float64 // scales the dissipation for the number of edges at the ends
}

// A link is an edge as one of its ends sees it.
type link struct {
	point, edge int
	sign        float64 // 1 if the edge starts here, else −1
	smooths     bool    // false from a boundary point to an interior one
}

// A patch is a boundary point's share of one marker.
type patch struct {
	point     int
	condition condition
	segments  [][2]int
}

func newDomain(c *cluster.Comm, team *par.Team, m *mesh.Mesh, conditions []condition) (*domain, error) {
	d := &domain{comm: c, team: team, blocks: []int{0}}
	owner := make([]int, m.Points())
	for k, part := range m.Partition(c.Size(), team.Workers()) {
		rank := k / team.Workers()
		for _, p := range part {
			owner[p] = rank
		}
		d.total += len(part)
		if rank == c.Rank() {
			d.global = append(d.global, part...)
			d.blocks = append(d.blocks, len(d.global))
		}
	}
	d.own = len(d.global)

	local := slices.Repeat([]int{-1}, m.Points())
	for i, p := range d.global {
		local[p] = i
	}
	neighbors := d.addHalo(m, owner, local)
	d.addEdges(m, local, d.addElements(m, local))
	d.addPatches(m, local, conditions)
	var err error
	d.halo, err = cluster.NewHalo(c, len(d.global), neighbors)
	return d, err
}

func (d *domain) owns(i int) bool { return 0 <= i && i < d.own }

// addHalo numbers the halo's points, and returns the plan to fill them.
func (d *domain) addHalo(m *mesh.Mesh, owner, local []int) []cluster.Neighbor {
	me := d.comm.Rank()
	send, receive := map[int][]int{}, map[int][]int{}
	for _, corners := range m.Elements {
		for _, p := range corners {
			for _, q := range corners {
				if rank := owner[q]; owner[p] == me && rank != me {
					send[rank], receive[rank] = append(send[rank], p), append(receive[rank], q)
				}
			}
		}
	}
	var neighbors []cluster.Neighbor
	for _, rank := range slices.Sorted(maps.Keys(send)) {
		// Both sides order a message by the mesh's numbers.
		n := cluster.Neighbor{Rank: rank}
		for _, p := range slices.Compact(slices.Sorted(slices.Values(send[rank]))) {
			n.Send = append(n.Send, local[p])
		}
		for _, p := range slices.Compact(slices.Sorted(slices.Values(receive[rank]))) {
			local[p], d.global = len(d.global), append(d.global, p)
			n.Receive = append(n.Receive, local[p])
		}
		neighbors = append(neighbors, n)
	}
	return neighbors
}

// addElements returns the local numbers of the elements that it keeps.
func (d *domain) addElements(m *mesh.Mesh, local []int) map[int]int {
	numbers := map[int]int{mesh.Outside: mesh.Outside}
	for k, corners := range m.Elements {
		if !slices.ContainsFunc(corners, func(p int) bool { return d.owns(local[p]) }) {
			continue
		}
		renumbered := make([]int, len(corners))
		for c, p := range corners {
			renumbered[c] = local[p]
		}
		numbers[k], d.elements = len(d.elements), append(d.elements, renumbered)
	}
	return numbers
}

func (d *domain) addEdges(m *mesh.Mesh, local []int, elements map[int]int) {
	degree, onBoundary := make([]float64, m.Points()), make([]bool, m.Points())
	for _, e := range m.Edges {
		degree[e.From]++
		degree[e.To]++
		if e.Right == mesh.Outside {
			onBoundary[e.From], onBoundary[e.To] = true, true
		}
	}
	for _, e := range m.Edges {
		if from, to := local[e.From], local[e.To]; d.owns(from) || d.owns(to) {
			d.edges = append(d.edges, edge{from, to, elements[e.Left], elements[e.Right], 3 * (1/degree[e.From] + 1/degree[e.To])})
		}
	}
	slices.SortStableFunc(d.edges, func(a, b edge) int { return min(a.from, a.to) - min(b.from, b.to) })

	d.links = make([][]link, d.own)
	add := func(i, j, e int, sign float64) {
		if d.owns(i) {
			d.links[i] = append(d.links[i], link{j, e, sign, !onBoundary[d.global[i]] || onBoundary[d.global[j]]})
		}
	}
	for k, e := range d.edges {
		add(e.from, e.to, k, 1)
		add(e.to, e.from, k, -1)
	}
	// One array in the order of the points is much faster to walk.
	packed := slices.Concat(d.links...)
	for i, links := range d.links {
		d.links[i], packed = packed[:len(links)], packed[len(links):]
	}
}

func (d *domain) addPatches(m *mesh.Mesh, local []int, conditions []condition) {
	at := make([][]patch, d.own)
	for k, marker := range m.Markers {
		segments := map[int][][2]int{}
		for _, s := range marker.Segments {
			segment := [2]int{local[s[0]], local[s[1]]}
			for _, i := range segment {
				if d.owns(i) {
					segments[i] = append(segments[i], segment)
				}
			}
		}
		for i := range segments {
			at[i] = append(at[i], patch{i, conditions[k], segments[i]})
		}
	}
	d.patchesAt = []int{0}
	for _, patches := range at {
		d.patches = append(d.patches, patches...)
		d.patchesAt = append(d.patchesAt, len(d.patches))
	}
}

// scatter returns the values of the rank's points from a field over the mesh.
func (d *domain) scatter(field []float64, width int) []float64 {
	part := make([]float64, 0, width*len(d.global))
	for _, p := range d.global {
		part = append(part, field[width*p:width*(p+1)]...)
	}
	return part
}

// gather returns a field over a mesh of so many points, from each rank's own.
func (d *domain) gather(part []float64, width, points int) []float64 {
	field := make([]float64, width*points)
	for i, p := range d.global[:d.own] {
		copy(field[width*p:], part[width*i:width*(i+1)])
	}
	d.comm.SumEach(field)
	return field
}

// space is that of the conserved variables at the own points.
func (d *domain) space() iterate.Space {
	return iterate.Space{Comm: d.comm, Team: d.team, Len: 4 * d.own}
}
