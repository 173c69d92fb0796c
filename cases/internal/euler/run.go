// Package euler solves the steady 2-D Euler equations on triangles and
// quadrilaterals, and differentiates the drag by the Mach number, the angle of
// attack and every point of the mesh.
//
// The scheme is vertex-centred, with JST fluxes on the edges of a median dual. It
// is plain float64 code, and the gradient comes from its generated twin, in which
// package fixedpoint makes the converged flow one operation.
package euler

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/tape"
)

//go:generate go tool backflow gen

// Run solves p and its adjoint. All ranks call it, with the same problem.
//
// If the error wraps [fixedpoint.ErrDiverged] or [fixedpoint.ErrNotConverged], all ranks
// get it, along with a Result that has only its History. With any other error there is
// no Result.
func Run(settings measure.Settings, p Problem) (*Result, error) {
	r := &Result{mesh: p.Mesh}
	err := r.solve(settings, p)
	switch {
	case err == nil:
		return r, nil
	case !failedToConverge(err):
		r = nil
	}
	return r, fmt.Errorf("euler: %w", err)
}

func (r *Result) solve(settings measure.Settings, p Problem) error {
	if err := p.check(); err != nil {
		return err
	}
	conditions, err := p.conditions()
	if err != nil {
		return err
	}
	d, err := newDomain(settings.Comm, settings.Team, p.Mesh, conditions)
	if err != nil {
		return err
	}
	f := newFlow(d, p)
	if err := r.follow(&r.Flow, settings, f.converge, p.tolerance()); err != nil {
		return err
	}
	t := tape.New(&settings.Tape)
	defer t.Close()
	a := newAdjoint(f, t, settings.Compact)
	if err := r.follow(&r.Adjoint, settings, a.converge, p.adjointTolerance()); err != nil {
		return err
	}
	r.setGradient(a)
	t.Close() // or its memory would count in what is measured
	if err := a.check(settings); err != nil {
		return err
	}
	a.tape = tape.New(&settings.Tape)
	defer a.tape.Close()
	for range max(settings.Repeat, 1) {
		if err := r.measure(a, settings); err != nil {
			return err
		}
	}
	r.setPressure(&f.scheme)
	for k, marker := range p.Mesh.Markers {
		if conditions[k] == wall {
			r.Walls = append(r.Walls, marker.Segments...)
		}
	}
	return nil
}

// follow keeps the history of an iteration, shows its progress, and sums it up in phase.
func (r *Result) follow(phase *Phase, s measure.Settings, converge func(report func(Iteration)) error, tolerance float64) (err error) {
	progress := newProgress(cmp.Or(s.Progress, io.Discard), tolerance)
	defer progress.finish()
	start := time.Now()
	err = converge(func(it Iteration) {
		r.History = append(r.History, it)
		phase.Iterations, phase.Residual = it.Number, it.Residual
		progress.show(it)
	})
	if seconds := []float64{time.Since(start).Seconds()}; err == nil {
		s.Comm.AllReduce(seconds, cluster.Max)
		phase.Seconds = seconds[0]
	}
	return err
}

func (r *Result) setGradient(a *adjoint) {
	d, g := a.flow.scheme.d, a.gradient()
	r.CL, r.CD, r.CMz = a.flow.scheme.forces(a.flow.u)
	r.Gradient, r.DMach, r.DAngle = d.gather(g.coords, 2, r.mesh.Points()), g.mach, g.angle
	own := g.coords
	if d.comm.Rank() == 0 {
		own = append(own, r.DMach, r.DAngle)
	}
	r.Figures.Objective = r.CD
	r.Figures.SetGradient(d.comm, own)
	r.AdjointTapeBytes = int64(d.comm.Sum(float64(a.tape.Stats().Bytes)))
}

func (r *Result) setPressure(s *scheme) {
	own := make([]float64, s.d.own)
	for i := range own {
		own[i] = (s.states[i].p - s.free.p) / s.dynamicPressure()
	}
	r.Pressure = s.d.gather(own, 1, r.mesh.Points())
}
