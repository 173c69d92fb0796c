package euler

import (
	"cmp"
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/iterate"
	"github.com/backflow-ad/backflow/par"
)

// A domain is the connectivity of one rank's part of a mesh. Its own points come
// first, one block for each worker, and then the halo.
type domain struct {
	comm *cluster.Comm
	team *par.Team
	halo *cluster.Halo

	dim, width  int   // coordinates and conserved variables of a point
	own, points int   // without and with the halo
	total       int   // own points of all ranks
	blocks      []int // block b has the points from blocks[b] up to blocks[b+1]

	edges     []edge   // those with an own end, so two ranks compute each cut edge
	links     [][]link // by own point
	patches   []patch  // in the order of their points
	patchesAt []int    // own point i has the patches from patchesAt[i] up to patchesAt[i+1]

	dual dual

	area, length float64 // of reference, for the forces
}

type edge struct {
	from, to int     // the lower number first
	sigma    float64 // scales the dissipation for the number of edges at the ends
}

// A link is an edge as one of its ends sees it.
type link struct {
	point, edge int32
	sign        float32 // 1 if the edge starts here, else −1
	smooths     bool    // false from a boundary point to an interior one
}

// A patch is a boundary point's share of one marker.
type patch struct {
	point     int
	condition condition
	wedges    []wedge // about the point
}

func newDomain(c *cluster.Comm, team *par.Team, part *mesh.Part, p *Problem) (*domain, error) {
	conditions, err := p.conditions(&part.Mesh)
	if err != nil {
		return nil, err
	}
	d := &domain{
		comm: c, team: team, dim: part.Dim, width: part.Dim + 2,
		own: part.Own(), points: part.Points(), total: part.Whole.Used, blocks: part.Blocks,
		area: cmp.Or(p.Area, 1), length: cmp.Or(p.Length, 1),
	}
	d.addEdges(part)
	d.addLinks(part)
	b := newDualBuilder(d)
	b.addElements(&part.Mesh)
	d.addPatches(part, conditions, b)
	d.halo, err = cluster.NewHalo(c, d.points, part.Neighbors)
	return d, err
}

func (d *domain) addEdges(part *mesh.Part) {
	ends := make([][]int32, d.own)
	for _, corners := range part.Elements {
		for _, e := range part.Shape(corners).Edges {
			from, to := min(corners[e[0]], corners[e[1]]), int32(max(corners[e[0]], corners[e[1]]))
			if from < d.own && !slices.Contains(ends[from], to) {
				ends[from] = append(ends[from], to)
			}
		}
	}
	for from := range ends {
		slices.Sort(ends[from])
		for _, to := range ends[from] {
			d.edges = append(d.edges, edge{from, int(to), 3 * (1/float64(part.Degree[from]) + 1/float64(part.Degree[to]))})
		}
	}
}

func (d *domain) addLinks(part *mesh.Part) {
	// One array in the order of the points is much faster to walk.
	d.links = make([][]link, d.own)
	packed := make([]link, 2*len(d.edges))
	for i := range d.links {
		n := part.Degree[i]
		d.links[i], packed = packed[:0:n], packed[n:]
	}
	add := func(i, j, e int, sign float32) {
		if i < d.own {
			d.links[i] = append(d.links[i], link{int32(j), int32(e), sign, !part.OnBoundary[i] || part.OnBoundary[j]})
		}
	}
	for k, e := range d.edges {
		add(e.from, e.to, k, 1)
		add(e.to, e.from, k, -1)
	}
}

// edgeBetween returns the number of an edge, or −1 if neither end is an own point.
func (d *domain) edgeBetween(p, q int) int {
	if from := min(p, q); from < d.own {
		for _, l := range d.links[from] {
			if int(l.point) == max(p, q) {
				return int(l.edge)
			}
		}
	}
	return -1
}

func (d *domain) addPatches(part *mesh.Part, conditions []condition, b *dualBuilder) {
	at := make([][]patch, d.own)
	latest := slices.Repeat([]int{-1}, d.own) // the marker of a point's last patch
	for k, marker := range part.Markers {
		for _, face := range marker.Faces {
			for corner, i := range face {
				if i >= d.own {
					continue
				}
				if latest[i] != k {
					latest[i], at[i] = k, append(at[i], patch{point: i, condition: conditions[k]})
				}
				p := &at[i][len(at[i])-1]
				p.wedges = append(p.wedges, b.share(face, corner)...)
			}
		}
	}
	d.patchesAt = make([]int, 1, d.own+1)
	for _, patches := range at {
		d.patches = append(d.patches, patches...)
		d.patchesAt = append(d.patchesAt, len(d.patches))
	}
}

// space is that of the conserved variables at the own points.
func (d *domain) space() iterate.Space {
	return iterate.Space{Comm: d.comm, Team: d.team, Len: d.width * d.own}
}
