// Package soak holds plain programs for the tests that run long or large. Short forms of
// them always run, and the full ones with -long.
package soak

import (
	"math"
	"slices"

	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/par"
)

//go:generate go tool backflow gen

// A ring has a point of halo at each end of a rank's own.
type ring struct {
	comm        *cluster.Comm
	halo        *cluster.Halo
	team        *par.Team
	checkpoints *checkpoint.Options
	iteration   *fixedpoint.Options
}

//ad:preacc
func flux(left, right float64) float64 {
	f := left
	for range int(2 + math.Abs(left)) { // so that it is no straight code
		f = math.Sin(f) * math.Cos(right)
	}
	return f
}

func (r ring) step(u, next []float64) {
	r.halo.Exchange(u)
	r.team.For(len(u)-2, func(lo, hi int) {
		for i := lo + 1; i < hi+1; i++ {
			next[i] = u[i] + 0.1*u[i]*(u[i-1]-2*u[i]+u[i+1])
		}
		next[hi] += 0.1 * flux(u[hi], u[hi+1])
	})
	copy(u[1:len(u)-1], next[1:])
}

// objective uses each construct that holds memory, a goroutine or a file.
//
//ad:diff
func (r ring) objective(x []float64) float64 {
	u, next := slices.Clone(x), make([]float64, len(x))
	for range 2 {
		r.step(u, next)
	}
	checkpoint.Loop(r.checkpoints, 3, func(int) { r.step(u, next) }, u, checkpoint.Scratch(next))

	mean := []float64{0}
	if err := fixedpoint.Root(r.iteration, mean, func(residual, mean []float64) { residual[0] = mean[0] - r.comm.Sum(u[1])/2 }, nil); err != nil {
		panic(err)
	}

	received, size := make([]float64, 1), r.comm.Size()
	cluster.WaitAll(r.comm.StartReceive(received, (r.comm.Rank()+size-1)%size, 0), r.comm.StartSend(u[2:3], (r.comm.Rank()+1)%size, 0))
	return r.comm.Sum(mean[0]*received[0] + energy(r.team, u[1:len(u)-1]))
}

//ad:diff
func energy(team *par.Team, x []float64) (sum float64) {
	team.Run(func(w *par.Worker) {
		part := 0.0
		for i := w.Index(); i < len(x); i += w.Workers() {
			part += x[i] * x[i]
		}
		w.Barrier()
		w.Critical(func() { sum += part })
	})
	return sum
}

// lap moves each value once round a ring. A step adds its rate and the cell's to the value's
// reciprocal, so any number of laps has a closed form, in which every partial is a factor.
//
//ad:diff
func lap(team *par.Team, u, ofStep, ofCell []float64) {
	n := len(u)
	from, to := slices.Clone(u), make([]float64, n)
	for _, rate := range ofStep {
		team.For(n, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				v := from[(i+n-1)%n]
				to[i] = v / (1 + v*(rate+ofCell[i]))
			}
		})
		from, to = to, from
	}
	copy(u, from)
}
