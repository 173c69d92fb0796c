package fixedpoint

import (
	"cmp"
	"context"
	"errors"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/enum"
	"github.com/backflow-ad/backflow/internal/iterate"
	"github.com/backflow-ad/backflow/par"
)

// A Method is a way to the derivative of a fixed point.
type Method int

const (
	// Accumulate is reverse accumulation: it sweeps the last iteration again and again.
	Accumulate Method = iota

	// Dual is Giles's exact dual, ψ ← ψ + Pᵀ(ȳ − R′ᵀψ). Unlike Accumulate, it leaves out
	// the derivative of an active P.
	Dual

	// General solves R′ᵀψ = ȳ by restarted GMRES, with Pᵀ as its preconditioner.
	General

	// BlackBox takes Options.Steps plain steps, and differentiates those, with checkpoints.
	BlackBox
)

var methodNames = enum.Names[Method]{Accumulate: "accumulate", Dual: "dual", General: "general", BlackBox: "blackbox"}

// Methods returns every method, starting with Accumulate.
func Methods() []Method { return methodNames.All() }

func (m Method) String() string { return methodNames.String(m) }

// Set parses the name of a method, which makes *Method a flag.Value.
func (m *Method) Set(name string) error { return methodNames.Set(m, "method", name) }

// Options configure a solve. Nil and zero fields mean defaults. All ranks pass the same.
type Options struct {
	Method Method

	// Comm has the ranks that make the call together, each with its part of y.
	// Team shares the work on long vectors.
	Comm *cluster.Comm
	Team *par.Team

	// Tolerance is the length of a step, relative to that of y, at which the solve has
	// converged. DerivativeTolerance is the relative residual at which an adjoint or a
	// tangent has. Both are 1e-10 by default.
	Tolerance, DerivativeTolerance float64

	// Iterations limits the solve, and again each derivative. The default is 10,000.
	Iterations int

	// Anderson is the number of earlier iterates by which the solve is accelerated.
	Anderson int

	// Depth is that number for derivatives: by default 40, and none if it is negative.
	// General keeps as many vectors, two for each, and then restarts.
	Depth int

	// Steps is the number that BlackBox takes, and has no default. They must be enough
	// for both tolerances. It keeps so many Snapshots of y, by default 16.
	Steps, Snapshots int

	// Uncompacted sweeps the iteration's tape as it is, which takes less memory and more time.
	Uncompacted bool

	// Monitor is called for each iteration, also in sweeps. BlackBox reports only its last.
	Monitor func(Iteration)

	// Adjoint, if not nil, is as long as y and holds the adjoint ψ of the residual, for which
	// R′ᵀψ = ȳ. A sweep starts from it, and leaves its own there if it converges or is stopped.
	// It depends on neither P nor the method, and changes a gradient only within the tolerance.
	// Solves that may be swept at once need one each. BlackBox and tangent twins ignore it.
	Adjoint []float64

	// Context, if not nil, stops the solve and its derivatives. When it is done on one rank,
	// all end at the same iteration, with an error that wraps its cause, or on the other ranks
	// context.Canceled. BlackBox ignores it.
	Context context.Context

	// orders has that of each part of an unknown: 0 for its value, and in passive code -1 for the others. See Widen.
	orders []int
}

// An Iteration is a line of a convergence history.
type Iteration struct {
	Derivative bool    // an adjoint or a tangent, and not the solve itself
	Number     int     // from 0
	Residual   float64 // what is compared with the tolerance

	solve *settings
}

// settings are Options with their defaults.
type settings struct {
	Options
	space   iterate.Space
	invalid error // with which the solve fails at once

	storeAdjoint func() error // while one is iterated
}

func (o *Options) settings(n int) *settings {
	s := new(settings)
	if o != nil {
		s.Options = *o
	}
	s.orders = s.partOrders()
	switch {
	case !methodNames.Has(s.Method):
		s.invalid = errors.New("there is no " + s.Method.String())
	case !(s.Tolerance >= 0 && s.DerivativeTolerance >= 0) || min(s.Iterations, s.Anderson, s.Steps, s.Snapshots) < 0:
		s.invalid = errors.New("an option other than Depth is negative or NaN")
	case s.Method == BlackBox && s.Steps == 0:
		s.invalid = errors.New("BlackBox needs Options.Steps")
	case len(s.orders) > 1:
		s.Adjoint = nil
	case s.Adjoint != nil && len(s.Adjoint) != n:
		panic("fixedpoint: Options.Adjoint is not as long as y")
	}
	s.Tolerance, s.DerivativeTolerance = cmp.Or(s.Tolerance, 1e-10), cmp.Or(s.DerivativeTolerance, 1e-10)
	s.Iterations, s.Depth = cmp.Or(s.Iterations, 10000), max(0, cmp.Or(s.Depth, 40))
	if s.Method == BlackBox {
		s.Iterations = s.Steps
	}
	s.space = iterate.Space{Comm: s.Comm, Team: s.Team, Len: n}
	return s
}

// What is iterated, as errors name it.
const (
	primal  = "the solve"
	adjoint = "the adjoint"
	forward = "the tangent"
)

func (s *settings) watch(name string) *iterate.Watch {
	// Newton's method may go far astray and come back.
	w := &iterate.Watch{Name: name, Tolerance: s.DerivativeTolerance, Limit: s.Iterations, BlowUp: 1e10}
	if name == primal {
		w.Tolerance = s.Tolerance
	}
	return w
}

func (s *settings) report(w *iterate.Watch, n int, residual float64) {
	if s.Monitor != nil {
		s.Monitor(Iteration{w.Name != primal, n, residual, s})
	}
}

func (s *settings) judge(w *iterate.Watch, n int, length, scale float64) (over bool, err error) {
	s.report(w, n, iterate.Relative(length, scale))
	if over, err = w.Judge(n, length, scale); over {
		return over, err
	}
	err = s.stopped(w.Name, n)
	return err != nil, err
}
