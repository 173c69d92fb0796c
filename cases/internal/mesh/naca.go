package mesh

import (
	"fmt"
	"math"
	"math/cmplx"
)

// A section is a symmetric NACA airfoil with a sharp trailing edge and its chord
// from 0 to 1, and the Kármán–Trefftz map that opens it into a near circle. Rays
// and scaled copies of that circle, mapped back, cross almost at right angles.
type section struct {
	thickness float64
	focus     float64 // inside the nose, at half its radius
	power     float64 // 2 − (angle of the trailing edge)/π
	farfield  float64 // radius, in chords
}

var naca0012 = section{thickness: 0.12, focus: 0.008, power: 1.908, farfield: 25}

func (s section) halfThickness(x float64) float64 {
	if x == 1 {
		return 0 // and not a rounding error of either sign
	}
	return 5 * s.thickness * (0.2969*math.Sqrt(x) + x*(-0.1260+x*(-0.3516+x*(0.2843-0.1036*x))))
}

// ray returns the points of an O-mesh from the upper surface to the far field.
// Ray 0 starts at the trailing edge, and ray around/2 at the leading edge.
func (s section) ray(i, around, layers int) []complex128 {
	x := (1 + math.Cos(2*math.Pi*float64(i)/float64(around))) / 2
	surface, focus, power := complex(x, s.halfThickness(x)), complex(s.focus, 0), complex(s.power, 0)
	opened := cmplx.Pow((surface-1)/(surface-focus), 1/power)
	circle := (1 + opened) / (1 - opened)
	outermost := s.farfield * 2 * s.power / (1 - s.focus)
	ray := []complex128{surface}
	for layer := 1; layer <= layers; layer++ {
		t := float64(layer) / float64(layers)
		// The layers thicken outwards, and end on a true circle.
		zeta := circle * complex(math.Pow(outermost/cmplx.Abs(circle), t*(0.35+0.65*t)), 0)
		w := cmplx.Pow((zeta-1)/(zeta+1), power)
		ray = append(ray, (1-focus*w)/(1-w))
	}
	if i == 0 || i == around/2 {
		for k, z := range ray {
			ray[k] = complex(real(z), 0)
		}
	}
	return ray
}

// NACA0012 returns an O-mesh of around × layers quadrilaterals about a NACA 0012
// with a sharp trailing edge and its chord from (0, 0) to (1, 0). The markers
// are "airfoil" and "farfield".
func NACA0012(around, layers int) (*Mesh, error) {
	if around < 8 || around%2 != 0 || layers < 4 || layers >= maxCount/around {
		return nil, fmt.Errorf("no NACA 0012 mesh of %d × %d: it needs an even number of at least 8 elements around, at least 4 layers, and at most %d points",
			around, layers, maxCount)
	}
	d := draft{Mesh: Mesh{
		Name:     fmt.Sprintf("NACA 0012 O-mesh %dx%d", around, layers),
		Dim:      2,
		Coords:   make([]float64, 2*around*(layers+1)),
		Elements: make([][]int, 0, around*layers),
		Markers:  []Marker{{Name: "airfoil"}, {Name: "farfield"}},
	}}
	point := func(i, layer int) int { return layer*around + i%around }
	for i := 0; i <= around/2; i++ {
		for layer, z := range naca0012.ray(i, around, layers) {
			copy(d.point(point(around-i, layer)), []float64{real(z), -imag(z)})
			copy(d.point(point(i, layer)), []float64{real(z), imag(z)})
		}
	}
	for layer := range layers {
		for i := range around {
			d.Elements = append(d.Elements, d.list(point(i, layer), point(i, layer+1), point(i+1, layer+1), point(i+1, layer)))
		}
	}
	return d.enclose(func(face []int) int { return min(face[0]/around, 1) })
}

// NACA0012Size returns the arguments of NACA0012 for about so many elements, or
// for the smallest mesh.
func NACA0012Size(elements int) (around, layers int) {
	n := float64(max(elements, 0))
	around = max(8, 2*nearest(math.Sqrt(3.2*n)/2))
	return around, max(4, nearest(n/float64(around)))
}

func nearest(x float64) int { return int(math.Round(x)) }
