package measure_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/burgers"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

func TestCompactionOfBurgers(t *testing.T) {
	watchdog.Start(t)
	for taping, parts := range map[tape.Taping]int{tape.Partials: 1, tape.Values: 2} {
		require.NoError(t, cluster.Run(parts, func(c *cluster.Comm) error {
			s := measure.Settings{Comm: c, Team: par.NewTeam(parts), Tape: tape.Options{Taping: taping}}
			want, err := burgers.Gradient(s, 25, 32)
			if err != nil {
				return err
			}
			s.Compact = measure.CompactAlways
			got, err := burgers.Gradient(s, 25, 32)
			if err != nil {
				return err
			}
			assert.InDeltaSlice(t, want.ByU, got.ByU, 1e-16, taping)
			assert.InDeltaSlice(t, want.ByV, got.ByV, 1e-16, taping)
			if taping == tape.Partials {
				assert.Less(t, 25*got.Figures.AdjointBytes, want.Figures.AdjointBytes, "only one step's adjoints are in use at a time")
			}
			return nil
		}))
	}
}
