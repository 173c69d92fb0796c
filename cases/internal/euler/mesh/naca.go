package mesh

import (
	"fmt"
	"math"
	"math/cmplx"
)

const (
	farfieldRadius = 25 // in chords
	maxElements    = 1 << 26
)

// NACA0012 returns an O-mesh of around × layers quadrilaterals about a NACA 0012
// with a sharp trailing edge and its chord from (0, 0) to (1, 0). The markers
// are "airfoil" and "farfield".
//
// A Kármán–Trefftz map opens the airfoil into a near circle. Rays and scaled
// copies of that circle, mapped back, cross almost at right angles.
func NACA0012(around, layers int) (*Mesh, error) {
	if around < 8 || around%2 != 0 || layers < 4 || layers > maxElements/around {
		return nil, fmt.Errorf("no NACA 0012 mesh of %d × %d: it needs an even number of at least 8 elements around, at least 4 layers, and at most %d elements",
			around, layers, maxElements)
	}
	const (
		focus = 0.008 // inside the nose, at half its radius
		power = 1.908 // 2 − (angle of the trailing edge)/π

		outermost = farfieldRadius * 2 * power / (1 - focus)
	)
	var d draft
	d.Name = fmt.Sprintf("NACA 0012 O-mesh %dx%d", around, layers)
	d.Coords = make([]float64, 2*around*(layers+1))
	point := func(i, layer int) int { return layer*around + i%around }
	for i := 0; i <= around/2; i++ {
		x := (1 + math.Cos(2*math.Pi*float64(i)/float64(around))) / 2
		surface := complex(x, halfThickness(x))
		s := cmplx.Pow((surface-1)/(surface-focus), 1/power)
		circle := (1 + s) / (1 - s)
		for layer := 0; layer <= layers; layer++ {
			z := surface
			if layer > 0 {
				t := float64(layer) / float64(layers)
				// The layers thicken outwards, and end on a true circle.
				zeta := circle * complex(math.Pow(outermost/cmplx.Abs(circle), t*(0.35+0.65*t)), 0)
				w := cmplx.Pow((zeta-1)/(zeta+1), power)
				z = (1 - focus*w) / (1 - w)
			}
			upper, lower := point(i, layer), point(around-i, layer)
			d.Coords[2*upper], d.Coords[2*lower] = real(z), real(z)
			if upper != lower {
				d.Coords[2*upper+1], d.Coords[2*lower+1] = imag(z), -imag(z)
			}
		}
	}
	for layer := range layers {
		for i := range around {
			d.Elements = append(d.Elements, []int{point(i, layer), point(i, layer+1), point(i+1, layer+1), point(i+1, layer)})
			d.elementLines = append(d.elementLines, len(d.Elements))
		}
	}
	ring := func(name string, layer int) {
		marker, lines := Marker{Name: name}, []int(nil)
		for i := range around {
			marker.Segments, lines = append(marker.Segments, [2]int{point(i, layer), point(i+1, layer)}), append(lines, i+1)
		}
		d.Markers, d.segmentLines = append(d.Markers, marker), append(d.segmentLines, lines)
	}
	ring("airfoil", 0)
	ring("farfield", layers)
	return d.finish()
}

func halfThickness(x float64) float64 {
	if x == 1 {
		return 0 // and not a rounding error of either sign
	}
	return 0.6 * (0.2969*math.Sqrt(x) + x*(-0.1260+x*(-0.3516+x*(0.2843-0.1036*x))))
}
