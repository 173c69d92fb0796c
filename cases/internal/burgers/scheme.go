// Package burgers solves the coupled Burgers equations on the unit square with
// an explicit upwind scheme. The inputs are the initial velocities, and the
// objective is their norm over the interior after the last step.
package burgers

import (
	"math"

	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

//go:generate go tool backflow gen

const (
	timeStep = 1e-4
	reynolds = 1000
)

// A strip is one rank's rows of the grid. A field holds those, with a row of
// halo before and after them.
type strip struct {
	n, steps    int
	first, rows int

	comm *cluster.Comm
	halo *cluster.Halo
	team *par.Team

	checkpoints *checkpoint.Options // nil for none
}

// objective advances the velocities, which it overwrites.
//
//ad:diff AD Tan
func (s *strip) objective(u, v []float64) float64 {
	nextU, nextV := make([]float64, len(u)), make([]float64, len(v))
	if s.checkpoints == nil {
		for i := range s.steps {
			s.step(nextU, nextV, u, v, i+1)
			u, v, nextU, nextV = nextU, nextV, u, v
		}
	} else {
		checkpoint.Loop(s.checkpoints, s.steps, func(i int) {
			s.step(nextU, nextV, u, v, i+1)
			u, v, nextU, nextV = nextU, nextV, u, v
			s.clearHalo(u)
			s.clearHalo(v)
		}, &u, &v, checkpoint.Scratch(&nextU), checkpoint.Scratch(&nextV))
	}
	squares := s.team.Sum(s.rows, func(lo, hi int) float64 {
		sum := 0.0
		for row := lo + 1; row <= hi; row++ {
			if s.onBoundary(row) {
				continue
			}
			for k := row*s.n + 1; k < (row+1)*s.n-1; k++ {
				sum += u[k]*u[k] + v[k]*v[k]
			}
		}
		return sum
	})
	return math.Sqrt(s.comm.Sum(squares))
}

// step writes all of the next fields but their halos.
func (s *strip) step(nextU, nextV, u, v []float64, step int) {
	s.halo.Begin(u, v)
	s.advance(nextU, nextV, u, v, 2, s.rows, step)
	s.halo.End(u, v)
	s.advance(nextU, nextV, u, v, 1, min(2, s.rows+1), step)
	s.advance(nextU, nextV, u, v, max(2, s.rows), s.rows+1, step)
}

// clearHalo keeps what a scratch field held there out of the state.
func (s *strip) clearHalo(field []float64) {
	clear(field[:s.n])
	clear(field[len(field)-s.n:])
}

func (s *strip) onBoundary(row int) bool {
	j := s.first + row - 1
	return j == 0 || j == s.n-1
}

// advance takes one step on the rows from first up to end.
func (s *strip) advance(nextU, nextV, u, v []float64, first, end, step int) {
	n, time := s.n, float64(step)*timeStep
	h := 1 / float64(n-1)
	a, b := timeStep/h, timeStep/(reynolds*h*h)
	s.team.For(end-first, func(lo, hi int) {
		for row := first + lo; row < first+hi; row++ {
			stride := 1
			if !s.onBoundary(row) {
				stride = n - 1
				for k := row*n + 1; k < (row+1)*n-1; k++ {
					nextU[k] = transport(u, u, v, k, n, a, b)
					nextV[k] = transport(v, u, v, k, n, a, b)
				}
			}
			for i := 0; i < n; i += stride {
				nextU[row*n+i], nextV[row*n+i] = s.exact(i, row, time)
			}
		}
	})
}

// transport returns the next value of w at point k of a grid with rows of n.
func transport(w, u, v []float64, k, n int, a, b float64) float64 {
	var dx, dy float64
	if u[k] >= 0 {
		dx = w[k] - w[k-1]
	} else {
		dx = w[k+1] - w[k]
	}
	if v[k] >= 0 {
		dy = w[k] - w[k-n]
	} else {
		dy = w[k+n] - w[k]
	}
	return w[k] - a*(u[k]*dx+v[k]*dy) + b*(w[k-1]+w[k+1]+w[k-n]+w[k+n]-4*w[k])
}

// exact is the solution that gives the initial and boundary values.
func (s *strip) exact(i, row int, time float64) (u, v float64) {
	h := 1 / float64(s.n-1)
	x, y := float64(i)*h, float64(s.first+row-1)*h
	return (x + y - 2*x*time) / (1 - 2*time*time), (x - y - 2*y*time) / (1 - 2*time*time)
}
