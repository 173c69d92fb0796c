package mesh

import (
	"fmt"
	"math"
)

// Extrude returns a 3-D mesh of so many layers of prisms and hexahedra from a 2-D
// one. The 2-D y becomes z, and y runs from 0 to depth. Point p of plane k has the
// number k·m.Points() + p. Both end planes are in a new last marker, "symmetry".
func (m *Mesh) Extrude(layers int, depth float64) (*Mesh, error) {
	n := m.Points()
	switch {
	case m.uncovered != nil:
		return nil, m.uncovered
	case m.Dim != 2:
		return nil, fmt.Errorf("%s: only a 2-D mesh can be extruded", m.Name)
	case layers < 1 || layers >= maxCount/max(n, len(m.Elements), 1) || !(depth > 0) || math.IsInf(depth, 0):
		return nil, fmt.Errorf("%s: no extrusion by %d layers to a depth of %g: both must be positive, and make at most %d points and elements",
			m.Name, layers, depth, maxCount)
	}
	d := draft{Mesh: Mesh{Name: m.Name + ", extruded", Dim: 3, AngleOffset: m.AngleOffset}}
	for k := range layers + 1 {
		for p := range n {
			d.Coords = append(d.Coords, m.Coords[2*p], depth*(float64(k)/float64(layers)), m.Coords[2*p+1])
		}
	}
	lift := func(points []int, planes ...int) []int {
		lifted := make([]int, 0, maxCorners)
		for _, k := range planes {
			for _, p := range points {
				lifted = append(lifted, k*n+p)
			}
		}
		return d.list(lifted...)
	}
	for k := range layers {
		for _, element := range m.Elements {
			d.Elements = append(d.Elements, lift(element, k, k+1))
		}
	}
	for _, marker := range m.Markers {
		side := Marker{Name: marker.Name, Origin: marker.Origin}
		for k := range layers {
			for _, f := range marker.Faces {
				side.Faces = append(side.Faces, d.list(k*n+f[0], k*n+f[1], (k+1)*n+f[1], (k+1)*n+f[0]))
			}
		}
		d.Markers = append(d.Markers, side)
	}
	ends := Marker{Name: "symmetry"}
	for _, element := range m.Elements {
		ends.Faces = append(ends.Faces, lift(element, 0), lift(element, layers))
	}
	d.Markers = append(d.Markers, ends)
	return d.finish()
}
