// Package euler solves the steady Euler equations on unstructured meshes in 2-D and 3-D,
// and differentiates drag, lift or moment by the Mach number, the angle of attack and
// every point of the mesh.
//
// The scheme is vertex-centred, with JST fluxes on the edges of a median dual. It
// is plain float64 code, and the gradient comes from its generated twin, in which
// package fixedpoint makes the converged flow one operation.
package euler

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cluster"
)

//go:generate go tool backflow gen

// Run solves p and its adjoint. All ranks call it, with the same problem.
//
// If the error wraps fixedpoint.ErrDiverged or fixedpoint.ErrNotConverged, all ranks
// get it, along with a Result that has only its History. With any other error there is
// no Result.
func Run(settings measure.Settings, part *mesh.Part, p Problem) (*Result, error) {
	r := &Result{Objective: p.Objective}
	err := r.solve(settings, part, p)
	switch {
	case err == nil:
		return r, nil
	case !failedToConverge(err):
		r = nil
	}
	return r, fmt.Errorf("euler: %w", err)
}

func (r *Result) solve(settings measure.Settings, part *mesh.Part, p Problem) error {
	s, err := NewSolver(settings, part, p)
	if err != nil {
		return err
	}
	defer s.Close()
	if err := r.follow(&r.Flow, settings, s.Flow, p.tolerance()); err != nil {
		return err
	}
	var g Gradient
	differentiate := func(report func(Iteration)) (err error) {
		g, err = s.Adjoint(p.Objective, report)
		return err
	}
	if err := r.follow(&r.Adjoint, settings, differentiate, p.adjointTolerance()); err != nil {
		return err
	}
	r.set(s, g)
	s.Close() // or its tape would count in what is measured
	if err := s.taped().check(settings); err != nil {
		return err
	}
	return s.Measure(&r.Timing)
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

func (r *Result) set(s *Solver, g Gradient) {
	c := s.settings.Comm
	r.Forces, r.DMach, r.DAngle = s.Forces(), g.Mach, g.Angle
	r.Figures.Objective = r.Of(r.Objective)
	r.Figures.SetGradient(c, g.counted(c))
	r.AdjointTapeBytes = int64(c.Sum(float64(s.adjoint.tape.Stats().Bytes)))
	r.Own = Fields{Conserved: s.Conserved(), Pressure: s.Pressure(), Gradient: g.Coords}
	r.Own.Normals, r.Own.Sensitivity = s.Sensitivity(g)
}

// counted returns this rank's share of the derivatives, so that each counts once.
func (g Gradient) counted(c *cluster.Comm) []float64 {
	if c.Rank() != 0 {
		return g.Coords
	}
	return slices.Concat(g.Coords, []float64{g.Mach, g.Angle})
}
