package euler

import (
	"fmt"
	"math"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cluster"
)

// A Load is the most that any rank has of a problem.
type Load struct {
	Edges, HaloPoints, Neighbors int
	MessageBytes                 int // sent in one iteration with its geometry
}

// Sweeps solves nothing. It times one iteration and so many sweeps of it, at a smooth flow
// that it makes up. The objective is that flow's, and the gradient is that of a weighted sum
// of the iteration's results.
func Sweeps(settings measure.Settings, part *mesh.Part, p Problem, sweeps int) (t Timing, l Load, err error) {
	if settings.Compact == measure.CompactRepeated { // it would double the memory that is compared
		settings.Compact = measure.CompactNever
	}
	s, err := NewSolver(settings, part, p)
	if err != nil {
		return t, l, fmt.Errorf("euler: %w", err)
	}
	defer s.Close()
	s.flow.makeUp()
	a := s.taped()
	for range max(settings.Repeat, 1) {
		if err := t.measure(a, settings, sweeps); err != nil {
			return t, l, fmt.Errorf("euler: %w", err)
		}
	}
	g := a.gradient()
	t.Figures.Objective = s.Forces().Of(p.Objective)
	t.Figures.SetGradient(settings.Comm, Gradient{g.coords, g.mach, g.angle}.counted(settings.Comm))
	return t, s.load(), nil
}

// makeUp sets a flow that differs from point to point as a solution does, so that no partial
// is zero by accident, and the preconditioner for it.
func (f *flow) makeUp() {
	s, n := &f.scheme, f.scheme.d.width
	for k := range f.own() {
		at := s.nodes[k/n]
		f.u[k] += 0.02 * math.Sin(float64(k%n)+2*at.x+3*at.y+at.z)
	}
	s.residual(make([]float64, len(f.own())), f.u)
	f.preconditioner.update(s, f.caution)
}

func (s *Solver) load() Load {
	d, sent := s.flow.scheme.d, 0
	for _, n := range s.part.Neighbors {
		sent += len(n.Send)
	}
	const number = 8 // bytes; the messages are of coordinates, flow and stencils
	most := []float64{float64(len(d.edges)), float64(d.points - d.own), float64(len(s.part.Neighbors)), float64(number * sent * (d.dim + 2*d.width + 2))}
	d.comm.AllReduce(most, cluster.Max)
	return Load{int(most[0]), int(most[1]), int(most[2]), int(most[3])}
}
