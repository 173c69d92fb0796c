package burgers

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

type fields[T any] struct{ u, v, nextU, nextV []T }

func (f *fields[T]) swap() { f.u, f.v, f.nextU, f.nextV = f.nextU, f.nextV, f.u, f.v }

func TestTheVelocitiesAreTheWholeState(t *testing.T) {
	watchdog.Start(t)
	require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
		s, err := newStrip(measure.Settings{Comm: c, Team: par.NewTeam(2)}, 12, 1, nil)
		if err != nil {
			return err
		}
		n, settings := (s.rows+2)*s.n, &verify.Options{Comm: c}
		plain := &fields[float64]{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
		for k := range n {
			plain.u[k], plain.v[k] = s.exact(k%s.n, k/s.n, 0)
		}
		setUp := func(tp *tape.Tape) *fields[tape.Real] {
			return &fields[tape.Real]{tp.Inputs(plain.u), tp.Inputs(plain.v), make([]tape.Real, n), make([]tape.Real, n)}
		}
		step := func(f *fields[tape.Real], tp *tape.Tape) { s.stepAD(tp, f.nextU, f.nextV, f.u, f.v, 1); f.swap() }
		missing, _ := verify.State(setUp, step, func(f *fields[tape.Real]) []any { return []any{f.u} }, settings)
		if assert.NotEmpty(t, missing) {
			assert.Equal(t, "v", missing[0].Variable)
		}
		_, err = verify.State(setUp, step, func(f *fields[tape.Real]) []any { return []any{f.u, f.v} }, settings)
		assert.NoError(t, err)
		_, err = verify.Step(plain, func(f *fields[float64]) {
			s.step(f.nextU, f.nextV, f.u, f.v, 1)
			f.swap()
			s.clearHalo(f.u)
			s.clearHalo(f.v)
		}, func(f *fields[float64]) []any { return []any{&f.u, &f.v, &f.nextU, &f.nextV} }, settings)
		return err
	}))
}
