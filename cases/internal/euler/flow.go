package euler

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/internal/iterate"
)

const (
	fullCFL   = 1000
	flowDepth = 15 // iterates that Anderson acceleration combines
	flowLag   = 60 // iterations between updates of the preconditioner

	blowUp      = 1000 // times the least residual so far; that or a stall is a setback
	astray      = 10   // times that, beyond which a flow is not worth saving
	maxSetbacks = 5
	moreDamping = 0.1 // after each
)

// An Iteration is a line of the convergence history.
type Iteration struct {
	Adjoint bool
	Number  int // from 0, for the flow and again for the adjoint

	// Residual is, for the flow, the root mean square of each control volume's net
	// flux over its spectral radius. For the adjoint it is relative to that of zero.
	Residual float64

	CL, CD float64
}

// A flow is the state of the plain solver on one rank.
type flow struct {
	problem        Problem
	inputs         inputs
	scheme         scheme
	u              []float64 // conserved variables, with room for the halo
	preconditioner *preconditioner
	caution        caution

	stop  context.Context // nil, or ends the flow's and the adjoint's iteration
	sound []float64       // to restart from: the own flow, or an earlier one if that is blowing up
}

// newFlow starts from the free stream.
func newFlow(d *domain, m *mesh.Mesh, p Problem) *flow {
	f := &flow{problem: p, scheme: scheme{d: d}, preconditioner: newPreconditioner(d), caution: caution{cfl: 5, damping: 0.05}}
	f.inputs = inputs{slices.Clone(m.Coords), p.Mach, p.Angle + m.AngleOffset}
	f.scheme.setUp(f.inputs)
	f.u = slices.Repeat(f.scheme.free.conserved(d.width), d.points)
	return f
}

func (a state) conserved(width int) []float64 {
	v := flux{a.rho, a.rhoU, a.rhoV, a.rhoW, a.rhoH - a.p}.values(width)
	return v[:width]
}

// own is u without the halo.
func (f *flow) own() []float64 { return slices.Clip(f.u[:f.scheme.d.width*f.scheme.d.own]) }

// converge takes implicit steps of growing size, and accelerates them once they
// are full. After a setback it starts again from its best flow, with more caution.
// Every decision rests on sums over all ranks, so they all take the same ones.
func (f *flow) converge(report func(Iteration)) error {
	s := &f.scheme
	u := f.own()
	step, next, best := make([]float64, len(u)), make([]float64, len(u)), make([]float64, len(u))
	anderson := iterate.NewAnderson(s.d.space(), flowDepth)
	watch := iterate.Watch{Name: "the flow", Tolerance: f.problem.tolerance(), Limit: f.problem.iterations(), BlowUp: blowUp}
	for n, updated, setbacks := 0, 0, 0; ; n++ {
		s.residual(step, f.u)
		residual := s.norm(step)
		forces := s.forces(u)
		if f.sound = u; n > 0 && !(residual <= astray*watch.Least()) {
			f.sound = best
		}
		report(Iteration{Number: n, Residual: residual, CL: forces.CL, CD: forces.CD})
		switch over, err := watch.Judge(n, residual, 1); {
		case err != nil && setbacks == maxSetbacks:
			return fmt.Errorf("%w, after %d more cautious restarts", err, setbacks)
		case err != nil && 0 < n && n < watch.Limit:
			copy(u, best)
			f.caution, setbacks = caution{cfl: 1, damping: f.caution.damping + moreDamping}, setbacks+1
			continue
		case over:
			return err
		case residual == watch.Least():
			copy(best, u)
		}
		if err := s.d.space().Stopped(f.stop); err != nil {
			return err
		}
		if f.caution.cfl < fullCFL || n-updated >= flowLag || n == 0 {
			f.caution.cfl = min(1.2*f.caution.cfl, fullCFL)
			f.preconditioner.update(s, f.caution)
			anderson.Restart()
			updated = n
		}
		f.preconditioner.apply(s.d, step)
		anderson.Advance(floats.SubTo(next, u, step), step)
		s.moveTowards(u, next)
	}
}

// residual is that of the present flow, as an Iteration has it.
func (f *flow) residual() float64 {
	r := make([]float64, len(f.own()))
	f.scheme.residual(r, f.u)
	return f.scheme.norm(r)
}

// norm is the root mean square of a residual, divided at each point by the
// spectral radius so that small cells count as much as large ones.
func (s *scheme) norm(r []float64) float64 {
	n := s.d.width
	sums := s.d.space().Sums(1, func(sums []float64, lo, hi int) {
		for i := (lo + n - 1) / n; n*i < hi; i++ { // the points that start in this range
			v := r[n*i : n*(i+1)]
			sums[0] += floats.Dot(v, v) * power(s.around(i)[stretch], -2/0.3)
		}
	})
	return math.Sqrt(sums[0] / float64(n*s.d.total))
}

// moveTowards sets u, the flow of the latest residual, to next. A point goes only
// part of the way if its density or pressure would change too much.
func (s *scheme) moveTowards(u, next []float64) {
	const limit = 0.3
	n := s.d.width
	s.d.team.For(s.d.own, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			old, v, w := &s.states[i], u[n*i:n*(i+1)], next[n*i:n*(i+1)]
			for range 10 {
				p := (gamma - 1) * (w[n-1] - floats.Dot(w[1:n-1], w[1:n-1])/(2*w[0]))
				if math.Abs(w[0]-old.rho) < limit*old.rho && math.Abs(p-old.p) < limit*old.p {
					break
				}
				for k := range w {
					w[k] = (v[k] + w[k]) / 2
				}
			}
			copy(v, w)
		}
	})
}
