package euler

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// wiggle returns numbers without a pattern, which differ between the ranks.
func (d *domain) wiggle(n, seed int) []float64 {
	v := make([]float64, n)
	for k := range v {
		v[k] = math.Sin(float64(k*k + seed + 7*d.comm.Rank()))
	}
	return v
}

// direction moves every input, and sets that as the tangents of the latest recording.
func (a *adjoint) direction(l *tape.Lanes) (inputs, inputsTan) {
	d, x := a.flow.scheme.d, a.flow.inputs
	v := inputs{d.wiggle(len(x.coords), 1), 0.3, -0.7} // the halo's part is overwritten
	for k, x := range a.x.coords {
		l.SetTangent(x, 0, v.coords[k])
	}
	l.SetTangent(a.x.mach, 0, v.mach)
	l.SetTangent(a.x.angle, 0, v.angle)
	return v, inputsTan{tangent.Along(x.coords, v.coords), tangent.Real{Value: x.mach, Tangent: v.mach}, tangent.Real{Value: x.angle, Tangent: v.angle}}
}

// gradientAlong is the derivative that the latest sweep gives.
func (a *adjoint) gradientAlong(v inputs) float64 {
	g := a.gradient()
	return a.flow.scheme.d.comm.Sum(floats.Dot(g.coords, v.coords[:len(g.coords)])) + g.mach*v.mach + g.angle*v.angle
}

// checkStep compares wᵀ·J·v for one iteration with its geometry and forces.
func checkStep(t *testing.T, a *adjoint) {
	f, tp, d := a.flow, a.tape, a.flow.scheme.d
	r := a.sample()
	l, err := tp.Lanes(1)
	require.NoError(t, err)
	defer l.Close()
	v, x := a.direction(l)
	du, w := d.wiggle(len(f.u), 2), d.wiggle(len(r.outputs), 3)
	for k, u := range r.u {
		l.SetTangent(u, 0, du[k])
	}
	for k, y := range r.outputs {
		tp.Seed(y, w[k])
	}
	require.NoError(t, tp.Reverse())
	require.NoError(t, l.Forward())
	s, next := schemeTan{d: d}, make([]tangent.Real, len(r.u))
	s.setUpTan(x)
	cd := s.stepTan(next, tangent.Along(f.u, du), f.preconditioner, a.objective)

	sums := make([]float64, 3)
	for k, u := range r.u {
		sums[0] += tp.Adjoint(u) * du[k]
	}
	for k, y := range slices.Concat(next, []tangent.Real{cd}) {
		sums[1] += w[k] * l.Tangent(r.outputs[k], 0)
		sums[2] += w[k] * y.Tangent
	}
	d.comm.SumEach(sums)
	want := sums[0] + a.gradientAlong(v)
	agree(t, "one iteration by a forward sweep", want, sums[1], 1e-12)
	agree(t, "one iteration by the tangent twin", want, sums[2], 1e-12)
}

// checkSteady does that for the converged drag, where each side has its own iteration.
func checkSteady(t *testing.T, a *adjoint) {
	f, o := a.flow, a.options()
	cd, err := a.record(&o)
	require.NoError(t, err)
	l, err := a.tape.Lanes(1)
	require.NoError(t, err)
	defer l.Close()
	v, x := a.direction(l)
	require.NoError(t, l.Forward())
	forward := l.Tangent(cd, 0)

	s := schemeTan{d: f.scheme.d}
	untaped, err := s.steadyTan(x, tangent.Along(f.u, make([]float64, len(f.u))), f.preconditioner, a.objective, &o)
	require.NoError(t, err)
	require.NoError(t, a.differentiate(&o))
	want := a.gradientAlong(v)
	agree(t, "the drag by a forward sweep", want, forward, 1e-7)
	agree(t, "the drag by the tangent twin", want, untaped.Tangent, 1e-7)
}

func checkTangents(t *testing.T, l layout, p trial) {
	withFlow(t, l, p, func(f *flow) error {
		tp := tape.New(nil)
		defer tp.Close()
		a := newAdjoint(f, tp, measure.CompactRepeated)
		if assert.NoError(t, f.converge(func(Iteration) {})) {
			checkStep(t, a)
			checkSteady(t, a)
		}
		return nil
	})
}

func TestTangentAgreesWithAdjoint(t *testing.T) {
	checkTangents(t, serial, builtInProblem(t, 16, 6))
	checkTangents(t, layout{2, 2}, channel(t))
	checkTangents(t, layout{2, 1}, wing(t, 8, 4, 2))
}
