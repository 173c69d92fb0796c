package advection

import (
	"fmt"
	"math"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/enum"
)

// A Scheme gives the flux between two cells.
type Scheme int

const (
	LaxWendroff Scheme = iota
	Toon
)

var schemeNames = enum.Names[Scheme]{LaxWendroff: "lax-wendroff", Toon: "toon"}

func (s Scheme) String() string { return schemeNames.String(s) }

// Set parses the name of a scheme, which makes *Scheme a flag.Value.
func (s *Scheme) Set(name string) error { return schemeNames.Set(s, "scheme", name) }

const (
	maxCells = 1 << 25

	// maxUpdates bounds cells × steps, and keeps a recording within its identifiers.
	maxUpdates = 1 << 29

	// Fewer cells than this for each worker are done before a team has started.
	grain = 4096
)

// A Problem is one period of a sine between 1 and 2.
type Problem struct {
	Cells, Steps int
	Scheme       Scheme
}

// A Result is a gradient and how long it took.
type Result struct {
	Figures measure.Figures

	// ByCell has the derivative at each of this rank's cells, from First on.
	ByCell []float64
	First  int
}

// Gradient differentiates the norm after the last step. All ranks call it.
func Gradient(settings measure.Settings, p Problem) (*Result, error) {
	a, initial, err := newArc(settings, p)
	if err != nil {
		return nil, err
	}
	r := new(Result)
	r.First, _ = measure.Share(a.comm, p.Cells)
	if r.ByCell, err = r.Figures.Measure(settings, initial, a.norm, a.normAD); err != nil {
		return nil, err
	}
	r.Figures.SetGradient(a.comm, r.ByCell)
	return r, nil
}

// newArc also returns its initial values.
func newArc(settings measure.Settings, p Problem) (a *arc, initial []float64, err error) {
	c := settings.Comm
	switch {
	case p.Cells < c.Size() || p.Cells > maxCells:
		return nil, nil, fmt.Errorf("advection: %d cells; take at least one for each rank, and at most %d", p.Cells, maxCells)
	case p.Steps < 0 || p.Steps > maxUpdates/p.Cells:
		return nil, nil, fmt.Errorf("advection: %d steps; on %d cells, take from 0 to %d", p.Steps, p.Cells, maxUpdates/p.Cells)
	case !schemeNames.Has(p.Scheme):
		return nil, nil, fmt.Errorf("advection: unknown scheme %d", p.Scheme)
	}
	first, end := measure.Share(c, p.Cells)
	for i := first; i < end; i++ {
		initial = append(initial, 1.5+0.5*math.Sin(2*math.Pi*float64(i)/float64(p.Cells)))
	}
	a = &arc{scheme: p.Scheme, steps: p.Steps, comm: c}
	if len(initial) >= grain*settings.Team.Workers() {
		a.team = settings.Team
	}
	if c.Size() > 1 {
		a.halo, err = cluster.NewHalo(c, len(initial)+2, neighbors(c, len(initial)))
	}
	return a, initial, err
}

// neighbors returns those of an arc of n cells, in a ring of several ranks.
func neighbors(c *cluster.Comm, n int) []cluster.Neighbor {
	before, after := (c.Rank()+c.Size()-1)%c.Size(), (c.Rank()+1)%c.Size()
	if before == after {
		return []cluster.Neighbor{{Rank: after, Send: []int{1, n}, Receive: []int{n + 1, 0}}}
	}
	return []cluster.Neighbor{{Rank: before, Send: []int{1}, Receive: []int{0}}, {Rank: after, Send: []int{n}, Receive: []int{n + 1}}}
}
