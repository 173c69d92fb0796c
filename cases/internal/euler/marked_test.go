package euler

import "github.com/backflow-ad/backflow/cases/internal/euler/mesh"

// These are functions of the scheme as they would be if they were regions, and the calls that setUp makes.

//ad:preacc
func markedFace(s *scheme, k int) face { return s.dualFace(k) }

//ad:diff
func markedFaces(s *scheme) {
	s.faces = make([]face, len(s.d.edges))
	for k := range s.faces {
		s.faces[k] = markedFace(s, k)
	}
}

//ad:preacc
func markedCenter(s *scheme, element, origin int) (x, y float64) {
	return s.center(s.d.elements[element], origin)
}

//ad:diff
func markedCenters(s *scheme) {
	s.fluxes = make([]float64, 2)
	for _, e := range s.d.edges {
		for _, element := range []int{e.left, e.right} {
			if element != mesh.Outside {
				s.fluxes[0], s.fluxes[1] = markedCenter(s, element, e.from)
			}
		}
	}
}
