// Package design minimises the drag of a 2-D airfoil at fixed lift and thickness, over
// Hicks-Henne bumps.
//
// The bumps, the mesh's deformation and the thickness are plain float64 code. The sweep of
// their generated twins starts from the flow solver's gradient by the points.
package design

import (
	"fmt"
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/design/sqp"
	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
)

// Defaults of the command. A design needs fewer digits of the flow than differences do.
const (
	DefaultSteps     = 15
	DefaultTolerance = 1e-8
)

// A Problem is an airfoil's flow, and how far to improve it.
type Problem struct {
	Flow  euler.Problem
	Steps int    // the most that the optimiser takes
	Dir   string // for the files, or none
}

// A Status says what has become of a design.
type Status string

const (
	feasible   Status = "feasible"
	infeasible Status = "infeasible"
	folded     Status = "folded"
	unsolved   Status = "unsolved" // the flow has not converged
)

// A Trial is a design that was tried. Its forces are zero if it has no flow.
type Trial struct {
	Number, Step int // 0 for the start
	Status       Status
	Amplitudes   []float64
	euler.Forces
	Thickness float64 // the greatest, in chords
}

// A Result is the same on all ranks, but for its times and files.
type Result struct {
	// Figures has the best drag and its gradient by the amplitudes. Its times and sizes are
	// those of one iteration of that flow.
	Figures measure.Figures

	Start, Best     Trial // the latter is the feasible one of least drag
	History         []Trial
	Gradient        []float64 // of the best drag
	Steps           int
	Converged       bool
	Flows, Adjoints Cost
	Files           []string
}

// Improved reports whether any design is better than the start.
func (r *Result) Improved() bool { return r.Best.Number > 0 }

// Run designs an airfoil. All ranks call it, with the same problem.
func Run(settings measure.Settings, part *mesh.Part, p Problem) (*Result, error) {
	r := new(Result)
	if err := r.design(settings, part, p); err != nil {
		return nil, fmt.Errorf("design: %w", err)
	}
	return r, nil
}

func (r *Result) design(settings measure.Settings, part *mesh.Part, p Problem) error {
	if p.Steps < 0 {
		return fmt.Errorf("the number of steps cannot be negative, as %d is", p.Steps)
	}
	p.Flow.AdjointTolerance = min(adjointShare*p.Flow.Tolerance, 1e-2)
	m, err := newModel(settings, part, p.Flow)
	if err != nil {
		return err
	}
	defer m.solver.Close()
	j, err := newJournal(r, m, p)
	if err != nil {
		return err
	}
	if settings.Verified != nil {
		j.say("verifying the gradients of drag, lift and thickness")
		if err := check(settings, part, p.Flow); err != nil {
			return err
		}
	}
	s := newSearch(j, m, p.Flow)
	slack := append([]float64{liftSlack}, slices.Repeat([]float64{rounding}, 2*len(s.thicknesses)-1)...)
	found, err := sqp.Minimize(sqp.Problem{
		Values: s.values, Gradients: s.gradients, Monitor: s.monitor, Equalities: 1, Slack: slack,
		Iterations: p.Steps, Tolerance: leastGain, Distance: distance, LongestStep: longestStep,
	}, make([]float64, Bumps))
	if err != nil {
		return err
	}
	r.Steps, r.Converged = found.Iterations, found.Stop == sqp.Converged
	if err := j.conclude(found.Stop); err != nil {
		return err
	}
	return s.finish()
}
