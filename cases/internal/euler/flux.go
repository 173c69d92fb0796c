package euler

import "math"

const (
	gamma = 1.4
	k2    = 0.5  // JST's second-order dissipation
	k4    = 0.02 // and its fourth-order one
)

// A state is the gas at a point: density, velocity, pressure, total enthalpy
// and speed of sound, and what the dissipation acts on.
type state struct {
	rho, u, v, w, p, h, c  float64
	rhoU, rhoV, rhoW, rhoH float64
}

// A flux has a number for each conserved variable.
type flux struct{ mass, x, y, z, energy float64 }

// What the JST flux needs from around a point, as offsets into its values.
const (
	sensor  = iota
	stretch // Λ^0.3, for the spectral radius Λ of the control volume

	// The undivided Laplacians of ρ, ρH, ρu, ρv and, only in 3-D, ρw.
	ofMass
	ofEnergy
	ofX
	ofY
	ofZ
)

func newState(rho, u, v, w, p float64) state {
	c2 := gamma * p / rho
	h := c2/(gamma-1) + (u*u+v*v+w*w)/2
	return state{rho, u, v, w, p, h, math.Sqrt(c2), rho * u, rho * v, rho * w, rho * h}
}

// fromConserved takes ρ, two or three momenta, and ρE.
func fromConserved(c []float64) state {
	rho, rhoU, rhoV, rhoW, rhoE, w := c[0], c[1], c[2], 0.0, c[len(c)-1], 0.0
	volume := 1 / rho
	if len(c) == 5 {
		rhoW, w = c[3], c[3]*volume
	}
	u, v := rhoU*volume, rhoV*volume
	p := (gamma - 1) * (rhoE - (rhoU*u+rhoV*v+rhoW*w)/2)
	return state{rho, u, v, w, p, (rhoE + p) * volume, math.Sqrt(gamma * p * volume), rhoU, rhoV, rhoW, rhoE + p}
}

// through is the volume flux through s.
func (a *state) through(s *face) float64 { return a.u*s.x + a.v*s.y + a.w*s.z }

// radius is the spectral radius of the flux through s.
func (a *state) radius(s *face) float64 { return math.Abs(a.through(s)) + a.c*s.size }

// power is x^y for a positive x, at a third of the cost of math.Pow.
func power(x, y float64) float64 { return math.Exp(y * math.Log(x)) }

// dissipation returns the weights of the first and third differences, at an edge whose
// ends have the mean spectral radius lambda.
func dissipation(lambda float64, aroundA, aroundB []float64, sigma float64) (second, fourth float64) {
	// Φλ, with the common factor (4λ)^−0.3 taken out of both φ.
	scale := power(4*lambda, 0.7) * aroundA[stretch] * aroundB[stretch] / (aroundA[stretch] + aroundB[stretch])
	e2 := k2 * sigma * (aroundA[sensor] + aroundB[sensor]) / 2
	e4 := 0.0
	if e2 < k4 {
		e4 = (k4 - e2) * sigma * sigma / 4
	}
	return scale * e2, scale * e4
}

// jst is the central flux from a to b with Jameson–Schmidt–Turkel dissipation.
//
//ad:preacc
func jst(a, b *state, aroundA, aroundB []float64, s *face, sigma float64) (f flux) {
	qa, qb := a.through(s), b.through(s)
	second, fourth := dissipation((math.Abs(qa)+math.Abs(qb)+(a.c+b.c)*s.size)/2, aroundA, aroundB, sigma)
	q, p := (a.rho+b.rho)*(qa+qb)/4, (a.p+b.p)/2
	f.mass = q + second*(a.rho-b.rho) - fourth*(aroundA[ofMass]-aroundB[ofMass])
	f.energy = q*(a.h+b.h)/2 + second*(a.rhoH-b.rhoH) - fourth*(aroundA[ofEnergy]-aroundB[ofEnergy])
	f.x = q*(a.u+b.u)/2 + p*s.x + second*(a.rhoU-b.rhoU) - fourth*(aroundA[ofX]-aroundB[ofX])
	f.y = q*(a.v+b.v)/2 + p*s.y + second*(a.rhoV-b.rhoV) - fourth*(aroundA[ofY]-aroundB[ofY])
	if len(aroundA) > ofZ {
		f.z = q*(a.w+b.w)/2 + p*s.z + second*(a.rhoW-b.rhoW) - fourth*(aroundA[ofZ]-aroundB[ofZ])
	}
	return f
}

// farfieldFlux leaves through s, towards a state made of the Riemann invariants
// that reach the boundary from inside and from the free stream.
//
//ad:preacc
func farfieldFlux(inside, free *state, s *face) flux {
	n := face{s.x / s.size, s.y / s.size, s.z / s.size, 1}
	outward := free.through(&n)
	plus, minus, donor := free, free, free
	if outward > -free.c {
		plus = inside
	}
	if outward > free.c {
		minus = inside
	}
	if outward > 0 {
		donor = inside
	}
	rPlus := plus.through(&n) + 2*plus.c/(gamma-1)
	rMinus := minus.through(&n) - 2*minus.c/(gamma-1)
	c := (gamma - 1) * (rPlus - rMinus) / 4
	turn := (rPlus+rMinus)/2 - donor.through(&n)
	rho := donor.rho * power(c*c/(donor.c*donor.c), 1/(gamma-1)) // at the donor's entropy
	u, v, w := donor.u+turn*n.x, donor.v+turn*n.y, donor.w+turn*n.z
	outside := state{rho: rho, u: u, v: v, w: w, p: rho * c * c / gamma, h: c*c/(gamma-1) + (u*u+v*v+w*w)/2}
	return roe(inside, &outside, s)
}

// roe is Roe's upwind flux from a to b. It reads only their primitive variables.
func roe(a, b *state, s *face) flux {
	nx, ny, nz := s.x/s.size, s.y/s.size, s.z/s.size
	r := math.Sqrt(b.rho / a.rho)
	rho := r * a.rho
	u, v, w, h := (a.u+r*b.u)/(1+r), (a.v+r*b.v)/(1+r), (a.w+r*b.w)/(1+r), (a.h+r*b.h)/(1+r)
	kinetic := (u*u + v*v + w*w) / 2
	c2 := (gamma - 1) * (h - kinetic)
	c, un := math.Sqrt(c2), u*nx+v*ny+w*nz

	floor := 0.001 * (math.Abs(un) + c)
	slow := math.Max(math.Abs(un), floor)
	dp, du, dv, dw := b.p-a.p, b.u-a.u, b.v-a.v, b.w-a.w
	dn := du*nx + dv*ny + dw*nz
	plus := math.Max(math.Abs(un+c), floor) * (dp + rho*c*dn) / (2 * c2)
	minus := math.Max(math.Abs(un-c), floor) * (dp - rho*c*dn) / (2 * c2)
	entropy := slow * (b.rho - a.rho - dp/c2)
	shearX, shearY, shearZ := slow*rho*(du-dn*nx), slow*rho*(dv-dn*ny), slow*rho*(dw-dn*nz)
	mass, acoustic := plus+minus+entropy, (plus-minus)*c

	qa, qb, p := a.rho*a.through(s), b.rho*b.through(s), a.p+b.p
	return flux{
		mass:   (qa + qb - s.size*mass) / 2,
		x:      (qa*a.u + qb*b.u + p*s.x - s.size*(mass*u+acoustic*nx+shearX)) / 2,
		y:      (qa*a.v + qb*b.v + p*s.y - s.size*(mass*v+acoustic*ny+shearY)) / 2,
		z:      (qa*a.w + qb*b.w + p*s.z - s.size*(mass*w+acoustic*nz+shearZ)) / 2,
		energy: (qa*a.h + qb*b.h - s.size*((plus+minus)*h+acoustic*un+entropy*kinetic+u*shearX+v*shearY+w*shearZ)) / 2,
	}
}
