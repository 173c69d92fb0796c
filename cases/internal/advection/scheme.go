// Package advection carries a profile round a periodic line at a constant speed,
// by the linear scheme of Lax and Wendroff or the nonlinear one of Toon. The
// inputs are the initial values, and the objective is the norm of the last ones.
package advection

import (
	"math"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

//go:generate go tool backflow gen

// courant is the cells that the profile moves in a step.
const courant = 0.125

// An arc is one rank's cells. A field holds those, with a halo at each end.
type arc struct {
	scheme Scheme
	steps  int

	comm *cluster.Comm
	halo *cluster.Halo // nil if the arc is the whole line
	team *par.Team
}

//ad:diff AD Tan
func (a *arc) norm(initial []float64) float64 {
	n := len(initial)
	q, flux := make([]float64, n+2), make([]float64, n+1)
	copy(q[1:], initial)
	for range a.steps {
		if a.halo == nil {
			q[0], q[n+1] = q[n], q[1]
		} else {
			a.halo.Exchange(q)
		}
		a.team.For(n+1, func(lo, hi int) { a.scheme.fluxes(flux[lo:hi], q[lo:hi+1]) })
		a.team.For(n, func(lo, hi int) { update(q[lo+1:hi+1], flux[lo:hi+1]) })
	}
	squares := 0.0
	for _, v := range q[1 : n+1] {
		squares += v * v
	}
	return math.Sqrt(a.comm.Sum(squares))
}

// fluxes sets flux[i] to what passes from cell i to the next in a step.
func (s Scheme) fluxes(flux, q []float64) {
	if s == LaxWendroff {
		for i := range flux {
			flux[i] = laxWendroff(q[i], q[i+1])
		}
	} else {
		for i := range flux {
			flux[i] = toon(q[i], q[i+1])
		}
	}
}

func update(q, flux []float64) {
	for i := range q {
		q[i] += flux[i] - flux[i+1]
	}
}

// laxWendroff is exact if the profile is a straight line through both cells.
func laxWendroff(left, right float64) float64 {
	return courant*(1+courant)/2*left + courant*(1-courant)/2*right
}

// toon is exact if the profile is an exponential, and keeps it positive.
func toon(left, right float64) float64 {
	const c = courant
	d := (left - right) / right
	if math.Abs(d) > 0.01 {
		return left * math.Expm1(c*math.Log1p(d)) / d
	}
	// That is 0/0 where the profile is flat, and near there its derivative cancels.
	tail := 1 + (c-5)/6*d*(1+(c-6)/7*d*(1+(c-7)/8*d*(1+(c-8)/9*d)))
	return left * c * (1 + (c-1)/2*d*(1+(c-2)/3*d*(1+(c-3)/4*d*(1+(c-4)/5*d*tail))))
}
