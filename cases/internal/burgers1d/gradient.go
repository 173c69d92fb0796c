package burgers1d

import (
	"fmt"
	"math"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/mpiad"
	"github.com/backflow-ad/backflow/tape"
)

const maxPoints = 1_000_000

// These bound points × steps, and keep a recording within its identifiers at up
// to ten iterations a step.
const maxSymbolic, maxTaped = 1 << 30, 1 << 25

// A Problem is one period of a sine, from time 0 to 1.
type Problem struct {
	Points, Steps int
}

func (p Problem) check(symbolic bool) error {
	most, kind := maxTaped, "taped"
	if symbolic {
		most, kind = maxSymbolic, "symbolic"
	}
	switch {
	case p.Points < 3 || p.Points > maxPoints:
		return fmt.Errorf("burgers1d: %d points; take from 3 to %d", p.Points, maxPoints)
	case p.Steps < 1 || p.Steps > most/p.Points:
		return fmt.Errorf("burgers1d: %d steps; for the %s adjoint on %d points, take from 1 to %d", p.Steps, kind, p.Points, most/p.Points)
	}
	return nil
}

func (p Problem) scheme() scheme {
	dt, h := 1/float64(p.Steps), 1/float64(p.Points-1)
	return scheme{advection: dt / h, diffusion: viscosity * dt / (h * h)}
}

func (p Problem) initial() []float64 {
	y := make([]float64, p.Points)
	for i := 1; i < len(y)-1; i++ {
		y[i] = math.Sin(2 * math.Pi * float64(i) / float64(len(y)-1))
	}
	return y
}

// A Result is a gradient and how long it took.
type Result struct {
	Figures   measure.Figures
	ByInitial []float64 // on rank 0
}

// Gradient differentiates by the symbolic adjoint of each step, or else through
// Newton's iterations. All ranks call it, but the solves are serial, so one
// worker of rank 0 does the work.
func Gradient(settings measure.Settings, p Problem, symbolic bool) (*Result, error) {
	if err := p.check(symbolic); err != nil {
		return nil, err
	}
	if settings.Comm.Rank() > 0 {
		return p.differentiate(settings, nil, symbolic)
	}
	return p.differentiate(settings, p.initial(), symbolic)
}

func (p Problem) differentiate(settings measure.Settings, initial []float64, symbolic bool) (*Result, error) {
	c, s, r := settings.Comm, p.scheme(), new(Result)
	var failed int
	var err error
	r.ByInitial, err = r.Figures.Measure(settings, initial, func(y []float64) (middle float64) {
		if len(y) > 0 {
			middle, _ = s.midpoint(y, p.Steps, symbolic)
		}
		return c.Sum(middle)
	}, func(t *tape.Tape, y []tape.Real) (middle tape.Real) {
		if len(y) > 0 {
			middle, failed = s.midpointAD(t, y, p.Steps, symbolic)
		}
		return mpiad.Sum(t, c, middle)
	})
	if err != nil {
		return nil, err
	}
	if step := c.Sum(float64(failed)); step > 0 {
		return nil, fmt.Errorf("burgers1d: Newton's method has not converged in %d iterations of step %.0f; take more steps", maxIterations, step)
	}
	r.Figures.SetGradient(c, r.ByInitial)
	return r, nil
}
