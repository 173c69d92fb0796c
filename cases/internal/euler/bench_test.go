package euler

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/tape"
)

// BenchmarkAdjoint times all from the converged flow to the gradient.
func BenchmarkAdjoint(b *testing.B) {
	withFlow(b, serial, sharedProblem(b, "mesh_NACA0012_inv.su2"), func(f *flow) error {
		require.NoError(b, f.converge(func(Iteration) {}))
		t := tape.New(nil)
		defer t.Close()
		for _, f.problem.Method = range []fixedpoint.Method{fixedpoint.Accumulate, fixedpoint.Dual, fixedpoint.General} {
			b.Run(f.problem.Method.String(), func(b *testing.B) {
				for b.Loop() {
					require.NoError(b, newAdjoint(f, t, measure.CompactRepeated).converge(func(it Iteration) {
						b.ReportMetric(float64(it.Number), "iterations")
					}))
				}
			})
		}
		return nil
	})
}

// BenchmarkIteration times the three forms of an iteration with its geometry.
func BenchmarkIteration(b *testing.B) {
	for name, p := range map[string]trial{"airfoil": builtInProblem(b, 128, 40), "wing": wing(b, 36, 10, 12)} {
		withSolver(b, serial, p, func(s *Solver) error {
			f, a := s.flow, s.taped()
			f.makeUp()
			next := make([]float64, len(f.own()))
			b.Run(name+"/plain", func(b *testing.B) {
				for b.Loop() {
					f.scheme.setUp(f.inputs)
					f.scheme.step(next, f.u, f.preconditioner, Drag)
				}
			})
			b.Run(name+"/record", func(b *testing.B) {
				for b.Loop() {
					a.sample()
				}
			})
			b.Run(name+"/sweep", func(b *testing.B) {
				outputs := a.sample().outputs
				for b.Loop() {
					for _, y := range outputs {
						a.tape.Seed(y, 1)
					}
					require.NoError(b, a.tape.Reverse())
				}
			})
			return nil
		})
	}
}
