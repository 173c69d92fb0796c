package euler

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/tape"
)

func TestASavedIterationGivesTheSameGradient(t *testing.T) {
	gradient := func(tp *tape.Tape, x, y []tape.Real) (g []float64) {
		for i := range y {
			tp.Seed(y[i], float64(1+i%5))
		}
		require.NoError(t, tp.Reverse())
		for i := range x {
			g = append(g, tp.Adjoint(x[i]))
		}
		return g
	}
	withAdjoint(t, channel(t), func(a *adjoint) {
		settings := measure.Settings{Comm: a.flow.scheme.d.comm, Save: filepath.Join(t.TempDir(), "euler.tape")}
		require.NoError(t, new(Timing).measure(a, settings, 1))
		l, err := tape.Load(settings.Save, nil)
		require.NoError(t, err)
		defer l.Tape.Close()
		in, out := l.Inputs, l.Outputs
		got := gradient(l.Tape, slices.Concat(in["coords"], in["mach"], in["angle"], in["u"]), slices.Concat(out["next"], out["cd"]))
		s := a.sample()
		want := gradient(a.tape, slices.Concat(a.x.coords, []tape.Real{a.x.mach, a.x.angle}, s.u), s.outputs)
		assert.Less(t, floats.Distance(want, got, 2), 1e-13*floats.Norm(want, 2))
	})
}
