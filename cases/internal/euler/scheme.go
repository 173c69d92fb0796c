package euler

import (
	"math"

	"github.com/backflow-ad/backflow/cases/internal/euler/mesh"
)

// A scheme is the discretisation on one rank. Each loop writes only to its own
// point or edge, and so is free of races.
type scheme struct {
	d *domain //ad:passive

	// Set by setUp.
	coords   []float64 // 2 for each point
	faces    []face    // by edge, towards its end
	borders  []face    // by patch, outwards
	free     state
	cos, sin float64 // of the angle of attack

	// Set by residual.
	states   []state
	stencils []float64 // stencilWidth for each point
	fluxes   []float64 // 4 for each edge
}

// The inputs are what the drag is differentiated by.
type inputs struct {
	coords      []float64 // 2 for each point
	mach, angle float64   // in degrees
}

// setUp builds the median dual and the free stream. The coordinates have room for the
// halo, which it fills.
//
//ad:diff AD Tan
func (s *scheme) setUp(x inputs) {
	d, coords, mach, angle := s.d, x.coords, x.mach, x.angle
	d.halo.Exchange(coords)
	s.coords = coords
	s.faces, s.borders = make([]face, len(d.edges)), make([]face, len(d.patches))
	s.states = make([]state, len(d.global))
	s.stencils = make([]float64, stencilWidth*len(d.global))
	s.fluxes = make([]float64, 4*len(d.edges))

	d.team.For(len(d.edges), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			s.faces[k] = s.dualFace(k)
		}
	})
	for k := range d.patches {
		x, y := 0.0, 0.0
		for _, segment := range d.patches[k].segments {
			from, to := segment[0], segment[1]
			x += (coords[2*to+1] - coords[2*from+1]) / 2
			y += (coords[2*from] - coords[2*to]) / 2
		}
		s.borders[k] = newFace(x, y)
	}

	s.cos, s.sin = math.Cos(angle*math.Pi/180), math.Sin(angle*math.Pi/180)
	speed := mach * math.Sqrt(gamma)
	s.free = newState(1, speed*s.cos, speed*s.sin, 1)
}

// dualFace joins the centres of the elements on both sides of an edge, or on the
// boundary one centre and the edge's midpoint.
func (s *scheme) dualFace(k int) face {
	e := &s.d.edges[k]
	leftX, leftY := s.center(s.d.elements[e.left], e.from)
	rightX, rightY := (s.coords[2*e.to]-s.coords[2*e.from])/2, (s.coords[2*e.to+1]-s.coords[2*e.from+1])/2
	if e.right != mesh.Outside {
		rightX, rightY = s.center(s.d.elements[e.right], e.from)
	}
	return newFace(leftY-rightY, rightX-leftX)
}

// center is relative to a nearby point, so that small elements keep their digits.
func (s *scheme) center(corners []int, origin int) (x, y float64) {
	for _, i := range corners {
		x += s.coords[2*i] - s.coords[2*origin]
		y += s.coords[2*i+1] - s.coords[2*origin+1]
	}
	return x / float64(len(corners)), y / float64(len(corners))
}

// residual sets r to the net flux out of each own point's control volume.
// U has the conserved variables, and room for the halo, which it fills.
func (s *scheme) residual(r, u []float64) {
	d := s.d
	d.halo.Exchange(u)
	d.team.For(len(s.states), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			s.states[i] = fromConserved(u[4*i], u[4*i+1], u[4*i+2], u[4*i+3])
		}
	})
	d.team.For(d.own, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			w := s.around(i)
			w[0], w[1], w[2], w[3], w[sensor], w[stretch] = s.stencil(i)
		}
	})
	d.halo.Exchange(s.stencils)
	d.team.For(len(d.edges), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			e, f := &d.edges[k], s.fluxes[4*k:4*k+4]
			f[0], f[1], f[2], f[3] = jst(&s.states[e.from], &s.states[e.to], s.around(e.from), s.around(e.to), &s.faces[k], e.sigma)
		}
	})
	d.team.For(d.own, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			r[4*i], r[4*i+1], r[4*i+2], r[4*i+3] = s.outflow(i)
		}
	})
}

func (s *scheme) around(i int) []float64 { return s.stencils[stencilWidth*i : stencilWidth*(i+1)] }

// stencil returns the values that around holds for an own point.
//
//ad:preacc
func (s *scheme) stencil(i int) (l0, l1, l2, l3, jump, stretching float64) {
	a := &s.states[i]
	var n, pressures, radius float64
	for _, l := range s.d.links[i] {
		b, f := &s.states[l.point], &s.faces[l.edge]
		radius += (math.Abs((a.u+b.u)*f.x+(a.v+b.v)*f.y) + (a.c+b.c)*f.size) / 2
		if l.smooths {
			n++
			l0 += b.rho
			l1 += b.rho * b.u
			l2 += b.rho * b.v
			l3 += b.rho * b.h
			pressures += b.p
		}
	}
	for k := s.d.patchesAt[i]; k < s.d.patchesAt[i+1]; k++ {
		f := &s.borders[k]
		radius += math.Abs(a.u*f.x+a.v*f.y) + a.c*f.size
	}
	mass := n * a.rho
	jump = math.Abs(pressures-n*a.p) / (pressures + n*a.p)
	return l0 - mass, l1 - mass*a.u, l2 - mass*a.v, l3 - mass*a.h, jump, power(radius, 0.3)
}

// outflow adds up the fluxes through the faces of an own point.
//
//ad:preacc
func (s *scheme) outflow(i int) (r0, r1, r2, r3 float64) {
	for _, l := range s.d.links[i] {
		f := s.fluxes[4*l.edge : 4*l.edge+4]
		r0 += l.sign * f[0]
		r1 += l.sign * f[1]
		r2 += l.sign * f[2]
		r3 += l.sign * f[3]
	}
	for k := s.d.patchesAt[i]; k < s.d.patchesAt[i+1]; k++ {
		if s.d.patches[k].condition == farfield {
			f0, f1, f2, f3 := farfieldFlux(&s.states[i], &s.free, &s.borders[k])
			r0, r1, r2, r3 = r0+f0, r1+f1, r2+f2, r3+f3
		} else {
			r1 += s.states[i].p * s.borders[k].x
			r2 += s.states[i].p * s.borders[k].y
		}
	}
	return r0, r1, r2, r3
}

// forces returns the coefficients of lift, drag and moment about (0.25, 0), for
// a reference length of 1.
func (s *scheme) forces(u []float64) (cl, cd, cmz float64) {
	var x, y, moment float64
	for k := range s.d.patches {
		if s.d.patches[k].condition == wall {
			i := s.d.patches[k].point
			p := fromConserved(u[4*i], u[4*i+1], u[4*i+2], u[4*i+3]).p - s.free.p
			fx, fy := p*s.borders[k].x, p*s.borders[k].y
			x += fx
			y += fy
			moment += (s.coords[2*i]-0.25)*fy - s.coords[2*i+1]*fx
		}
	}
	sums := []float64{x, y, moment}
	s.d.comm.SumEach(sums)
	q := s.dynamicPressure()
	return (sums[1]*s.cos - sums[0]*s.sin) / q, (sums[0]*s.cos + sums[1]*s.sin) / q, sums[2] / q
}

func (s *scheme) dynamicPressure() float64 {
	return s.free.rho * (s.free.u*s.free.u + s.free.v*s.free.v) / 2
}
