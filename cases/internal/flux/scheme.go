// Package flux takes Roe's flux between each two neighbours in a row of gas
// states. It is preaccumulation with shared inputs at its simplest: each flux is
// a region with eight inputs and four outputs, and shares a state with the next.
package flux

import (
	"math"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

//go:generate go tool backflow gen

const (
	gamma = 1.4
	width = 4 // numbers in a state: ρ, ρu, ρv and ρE

	areaX, areaY = 0.6, 0.8 // of every face
)

// A row is one rank's faces. Face i lies between states i and i+1, and the last
// state is a halo unless it ends the whole row.
type row struct {
	faces int

	comm *cluster.Comm
	halo *cluster.Halo
	team *par.Team
}

//ad:diff AD Tan
func (r *row) objective(states []float64) float64 {
	r.halo.Exchange(states)
	return r.comm.Sum(r.team.Sum(r.faces, func(lo, hi int) float64 {
		sum := 0.0
		for i := lo; i < hi; i++ {
			f0, f1, f2, f3 := roe(states[width*i:], states[width*(i+1):], areaX, areaY)
			sum += f0*f1 + f2*f3
		}
		return sum
	}))
}

func pressure(rho, u, v, rhoE float64) float64 { return (gamma - 1) * (rhoE - rho*(u*u+v*v)/2) }

// roe is the upwind flux through the area (sx, sy), with no floor under the eigenvalues.
//
//ad:preacc
func roe(left, right []float64, sx, sy float64) (f0, f1, f2, f3 float64) {
	rhoL, rhoR := left[0], right[0]
	uL, vL, uR, vR := left[1]/rhoL, left[2]/rhoL, right[1]/rhoR, right[2]/rhoR
	pL, pR := pressure(rhoL, uL, vL, left[3]), pressure(rhoR, uR, vR, right[3])
	hL, hR := (left[3]+pL)/rhoL, (right[3]+pR)/rhoR
	area := math.Sqrt(sx*sx + sy*sy)
	nx, ny := sx/area, sy/area

	r := math.Sqrt(rhoR / rhoL)
	rho := r * rhoL
	u, v, h := (uL+r*uR)/(1+r), (vL+r*vR)/(1+r), (hL+r*hR)/(1+r)
	kinetic := (u*u + v*v) / 2
	c2 := (gamma - 1) * (h - kinetic)
	c, un := math.Sqrt(c2), u*nx+v*ny

	dp, du, dv := pR-pL, uR-uL, vR-vL
	dn := du*nx + dv*ny
	plus := math.Abs(un+c) * (dp + rho*c*dn) / (2 * c2)
	minus := math.Abs(un-c) * (dp - rho*c*dn) / (2 * c2)
	entropy := math.Abs(un) * (rhoR - rhoL - dp/c2)
	shearX, shearY := math.Abs(un)*rho*(du-dn*nx), math.Abs(un)*rho*(dv-dn*ny)
	mass, acoustic := plus+minus+entropy, (plus-minus)*c

	qL, qR := rhoL*(uL*sx+vL*sy), rhoR*(uR*sx+vR*sy)
	f0 = (qL + qR - area*mass) / 2
	f1 = (qL*uL + qR*uR + (pL+pR)*sx - area*(mass*u+acoustic*nx+shearX)) / 2
	f2 = (qL*vL + qR*vR + (pL+pR)*sy - area*(mass*v+acoustic*ny+shearY)) / 2
	f3 = (qL*hL + qR*hR - area*((plus+minus)*h+acoustic*un+entropy*kinetic+u*shearX+v*shearY)) / 2
	return f0, f1, f2, f3
}
