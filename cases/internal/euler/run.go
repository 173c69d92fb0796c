// Package euler solves the steady Euler equations on unstructured meshes in 2-D and 3-D,
// and differentiates drag, lift or moment by the Mach number, the angle of attack and
// every point of the mesh.
//
// The scheme is vertex-centred, with JST fluxes on the edges of a median dual. It
// is plain float64 code, and the gradient comes from its generated twin, in which
// package fixedpoint makes the converged flow one operation.
package euler

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/fixedpoint"
)

//go:generate go tool backflow gen

// Run solves p and its adjoint. All ranks call it, with the same problem.
//
// If the error wraps ErrStopped, fixedpoint.ErrDiverged or fixedpoint.ErrNotConverged, all
// ranks get it, along with a Result that has only its History and Saved. With any other error
// there is no Result.
func Run(settings measure.Settings, part *mesh.Part, p Problem, restarts Restarts) (*Result, error) {
	r := &Result{Objective: p.Objective}
	err := r.solve(settings, part, p, restarts)
	switch {
	case err == nil:
		return r, nil
	case !FailedToConverge(err) && !errors.Is(err, ErrStopped):
		r = nil
	}
	return r, fmt.Errorf("euler: %w", err)
}

func (r *Result) solve(settings measure.Settings, part *mesh.Part, p Problem, restarts Restarts) error {
	if settings.Verified != nil && p.Method == fixedpoint.BlackBox {
		return fmt.Errorf("the method %v cannot be verified, since differences are of converged flows; compare it with %v", p.Method, fixedpoint.Accumulate)
	}
	s, err := NewSolver(settings, part, p)
	if err != nil {
		return err
	}
	defer s.Close()
	k := newKeeper(restarts, s)
	if err := k.begin(); err != nil {
		return err
	}
	defer k.release()
	if err := r.follow("flow", &r.Flow, k, s.Flow, p.tolerance()); err != nil {
		return err
	}
	k.warn(r.Unsaved)
	if p.Method == fixedpoint.BlackBox && k.end() { // it has no adjoint to save
		return r.stopped("after the flow")
	}
	var g Gradient
	differentiate := func(report func(Iteration)) (err error) {
		g, err = s.Adjoint(p.Objective, report)
		return err
	}
	if err := r.follow("adjoint", &r.Adjoint, k, differentiate, p.adjointTolerance()); err != nil {
		return err
	}
	if k.end() {
		return r.stopped("after the adjoint")
	}
	r.set(s, g)
	s.Close() // or its tape would count in what is measured
	if err := s.taped().check(settings); err != nil {
		return err
	}
	return s.Measure(&r.Timing)
}

// follow keeps the history of an iteration, shows its progress, sums it up in phase, and
// saves what it reaches, unless it diverges.
func (r *Result) follow(name string, phase *Phase, k *keeper, converge func(report func(Iteration)) error, tolerance float64) error {
	progress := newProgress(k.progress, tolerance)
	defer progress.finish()
	start := time.Now()
	err := converge(func(it Iteration) {
		r.History = append(r.History, it)
		phase.Iterations, phase.Residual = it.Number, it.Residual
		progress.show(it)
		k.during(it)
	})
	if seconds := []float64{time.Since(start).Seconds()}; err == nil {
		k.settings.Comm.AllReduce(seconds, cluster.Max)
		phase.Seconds = seconds[0]
	}
	stopped := errors.Is(err, context.Canceled)
	if r.Saved = false; k.To != "" && (err == nil || stopped || errors.Is(err, fixedpoint.ErrNotConverged)) {
		r.Unsaved = k.save()
		r.Saved = r.Unsaved == nil
	}
	if stopped {
		return r.stopped(fmt.Sprintf("at iteration %d of the %s", phase.Iterations, name))
	}
	if err != nil {
		return errors.Join(err, r.Unsaved)
	}
	return nil
}

func (r *Result) stopped(when string) error {
	return errors.Join(fmt.Errorf("%w %s", ErrStopped, when), r.Unsaved)
}

func (r *Result) set(s *Solver, g Gradient) {
	c := s.settings.Comm
	r.Forces, r.DMach, r.DAngle = s.Forces(), g.Mach, g.Angle
	r.Figures.Objective = r.Of(r.Objective)
	r.Figures.SetGradient(c, g.counted(c))
	r.AdjointTapeBytes = int64(c.Sum(float64(s.adjoint.tape.Stats().Bytes)))
	r.Own = Fields{Conserved: s.Conserved(), Pressure: s.Pressure(), Gradient: g.Coords, Psi: s.adjoint.psi}
	r.Own.Normals, r.Own.Sensitivity = s.Sensitivity(g)
	conditions, _ := s.flow.problem.conditions(&s.part.Mesh) // the solver has accepted them
	for k, c := range conditions {
		if c == wall {
			r.Walls = append(r.Walls, k)
		}
	}
}

// counted returns this rank's share of the derivatives, so that each counts once.
func (g Gradient) counted(c *cluster.Comm) []float64 {
	if c.Rank() != 0 {
		return g.Coords
	}
	return slices.Concat(g.Coords, []float64{g.Mach, g.Angle})
}
