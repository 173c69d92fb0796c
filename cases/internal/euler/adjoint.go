package euler

import (
	"errors"
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// steady is the function whose gradient the case computes. U is the converged
// flow, so the solve only confirms it. P can be passive, because its derivative is
// multiplied by a residual of zero.
//
//ad:diff AD Tan
//ad:passive p
func (s *scheme) steady(x inputs, u []float64, p *preconditioner, objective Objective, o *fixedpoint.Options) (float64, error) {
	s.setUp(x)
	err := fixedpoint.Root(o, u[:s.d.width*s.d.own],
		func(r, _ []float64) { s.residual(r, u) },
		func(r []float64) { p.apply(s.d, r) })
	return s.forces(u).Of(objective), err
}

// An adjoint finds the gradient at a converged flow, on one rank.
type adjoint struct {
	flow      *flow
	tape      *tape.Tape
	compacts  bool
	objective Objective

	// The adjoint of the residual goes from start, which may be nil, to psi. On the way, psi
	// changes only if the latest iteration is asked to store it. BlackBox has neither.
	start, psi []float64
	latest     fixedpoint.Iteration

	x      inputsAD // of the latest recording
	scheme schemeAD // kept for its memory
}

func newAdjoint(f *flow, t *tape.Tape, compaction measure.Compaction) *adjoint {
	return &adjoint{flow: f, tape: t, scheme: schemeAD{d: f.scheme.d}, objective: f.problem.Objective, compacts: compaction != measure.CompactNever}
}

// converge leaves the gradient on the tape.
func (a *adjoint) converge(report func(Iteration)) error {
	p := &a.flow.problem
	if p.Method != fixedpoint.BlackBox {
		_, err := a.persist(a.options(), report)
		return err
	}
	// From a converged flow, the adjoint of plain steps falls as that of reverse
	// accumulation does without acceleration. So that finds, at little cost, a
	// damping with which they are stable, and how many it takes.
	o, trial := a.options(), a.options()
	trial.Method, trial.Depth, trial.DerivativeTolerance = fixedpoint.Accumulate, -1, o.DerivativeTolerance/2
	needed, err := a.persist(trial, report)
	if err != nil {
		return err
	}
	if o.Steps = max(needed, 1); p.Steps > 0 { // whoever asks for few gets the gradient of those
		o.Steps, o.DerivativeTolerance = p.Steps, blowUp
	}
	_, err = a.persist(o, report)
	return err
}

// persist differentiates. After a setback it starts again, with more damping in the
// preconditioner. It returns the iterations of the last attempt.
func (a *adjoint) persist(o fixedpoint.Options, report func(Iteration)) (n int, err error) {
	f := a.flow
	forces := f.scheme.forces(f.u)
	start := 0 // the number of that attempt's first
	o.Monitor = func(it fixedpoint.Iteration) {
		if it.Derivative {
			if a.latest, n = it, it.Number; n == o.Iterations {
				_ = it.StoreAdjoint() // for a restart, which can do without
			}
			report(Iteration{Adjoint: true, Number: start + n, Residual: it.Residual, CL: forces.CL, CD: forces.CD})
		}
	}
	for setbacks := 0; ; setbacks++ {
		f.caution.cfl = fullCFL
		f.preconditioner.update(&f.scheme, f.caution)
		if f.problem.Method != fixedpoint.BlackBox {
			a.psi = make([]float64, len(f.own()))
			copy(a.psi, a.start)
		}
		n, o.Adjoint, o.Context = 0, a.psi, f.stop
		err = a.differentiate(&o)
		start += n + 1
		o.Iterations = f.problem.iterations() - start
		if !FailedToConverge(err) || setbacks == maxSetbacks || o.Iterations <= 0 || o.Method == fixedpoint.BlackBox {
			return n, err
		}
		f.caution.damping += moreDamping
	}
}

// FailedToConverge reports whether err is that of an iteration, which all ranks have got.
func FailedToConverge(err error) bool {
	return errors.Is(err, fixedpoint.ErrDiverged) || errors.Is(err, fixedpoint.ErrNotConverged)
}

func (a *adjoint) options() fixedpoint.Options {
	p, d := &a.flow.problem, a.flow.scheme.d
	return fixedpoint.Options{
		Method: p.Method, Iterations: p.iterations(), Uncompacted: !a.compacts,
		Comm: d.comm, Team: d.team, DerivativeTolerance: p.adjointTolerance(),

		// The flow's own residual has been judged. A step is up to the CFL number as long.
		Tolerance: fullCFL * p.tolerance(),
	}
}

// record tapes steady.
func (a *adjoint) record(o *fixedpoint.Options) (tape.Real, error) {
	f := a.flow
	a.begin()
	return a.scheme.steadyAD(a.tape, a.inputs(), a.converged(), f.preconditioner, a.objective, o)
}

// converged returns the flow as passive values.
func (a *adjoint) converged() []tape.Real { return twin.Const[[]tape.Real](slices.Clip(a.flow.u)) }

// differentiate records and sweeps.
func (a *adjoint) differentiate(o *fixedpoint.Options) error {
	y, err := a.record(o)
	if err != nil {
		return err
	}
	if o.Comm.Rank() == 0 { // all hold it, and it counts once
		a.tape.Seed(y, 1)
	}
	return a.tape.Reverse()
}

// begin starts a recording, with the own points as inputs.
func (a *adjoint) begin() {
	t, x, d := a.tape, a.flow.inputs, a.flow.scheme.d
	t.Reset()
	a.x = inputsAD{t.Inputs(x.coords[:d.dim*d.own]), t.Input(x.mach), t.Input(x.angle)}
}

// inputs returns a copy of them, with room for the halo.
func (a *adjoint) inputs() inputsAD {
	return inputsAD{a.withHalo(a.x.coords, a.flow.scheme.d.dim), a.x.mach, a.x.angle}
}

func (a *adjoint) withHalo(own []tape.Real, width int) []tape.Real {
	return slices.Concat(own, make([]tape.Real, width*a.flow.scheme.d.points-len(own)))
}

// gradient returns the derivatives after a sweep: by the own points, and by the two
// inputs that every rank has a copy of.
func (a *adjoint) gradient() inputs {
	byCoords := make([]float64, len(a.x.coords))
	for k, x := range a.x.coords {
		byCoords[k] = a.tape.Adjoint(x)
	}
	shared := []float64{a.tape.Adjoint(a.x.mach), a.tape.Adjoint(a.x.angle)}
	a.flow.scheme.d.comm.SumEach(shared)
	return inputs{byCoords, shared[0], shared[1]}
}
