package burgers

import (
	"fmt"
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

const (
	// maxUpdates bounds n² × the steps that are on a tape at once. Each update
	// takes two identifiers, and this many use up all of those.
	maxUpdates = 1 << 31

	// maxSteps is for checkpoints, which keep some bytes for each step.
	maxSteps = 1 << 27
)

// A Result is a gradient and how long it took.
type Result struct {
	Figures measure.Figures

	// ByU and ByV are the derivatives at this rank's rows, from FirstRow on.
	ByU, ByV []float64
	FirstRow int
}

// Gradient differentiates the given number of steps on n × n points. All ranks call it.
func Gradient(settings measure.Settings, n, steps int) (*Result, error) {
	return CheckpointedGradient(settings, n, steps, nil)
}

// CheckpointedGradient is Gradient with checkpoints in the time loop, unless those are nil.
func CheckpointedGradient(settings measure.Settings, n, steps int, checkpoints *checkpoint.Options) (*Result, error) {
	s, err := newStrip(settings, n, steps, checkpoints)
	if err != nil {
		return nil, err
	}
	own := s.rows * n
	u0, v0 := make([]float64, own+2*n), make([]float64, own+2*n)
	for k := n; k < n+own; k++ {
		u0[k], v0[k] = s.exact(k%n, k/n, 0)
	}
	if err := s.check(settings, u0, v0); err != nil {
		return nil, err
	}
	t := tape.New(&settings.Tape)
	defer t.Close()
	gradient := make([]float64, 2*own)
	r := &Result{FirstRow: s.first, ByU: gradient[:own:own], ByV: gradient[own:]}
	f := &r.Figures
	inputs := make([]tape.Real, 2*own)
	u, v := make([]tape.Real, len(u0)), make([]tape.Real, len(v0))
	for range max(settings.Repeat, 1) {
		plainU, plainV := slices.Clone(u0), slices.Clone(v0)
		measure.Time(s.comm, &f.Primal, func() { s.objective(plainU, plainV) })

		var y tape.Real
		measure.Time(s.comm, &f.Record, func() {
			t.Reset()
			t.SetInputs(inputs[:own], u0[n:n+own])
			t.SetInputs(inputs[own:], v0[n:n+own])
			copy(u[n:], inputs[:own])
			copy(v[n:], inputs[own:])
			y = s.objectiveAD(t, u, v)
		})
		if err := f.Sweep(settings, t, y, gradient, inputs); err != nil {
			return nil, err
		}
	}
	f.SetGradient(s.comm, gradient)
	f.SetTapeBytes(s.comm, t)
	return r, t.Err()
}

func (s *strip) check(settings measure.Settings, u, v []float64) error {
	if settings.Verified == nil { // spares the copy
		return nil
	}
	n := len(u)
	return settings.Check(slices.Concat(u, v),
		func(x []float64) float64 { return s.objective(x[:n:n], x[n:]) },
		func(t *tape.Tape, x []tape.Real) tape.Real { return s.objectiveAD(t, x[:n:n], x[n:]) },
		verify.Options{Tangent: func(x []tangent.Real) tangent.Real { return s.objectiveTan(x[:n:n], x[n:]) }})
}

// newStrip gives each rank nearly the same number of rows. If there are more
// ranks than rows, the last ones get none.
func newStrip(settings measure.Settings, n, steps int, checkpoints *checkpoint.Options) (*strip, error) {
	taped := steps
	if checkpoints != nil {
		taped = 1
	}
	switch {
	case n < 3:
		return nil, fmt.Errorf("burgers: a grid of %d × %[1]d points has no interior; take at least 3", n)
	case steps < 0:
		return nil, fmt.Errorf("burgers: %d steps", steps)
	case float64(n)*float64(n)*(float64(taped)+2) > maxUpdates:
		return nil, fmt.Errorf("burgers: %d × %[1]d points and %d steps on one tape are more than the limit of %d updates; "+
			"with checkpoints a tape has one step", n, taped, int64(maxUpdates))
	case steps > maxSteps:
		return nil, fmt.Errorf("burgers: %d steps are more than the limit of %d", steps, maxSteps)
	}
	c := settings.Comm
	start := func(rank int) int { return rank*(n/c.Size()) + min(rank, n%c.Size()) }
	s := &strip{n: n, steps: steps, first: start(c.Rank()), rows: start(c.Rank()+1) - start(c.Rank()), comm: c, team: settings.Team}
	if checkpoints != nil {
		s.checkpoints = new(*checkpoints)
		s.checkpoints.Comm = c
	}
	points := func(row int) (list []int) {
		for i := range n {
			list = append(list, row*n+i)
		}
		return list
	}
	var neighbors []cluster.Neighbor
	if s.rows > 0 && s.first > 0 {
		neighbors = append(neighbors, cluster.Neighbor{Rank: c.Rank() - 1, Send: points(1), Receive: points(0)})
	}
	if s.first+s.rows < n {
		neighbors = append(neighbors, cluster.Neighbor{Rank: c.Rank() + 1, Send: points(s.rows), Receive: points(s.rows + 1)})
	}
	var err error
	s.halo, err = cluster.NewHalo(c, (s.rows+2)*n, neighbors)
	return s, err
}
