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
