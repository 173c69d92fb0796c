package euler

import "math"

const (
	gamma = 1.4
	k2    = 0.5  // JST's second-order dissipation
	k4    = 0.02 // and its fourth-order one
)

// A state is the gas at a point: density, velocity, pressure, total enthalpy
// and speed of sound.
type state struct{ rho, u, v, p, h, c float64 }

// A face is an area vector and its length.
type face struct{ x, y, size float64 }

// What the JST flux needs from around a point, as offsets into its values.
// The undivided Laplacians of ρ, ρu, ρv and ρH come first.
const (
	sensor       = 4
	stretch      = 5 // Λ^0.3, for the spectral radius Λ of the control volume
	stencilWidth = 6
)

func newFace(x, y float64) face { return face{x, y, math.Sqrt(x*x + y*y)} }

func newState(rho, u, v, p float64) state {
	c2 := gamma * p / rho
	return state{rho, u, v, p, c2/(gamma-1) + (u*u+v*v)/2, math.Sqrt(c2)}
}

func fromConserved(rho, rhoU, rhoV, rhoE float64) state {
	u, v := rhoU/rho, rhoV/rho
	return newState(rho, u, v, (gamma-1)*(rhoE-(rhoU*u+rhoV*v)/2))
}

// power is x^y for a positive x, at a third of the cost of math.Pow.
func power(x, y float64) float64 { return math.Exp(y * math.Log(x)) }

// dissipation returns the weights of the first and third differences across s.
func dissipation(a, b *state, aroundA, aroundB []float64, s *face, sigma float64) (second, fourth float64) {
	lambda := (math.Abs(a.u*s.x+a.v*s.y) + math.Abs(b.u*s.x+b.v*s.y) + (a.c+b.c)*s.size) / 2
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
func jst(a, b *state, aroundA, aroundB []float64, s *face, sigma float64) (f0, f1, f2, f3 float64) {
	second, fourth := dissipation(a, b, aroundA, aroundB, s, sigma)
	u, v, p := (a.u+b.u)/2, (a.v+b.v)/2, (a.p+b.p)/2
	q := (a.rho + b.rho) / 2 * (u*s.x + v*s.y)
	f0 = q + second*(a.rho-b.rho) - fourth*(aroundA[0]-aroundB[0])
	f1 = q*u + p*s.x + second*(a.rho*a.u-b.rho*b.u) - fourth*(aroundA[1]-aroundB[1])
	f2 = q*v + p*s.y + second*(a.rho*a.v-b.rho*b.v) - fourth*(aroundA[2]-aroundB[2])
	f3 = q*(a.h+b.h)/2 + second*(a.rho*a.h-b.rho*b.h) - fourth*(aroundA[3]-aroundB[3])
	return f0, f1, f2, f3
}

// farfieldFlux leaves through s, towards a state made of the Riemann invariants
// that reach the boundary from inside and from the free stream.
//
//ad:preacc
func farfieldFlux(inside, free *state, s *face) (f0, f1, f2, f3 float64) {
	nx, ny := s.x/s.size, s.y/s.size
	w := free.u*nx + free.v*ny
	plus, minus, donor := *free, *free, *free
	if w > -free.c {
		plus = *inside
	}
	if w > free.c {
		minus = *inside
	}
	if w > 0 {
		donor = *inside
	}
	rPlus := plus.u*nx + plus.v*ny + 2*plus.c/(gamma-1)
	rMinus := minus.u*nx + minus.v*ny - 2*minus.c/(gamma-1)
	c := (gamma - 1) * (rPlus - rMinus) / 4
	turn := (rPlus+rMinus)/2 - (donor.u*nx + donor.v*ny)
	rho := donor.rho * power(c*c/(donor.c*donor.c), 1/(gamma-1)) // at the donor's entropy
	outside := newState(rho, donor.u+turn*nx, donor.v+turn*ny, rho*c*c/gamma)
	return roe(inside, &outside, s)
}

// roe is Roe's upwind flux from a to b.
func roe(a, b *state, s *face) (f0, f1, f2, f3 float64) {
	nx, ny := s.x/s.size, s.y/s.size
	r := math.Sqrt(b.rho / a.rho)
	rho := r * a.rho
	u, v, h := (a.u+r*b.u)/(1+r), (a.v+r*b.v)/(1+r), (a.h+r*b.h)/(1+r)
	kinetic := (u*u + v*v) / 2
	c2 := (gamma - 1) * (h - kinetic)
	c, un := math.Sqrt(c2), u*nx+v*ny

	floor := 0.001 * (math.Abs(un) + c)
	slow := math.Max(math.Abs(un), floor)
	dp, du, dv := b.p-a.p, b.u-a.u, b.v-a.v
	dn := du*nx + dv*ny
	plus := math.Max(math.Abs(un+c), floor) * (dp + rho*c*dn) / (2 * c2)
	minus := math.Max(math.Abs(un-c), floor) * (dp - rho*c*dn) / (2 * c2)
	entropy := slow * (b.rho - a.rho - dp/c2)
	shearX, shearY := slow*rho*(du-dn*nx), slow*rho*(dv-dn*ny)
	mass, acoustic := plus+minus+entropy, (plus-minus)*c

	qa, qb := a.rho*(a.u*s.x+a.v*s.y), b.rho*(b.u*s.x+b.v*s.y)
	f0 = (qa + qb - s.size*mass) / 2
	f1 = (qa*a.u + qb*b.u + (a.p+b.p)*s.x - s.size*(mass*u+acoustic*nx+shearX)) / 2
	f2 = (qa*a.v + qb*b.v + (a.p+b.p)*s.y - s.size*(mass*v+acoustic*ny+shearY)) / 2
	f3 = (qa*a.h + qb*b.h - s.size*((plus+minus)*h+acoustic*un+entropy*kinetic+u*shearX+v*shearY)) / 2
	return f0, f1, f2, f3
}
