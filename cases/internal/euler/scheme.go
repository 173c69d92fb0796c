package euler

import "math"

// A scheme is the discretisation on one rank. Each loop writes only to its own
// point or edge, and so is free of races.
//
// The formulas are those of 3-D. In 2-D the third components are constant zeros,
// which take no room on a tape or in a message.
type scheme struct {
	d *domain //ad:passive

	// Set by setUp.
	nodes    []vector // of the dual
	faces    []face   // by edge, towards its end
	borders  []face   // by patch, outwards
	free     state
	cos, sin float64 // of the angle of attack

	// Set by residual.
	states   []state
	radii    []float64 // spectral, by edge
	stencils []float64 // see around
	fluxes   []flux    // by edge
}

func (s *scheme) allocate() {
	d := s.d
	s.nodes = make([]vector, d.points+len(d.dual.centers))
	s.faces, s.borders = make([]face, len(d.edges)), make([]face, len(d.patches))
	s.states, s.stencils = make([]state, d.points), make([]float64, (d.width+2)*d.points)
	s.radii, s.fluxes = make([]float64, len(d.edges)), make([]flux, len(d.edges))
}

// residual sets r to the net flux out of each own point's control volume.
// U has the conserved variables, and room for the halo, which it fills.
func (s *scheme) residual(r, u []float64) {
	d, n := s.d, s.d.width
	d.halo.Exchange(u)
	d.team.For(d.points, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			s.states[i] = fromConserved(u[n*i : n*(i+1)])
		}
	})
	d.team.For(len(d.edges), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			a, b, f := &s.states[d.edges[k].from], &s.states[d.edges[k].to], &s.faces[k]
			s.radii[k] = (math.Abs((a.u+b.u)*f.x+(a.v+b.v)*f.y+(a.w+b.w)*f.z) + (a.c+b.c)*f.size) / 2
		}
	})
	d.team.For(d.own, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			l, jump, stretching := s.stencil(i)
			w := s.around(i)
			w[sensor], w[stretch], w[ofMass], w[ofEnergy], w[ofX], w[ofY] = jump, stretching, l.mass, l.energy, l.x, l.y
			if len(w) > ofZ {
				w[ofZ] = l.z
			}
		}
	})
	d.halo.Exchange(s.stencils)
	d.team.For(len(d.edges), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			e := &d.edges[k]
			s.fluxes[k] = jst(&s.states[e.from], &s.states[e.to], s.around(e.from), s.around(e.to), &s.faces[k], e.sigma)
		}
	})
	d.team.For(d.own, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			f, v := s.outflow(i), r[n*i:n*(i+1)]
			for k := d.patchesAt[i]; k < d.patchesAt[i+1]; k++ {
				f = s.withBorder(f, k)
			}
			v[0], v[1], v[2], v[3] = f.mass, f.x, f.y, f.z
			v[n-1] = f.energy
		}
	})
}

// around returns what the JST flux needs from around a point.
func (s *scheme) around(i int) []float64 {
	n := s.d.width + 2
	return s.stencils[n*i : n*(i+1)]
}

// stencil computes that for an own point.
//
//ad:preacc
func (s *scheme) stencil(i int) (laplacian flux, jump, stretching float64) {
	a := &s.states[i]
	var n, mass, x, y, z, energy, pressures, radius float64
	for _, l := range s.d.links[i] {
		radius += s.radii[l.edge]
		if l.smooths {
			b := &s.states[l.point]
			n++
			mass += b.rho
			x += b.rhoU
			y += b.rhoV
			z += b.rhoW
			energy += b.rhoH
			pressures += b.p
		}
	}
	for k := s.d.patchesAt[i]; k < s.d.patchesAt[i+1]; k++ {
		radius += a.radius(&s.borders[k])
	}
	laplacian = flux{mass - n*a.rho, x - n*a.rhoU, y - n*a.rhoV, z - n*a.rhoW, energy - n*a.rhoH}
	return laplacian, math.Abs(pressures-n*a.p) / (pressures + n*a.p), power(radius, 0.3)
}

// outflow adds up the fluxes through the faces between an own point and its neighbours.
//
//ad:preacc
func (s *scheme) outflow(i int) (sum flux) {
	for _, l := range s.d.links[i] {
		f, sign := &s.fluxes[l.edge], float64(l.sign)
		sum.mass += sign * f.mass
		sum.x += sign * f.x
		sum.y += sign * f.y
		sum.z += sign * f.z
		sum.energy += sign * f.energy
	}
	return sum
}

// withBorder adds the flux through a patch.
func (s *scheme) withBorder(sum flux, k int) flux {
	a, b := &s.states[s.d.patches[k].point], &s.borders[k]
	if s.d.patches[k].condition != farfield {
		return flux{sum.mass, sum.x + a.p*b.x, sum.y + a.p*b.y, sum.z + a.p*b.z, sum.energy}
	}
	f := farfieldFlux(a, &s.free, b)
	return flux{sum.mass + f.mass, sum.x + f.x, sum.y + f.y, sum.z + f.z, sum.energy + f.energy}
}
