package euler

import (
	"cmp"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/tape"
)

// step sets next to u − P⁻¹R(u) at the own points, and returns the objective of u. With
// setUp, that is the work whose times can be compared with those of other cases.
//
//ad:diff AD Tan
//ad:passive p
func (s *scheme) step(next, u []float64, p *preconditioner, objective Objective) float64 {
	s.residual(next, u)
	p.apply(s.d, next)
	//ad:taping partials
	for k := range next { // a compact form could not reuse the adjoints of what a strip reads
		next[k] = u[k] - next[k]
	}
	return s.forces(u).Of(objective)
}

// A sample is the recording of setUp and step.
type sample struct {
	u, outputs []tape.Real   // the latter are next and then the objective
	start, end tape.Position // of step
}

func (a *adjoint) sample() (r sample) {
	f, t, d := a.flow, a.tape, a.flow.scheme.d
	a.begin()
	n := len(f.own())
	r.u, r.outputs = t.Inputs(f.u[:n]), make([]tape.Real, n+1)
	a.scheme.setUpAD(t, a.inputs())
	r.start = t.Position()
	r.outputs[n] = a.scheme.stepAD(t, r.outputs[:n], a.withHalo(r.u, d.width), f.preconditioner, a.objective)
	r.end = t.Position()
	return r
}

// A Timing is of one iteration.
type Timing struct {
	// Figures has the times with the geometry before it and the forces after it.
	Figures measure.Figures

	// Step and Accumulate are the seconds of the plain code and of a sweep without the
	// geometry, as the flow and the adjoint repeat them. Only that part is compacted.
	Step, Accumulate float64

	Sweeps float64 // the seconds of all whole sweeps of a recording
}

// Measure fills in the times and sizes of t, at the present flow.
func (s *Solver) Measure(t *Timing) error {
	for range max(s.settings.Repeat, 1) {
		if err := t.measure(s.taped(), s.settings, 1); err != nil {
			return err
		}
	}
	return nil
}

// measure times the parts of one iteration, in place of the adjoint's recording.
func (r *Timing) measure(a *adjoint, settings measure.Settings, sweeps int) (err error) {
	f, t, c, figures := a.flow, a.tape, a.flow.scheme.d.comm, &r.Figures
	n := len(f.own())
	next, seeds := make([]float64, n), append(f.own(), 1) // any that are not zero
	step := func() { f.scheme.step(next, f.u, f.preconditioner, a.objective) }
	measure.Time(c, &r.Step, step)
	measure.Time(c, &figures.Primal, func() {
		f.scheme.setUp(f.inputs)
		step()
	})
	var s sample
	measure.Time(c, &figures.Record, func() { s = a.sample() })
	if err := settings.SaveTape(t,
		map[string][]tape.Real{"coords": a.x.coords, "mach": {a.x.mach}, "angle": {a.x.angle}, "u": s.u},
		map[string][]tape.Real{"next": s.outputs[:n], a.objective.String(): s.outputs[n:]}); err != nil {
		return err
	}
	seed := func() {
		t.ClearAdjoints()
		for k, y := range s.outputs {
			t.Seed(y, seeds[k])
		}
	}
	accumulate := func() { seed(); err = t.ReverseRange(s.end, s.start) }
	if a.compacts {
		var compact *tape.Compact
		if measure.Time(c, &figures.Compact, func() { compact, err = t.Compact(s.end, s.start, s.u, s.outputs) }); err != nil {
			return err
		}
		figures.AdjointBytes = int64(c.Sum(float64(compact.Stats().Adjoints)))
		accumulate = func() { err = compact.Reverse(next, seeds) }
	}
	for range 2 { // the second finds the caches as all later ones do
		if measure.Time(c, &r.Accumulate, accumulate); err != nil {
			return err
		}
	}
	measure.Time(c, &r.Sweeps, func() {
		for k := 0; k < sweeps && err == nil; k++ {
			seed()
			measure.Time(c, &figures.Reverse, func() { err = t.Reverse() })
		}
	})
	figures.SetTapeBytes(c, t)
	return cmp.Or(err, t.Err())
}
