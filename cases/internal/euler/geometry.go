package euler

import "math"

// The inputs are what the objective is differentiated by.
type inputs struct {
	coords      []float64 // of each point
	mach, angle float64   // in degrees
}

// A vector has z = 0 in 2-D.
type vector struct{ x, y, z float64 }

// A face is an area vector and its length.
type face struct{ x, y, z, size float64 }

func newFace(x, y, z float64) face { return face{x, y, z, math.Sqrt(x*x + y*y + z*z)} }

// setUp builds the median dual and the free stream. The coordinates have room for the
// halo, which it fills.
//
//ad:diff AD Tan
func (s *scheme) setUp(x inputs) {
	d := s.d
	if s.nodes == nil {
		s.allocate()
	}
	d.halo.Exchange(x.coords)
	for i := range d.points {
		at := x.coords[d.dim*i : d.dim*(i+1)]
		s.nodes[i] = vector{x: at[0], y: at[1]}
		if d.dim == 3 {
			s.nodes[i].z = at[2]
		}
	}
	d.team.For(len(d.dual.centers), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			s.nodes[d.points+k] = s.center(d.dual.centers[k])
		}
	})
	d.team.For(len(d.edges), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			s.faces[k] = s.area(d.dual.wedges[d.dual.wedgesAt[k]:d.dual.wedgesAt[k+1]], d.edges[k].from, d.edges[k].to)
		}
	})
	d.team.For(len(d.patches), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			s.borders[k] = s.area(d.patches[k].wedges, d.patches[k].point, d.patches[k].point)
		}
	})

	s.cos, s.sin = math.Cos(x.angle*math.Pi/180), math.Sin(x.angle*math.Pi/180)
	speed := x.mach * math.Sqrt(gamma)
	if d.dim == 3 {
		s.free = newState(1, speed*s.cos, 0, speed*s.sin, 1)
	} else {
		s.free = newState(1, speed*s.cos, speed*s.sin, 0, 1)
	}
}

//ad:preacc
func (s *scheme) center(corners []int) vector {
	var x, y, z float64
	share := 1 / float64(len(corners))
	for _, i := range corners {
		x += share * s.nodes[i].x
		y += share * s.nodes[i].y
		z += share * s.nodes[i].z
	}
	return vector{x, y, z}
}

// area adds up wedges about the midpoint of two points.
//
//ad:preacc
func (s *scheme) area(wedges []wedge, from, to int) face {
	p, q := &s.nodes[from], &s.nodes[to]
	var x, y, z float64
	ox, oy := (p.x+q.x)/2, (p.y+q.y)/2
	if s.d.dim == 2 {
		for _, w := range wedges {
			a := &s.nodes[w.a]
			x += w.weight * (a.y - oy)
			y -= w.weight * (a.x - ox)
		}
		return face{x, y, 0, math.Sqrt(x*x + y*y)}
	}
	oz := (p.z + q.z) / 2
	for _, w := range wedges {
		a, b := &s.nodes[w.a], &s.nodes[w.b]
		ax, ay, az := a.x-ox, a.y-oy, a.z-oz
		bx, by, bz := b.x-ox, b.y-oy, b.z-oz
		x += w.weight * (ay*bz - az*by)
		y += w.weight * (az*bx - ax*bz)
		z += w.weight * (ax*by - ay*bx)
	}
	return newFace(x, y, z)
}
