package verify_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/verify"
)

func setUp(t *tape.Tape) *solverAD {
	s, _ := twin.Inputs[*solverAD](t, newSolver())
	s.measureAD(t)
	return s
}

func TestStateListsWhatIsMissing(t *testing.T) {
	missing, err := verify.State(setUp, (*solverAD).stepAD, func(s *solverAD) []any { return []any{s.u, s.grid} }, nil)
	require.ErrorIs(t, err, verify.ErrState)
	require.Len(t, missing, 2, err)
	for i, want := range []verify.Missing{
		{Variable: "widths", Precomputed: true, Made: "metric", Used: "use of the metric"},
		{Variable: "outlet.mean", Made: "mean", Used: "use of the mean"},
	} {
		assert.Equal(t, want.Variable, missing[i].Variable)
		assert.Equal(t, want.Precomputed, missing[i].Precomputed)
		assert.Regexp(t, planted(t, want.Made), missing[i].Made)
		assert.Regexp(t, planted(t, want.Used), missing[i].Used)
		assert.ErrorContains(t, err, missing[i].String())
	}

	missing, err = verify.State(setUp, (*solverAD).stepAD, func(s *solverAD) []any { return []any{s.u, s.widths, &s.outlet} }, nil)
	assert.NoError(t, err)
	assert.Empty(t, missing)
}

func TestStepFindsPassiveStateToo(t *testing.T) {
	missing, err := verify.Step(newSolver(), (*solver).step, func(s *solver) []any { return []any{&s.u, &s.next} }, nil)
	assert.ErrorIs(t, err, verify.ErrState)
	assert.Equal(t, []string{"outlet.mean", "steps", "random.src.hi", "random.src.lo"}, missing)

	whole := func(s *solver) []any { return []any{&s.u, &s.next, &s.outlet, &s.steps, s.random} }
	missing, err = verify.Step(newSolver(), (*solver).step, whole, nil)
	assert.NoError(t, err)
	assert.Empty(t, missing)

	hidden := 0.0
	_, err = verify.Step(newSolver(), func(s *solver) { hidden++; s.u[0] += hidden; s.step() }, whole, nil)
	assert.ErrorContains(t, err, "a package variable, a closure")
}

func TestOneRankLacksState(t *testing.T) {
	watchdog.Start(t)
	require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
		settings := &verify.Options{Comm: c}
		_, err := verify.State(setUp, (*solverAD).stepAD, func(s *solverAD) []any { return []any{s.u, s.widths, &s.outlet}[:3-c.Rank()] }, settings)
		assert.Regexp(t, planted(t, "use of the mean")+`: uses outlet.mean.*\(rank 1\)`, err)
		_, err = verify.Step(newSolver(), func(s *solver) { s.step(); c.SumEach(s.u) },
			func(s *solver) []any { return []any{&s.u, &s.next, &s.outlet, s.random, &s.steps}[:5-c.Rank()] }, settings)
		assert.ErrorContains(t, err, "\nsteps (rank 1)")
		return nil
	}))
}
