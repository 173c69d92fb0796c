package euler

// These are functions of the scheme as they would be if they were regions.

//ad:preacc
func markedArea(s *scheme, wedges []wedge, from, to int) face { return s.area(wedges, from, to) }

//ad:preacc
func markedStencil(s *scheme, i int) (flux, float64, float64) { return s.stencil(i) }

//ad:preacc
func markedOutflow(s *scheme, i int) flux { return s.outflow(i) }

// markedCalls are those that an iteration makes.
//
//ad:diff
func markedCalls(s *scheme) {
	d := s.d
	for k, e := range d.edges {
		s.faces[k] = markedArea(s, d.dual.wedges[d.dual.wedgesAt[k]:d.dual.wedgesAt[k+1]], e.from, e.to)
	}
	for k, p := range d.patches {
		s.borders[k] = markedArea(s, p.wedges, p.point, p.point)
	}
	for i := range d.own {
		s.fluxes[0], s.cos, s.sin = markedStencil(s, i)
		s.fluxes[0] = markedOutflow(s, i)
	}
}
