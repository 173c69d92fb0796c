package flux

import (
	"fmt"
	"math"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// maxStates keeps a recording within its identifiers even without
// preaccumulation. With it, each state takes about 520 bytes.
const maxStates = 50_000_000

// A Result is a gradient and how long it took.
type Result struct {
	Figures measure.Figures
	Local   int64 // bytes in the stores of all workers and ranks

	// ByState has the four derivatives at each of this rank's states, from First on.
	ByState []float64
	First   int
}

// Gradient differentiates the fluxes between n states. All ranks call it.
func Gradient(settings measure.Settings, n int) (*Result, error) {
	if n < 2 || n > maxStates {
		return nil, fmt.Errorf("flux: %d states; take from 2 to %d", n, maxStates)
	}
	c := settings.Comm
	first, end := measure.Share(c, n)
	own := end - first
	r, err := newRow(settings, n, first, own)
	if err != nil {
		return nil, err
	}
	plain := make([]float64, 0, width*(own+1))
	for k := range own + 1 { // the last is the halo
		plain = appendState(plain, first+k)
	}

	if err := settings.Check(plain, r.objective, r.objectiveAD, verify.Options{}); err != nil {
		return nil, err
	}
	t := tape.New(&settings.Tape)
	defer t.Close()
	result := &Result{First: first, ByState: make([]float64, width*own)}
	f, states := &result.Figures, make([]tape.Real, len(plain))
	for range max(settings.Repeat, 1) {
		measure.Time(c, &f.Primal, func() { r.objective(plain) })
		var y tape.Real
		measure.Time(c, &f.Record, func() {
			t.Reset()
			// A worker reads fastest the values that it has made itself.
			r.team.ForAD(t, own, func(t *tape.Tape, lo, hi int) {
				t.SetInputs(states[width*lo:width*hi], plain[width*lo:width*hi])
			})
			y = r.objectiveAD(t, states)
		})
		if err := f.Sweep(settings, t, y, result.ByState, states[:width*own]); err != nil {
			return nil, err
		}
	}
	f.SetGradient(c, result.ByState)
	f.SetTapeBytes(c, t)
	result.Local = int64(c.Sum(float64(t.Stats().Local)))
	return result, t.Err()
}

func appendState(states []float64, number int) []float64 {
	i := float64(number)
	return append(states, 1+0.1*math.Sin(i), 0.6+0.1*math.Cos(i), 0.1*math.Sin(2*i), 2.5+0.1*math.Cos(3*i))
}

// newRow sets up the rank that has own states out of n, from first on.
func newRow(settings measure.Settings, n, first, own int) (*row, error) {
	c := settings.Comm
	r := &row{faces: min(own, n-1-first), comm: c, team: settings.Team}
	state := func(i int) []int { return []int{width * i, width*i + 1, width*i + 2, width*i + 3} }
	var neighbors []cluster.Neighbor
	if own > 0 && first > 0 {
		neighbors = append(neighbors, cluster.Neighbor{Rank: c.Rank() - 1, Send: state(0)})
	}
	if first+own < n {
		neighbors = append(neighbors, cluster.Neighbor{Rank: c.Rank() + 1, Receive: state(own)})
	}
	var err error
	r.halo, err = cluster.NewHalo(c, width*(own+1), neighbors)
	return r, err
}
