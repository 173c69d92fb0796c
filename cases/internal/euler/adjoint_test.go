package euler

import (
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

// A solution is a result with its fields on the whole mesh.
type solution struct {
	*Result
	Fields
	Mesh *mesh.Mesh `json:"-"`
}

// run returns what Run gives rank 0.
func run(l layout, s measure.Settings, p trial) (*solution, error) {
	return runWith(l, s, p, Restarts{})
}

func runWith(l layout, s measure.Settings, p trial, restarts Restarts) (r *solution, err error) {
	err = cluster.Run(l.ranks, func(c *cluster.Comm) error {
		s := s
		if s.Comm, s.Team = c, par.NewTeam(l.workers); c.Rank() > 0 {
			s.Progress = nil
		}
		part, err := p.distribute(c, l.workers)
		if err != nil {
			return err
		}
		result, err := Run(s, part, p.Problem, restarts)
		var whole Fields
		if err == nil {
			whole = result.Own.Gather(c, part)
		}
		if c.Rank() == 0 && result != nil {
			r = &solution{result, whole, p.Mesh}
		}
		return err
	})
	return r, err
}

func solved(t *testing.T, l layout, options tape.Options, p trial) *solution {
	t.Helper()
	r, err := run(l, measure.Settings{Tape: options}, p)
	require.NoError(t, err)
	return r
}

// central differentiates the plain solver's objective along a change of the problem.
func central(t *testing.T, p trial, step float64, change func(p *trial, by float64)) float64 {
	objective := func(by float64) (y float64) {
		changed, m := p, *p.Mesh
		m.Coords, changed.Mesh = slices.Clone(m.Coords), &m
		changed.Tolerance = 1e-14 // the difference loses digits
		change(&changed, by)
		withSolver(t, serial, changed, func(s *Solver) error {
			err := s.Flow(func(Iteration) {})
			y = s.Forces().Of(p.Objective)
			return err
		})
		return y
	}
	return (objective(step) - objective(-step)) / (2 * step)
}

func agree(t *testing.T, what string, want, got, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.10g against %.10g, relative difference %.1e", what, got, want, math.Abs(got/want-1))
	assert.InEpsilon(t, want, got, tolerance, what)
}

// checkIdentities moves, scales and turns the whole mesh. Drag or lift stays as it is,
// grows as a face does, and changes as it does with the angle of attack.
func checkIdentities(t *testing.T, r *solution) {
	dim, value := r.Mesh.Dim, r.Figures.Objective
	sums, turned := make([]float64, dim), 0.0
	for p := range r.Mesh.Points() {
		x, g := r.Mesh.Coords[dim*p:dim*(p+1)], r.Gradient[dim*p:dim*(p+1)]
		floats.Add(sums, g)
		turned += x[dim-1]*g[0] - x[0]*g[dim-1]
	}
	t.Logf("translation: %.1e", sums)
	assert.Less(t, floats.Norm(sums, 2), 1e-6*math.Abs(value), "translation")
	agree(t, "scaling", float64(dim-1)*value, floats.Dot(r.Mesh.Coords, r.Gradient), 1e-6)
	agree(t, "rotation", r.DAngle*180/math.Pi, turned, 1e-6)
}

func checkDifferences(t *testing.T, p trial, r *solution) {
	agree(t, "d_aoa", central(t, p, 1e-4, func(p *trial, by float64) { p.Angle += by }), r.DAngle, 1e-4)
	agree(t, "d_mach", central(t, p, 1e-6, func(p *trial, by float64) { p.Mach += by }), r.DMach, 1e-4)

	// The identities say nothing about a change of shape.
	direction := make([]float64, len(r.Gradient))
	for k := range direction {
		direction[k] = math.Sin(float64(k * k))
	}
	shake := func(p *trial, by float64) { floats.AddScaled(p.Mesh.Coords, by, direction) }
	agree(t, "every point at once", central(t, p, 1e-8, shake), floats.Dot(direction, r.Gradient), 1e-4)
}

func gradientDistance(want, got *solution) float64 {
	return floats.Distance(want.Gradient, got.Gradient, 2) / floats.Norm(want.Gradient, 2)
}

// checkSame allows for another preconditioner, and so another way to the tolerance.
func checkSame(t *testing.T, want, got *solution) {
	t.Helper()
	figures := func(r *solution) []float64 {
		return []float64{r.CL, r.CD, r.CMz, r.DAngle, r.DMach, r.Figures.Objective, r.Figures.GradientSum, r.Figures.GradientNorm}
	}
	assert.InEpsilonSlice(t, figures(want), figures(got), 1e-7)
	difference := gradientDistance(want, got)
	t.Logf("the gradients differ by %.1e", difference)
	assert.Less(t, difference, 1e-7)
	assert.InDeltaSlice(t, want.Pressure, got.Pressure, 1e-7)
}

func TestGradient(t *testing.T) {
	around, layers := 48, 16
	if watchdog.Race {
		around, layers = 20, 6
	}
	quadrilaterals, supersonic := builtInProblem(t, around, layers), channel(t)
	supersonic.Mach = 1.8
	for name, p := range map[string]trial{
		"quadrilaterals": quadrilaterals,
		"triangles":      transonic(triangulated(t, quadrilaterals.Mesh)),
		"channel":        channel(t),
		"supersonic":     supersonic,
	} {
		t.Run(name, func(t *testing.T) {
			r := solved(t, serial, tape.Options{}, p)
			checkIdentities(t, r)
			checkDifferences(t, p, r)
			checkSame(t, r, solved(t, layout{2, 2}, tape.Options{}, p))
		})
	}
}

func TestGradientOnSU2Mesh(t *testing.T) {
	p := convergingSharedProblem(t)
	r := solved(t, serial, tape.Options{}, p)
	agree(t, "CL", su2CL, r.CL, 1e-5)
	agree(t, "CD", su2CD, r.CD, 1e-5)
	agree(t, "CMz", su2CMz, r.CMz, 1e-5)
	agree(t, "SU2's d_aoa, with another wall treatment", 0.0181, r.DAngle, 0.03)
	checkIdentities(t, r)
	checkDifferences(t, p, r)
}

func convergingSharedProblem(t *testing.T) trial {
	if watchdog.Race {
		t.Skip("SU2's mesh is too large for the race detector")
	}
	return sharedProblem(t, "mesh_NACA0012_inv.su2")
}

func TestGradientOnAnyLayout(t *testing.T) {
	p := channel(t)
	want := solved(t, serial, tape.Options{}, p)
	for _, l := range []layout{{1, 3}, {3, 1}, {5, 2}} {
		checkSame(t, want, solved(t, l, tape.Options{}, p))
	}

	p = builtInProblem(t, 8, 4)
	someIdle := layout{2, p.Mesh.Points()/2 + 1}
	checkSame(t, solved(t, serial, tape.Options{}, p), solved(t, someIdle, tape.Options{}, p))
}

func TestStrategiesAndModesAgree(t *testing.T) {
	p, l := channel(t), layout{2, 2}
	want := solved(t, l, tape.Options{}, p)
	for _, mode := range []tape.Mode{tape.Auto, tape.Atomic} {
		bytes := map[preacc.Strategy]int64{}
		for _, strategy := range []preacc.Strategy{preacc.Off, preacc.Remap, preacc.Auto} {
			got := solved(t, l, tape.Options{Adjoints: mode, Preacc: strategy}, p)
			checkSame(t, want, got)
			bytes[strategy] = got.Figures.TapeBytes
			if mode == tape.Auto && strategy == preacc.Auto {
				assert.Equal(t, want.Gradient, got.Gradient, "every run gives the same bits")
			}
		}
		assert.Less(t, bytes[preacc.Remap], bytes[preacc.Off], "regions are preaccumulated")
	}
}

func TestCompactionChangesNoResult(t *testing.T) {
	p, l := channel(t), layout{2, 2}
	want, err := run(l, measure.Settings{Compact: measure.CompactNever}, p)
	require.NoError(t, err)
	got := solved(t, l, tape.Options{}, p)
	checkSame(t, want, got)
	assert.Less(t, got.Figures.AdjointBytes, want.Figures.AdjointBytes)
}

func TestMethodsAgree(t *testing.T) {
	p := builtInProblem(t, 12, 4)
	want := solved(t, serial, tape.Options{}, p)
	for _, p.Method = range []fixedpoint.Method{fixedpoint.Dual, fixedpoint.General, fixedpoint.BlackBox} {
		if p.Method == fixedpoint.BlackBox && watchdog.Race {
			return // its hundreds of recordings would take minutes; internal/converged has smaller ones
		}
		checkSame(t, want, solved(t, layout{2, 1}, tape.Options{Preacc: preacc.Off}, p))
	}
	checkBlackBoxApproaches(t, p, want, 1e-6, 4, 16, 64)
}

// checkBlackBoxApproaches wants each number of steps to come nearer, and the last within a bound.
func checkBlackBoxApproaches(t *testing.T, p trial, want *solution, bound float64, steps ...int) {
	p.Method = fixedpoint.BlackBox
	before := math.Inf(1)
	for _, p.Steps = range steps {
		r := solved(t, serial, tape.Options{Preacc: preacc.Off}, p)
		difference := gradientDistance(want, r)
		t.Logf("%d steps: adjoint residual %.1e, d_aoa %.10f, the gradients differ by %.1e", p.Steps, r.Adjoint.Residual, r.DAngle, difference)
		assert.Less(t, difference, before/2)
		before = difference
	}
	assert.Less(t, before, bound)
}

var long = flag.Bool("long", false, "compare all methods on SU2's mesh, which takes minutes, and restart a wing")

func TestMethodsAgreeOnSU2Mesh(t *testing.T) {
	if !*long {
		t.Skip("it needs -long")
	}
	p := convergingSharedProblem(t)
	want := solved(t, serial, tape.Options{}, p)
	for _, p.Method = range []fixedpoint.Method{fixedpoint.Dual, fixedpoint.General} {
		checkSame(t, want, solved(t, serial, tape.Options{}, p))
	}
	checkTangents(t, serial, p)
	checkBlackBoxApproaches(t, p, want, 1e-6, 25, 50, 100, 200, 400)
}

func TestNoWallHasNoDrag(t *testing.T) {
	p := builtInProblem(t, 16, 6)
	p.Wall, p.Farfield = nil, []string{"airfoil", "farfield"}
	r := solved(t, layout{2, 1}, tape.Options{}, p)
	assert.Zero(t, r.CD)
	assert.Zero(t, r.Figures.GradientNorm)
}

// withAdjoint calls body on one rank, with a converged flow.
func withAdjoint(t *testing.T, p trial, body func(*adjoint)) {
	withFlow(t, serial, p, func(f *flow) error {
		err := f.converge(func(Iteration) {})
		if err == nil {
			tp := tape.New(nil)
			defer tp.Close()
			body(newAdjoint(f, tp, measure.CompactRepeated))
		}
		return err
	})
}

func TestAdjointRecoversFromSetback(t *testing.T) {
	p := channel(t)
	want := solved(t, serial, tape.Options{}, p)
	withSolver(t, serial, p, func(s *Solver) error {
		require.NoError(t, s.Flow(func(Iteration) {}))
		const unstable = -0.25
		s.flow.caution.damping = unstable
		g, err := s.Adjoint(Drag, func(Iteration) {})
		require.NoError(t, err)
		assert.Greater(t, s.flow.caution.damping, unstable)
		r := new(Result)
		r.set(s, g)
		checkSame(t, want, &solution{r, r.Own.Gather(s.settings.Comm, s.part), p.Mesh})
		return nil
	})
}

func TestAdjointFailures(t *testing.T) {
	withAdjoint(t, channel(t), func(a *adjoint) {
		a.flow.problem.Iterations = 30
		err := a.converge(func(Iteration) {})
		assert.ErrorIs(t, err, fixedpoint.ErrNotConverged)
		assert.ErrorContains(t, err, "the adjoint did not converge in 30 iterations")

		a.flow.caution.damping = math.NaN()
		err = a.converge(func(Iteration) {})
		assert.ErrorIs(t, err, fixedpoint.ErrDiverged)
	})
}
