package mesh

import (
	"fmt"
	"math"
	"slices"
)

// The planform of the ONERA M6, in metres.
const (
	semiSpan  = 1.1963
	rootChord = 0.8059
	taper     = 0.562
	sweep     = 30 * math.Pi / 180 // of the leading edge

	// WingArea is the reference area of the half wing that Wing meshes, 0.7530,
	// and WingChord its mean aerodynamic chord, 0.6459.
	WingArea  = semiSpan * rootChord * (1 + taper) / 2
	WingChord = rootChord * 2 / 3 * (1 + taper + taper*taper) / (1 + taper)
)

var naca0010 = section{thickness: 0.10, focus: 0.0055, power: 1.923, farfield: 15}

// A wingGrid numbers the points of the wing's mesh. Each layer is a closed sheet
// about the wing. On it, i counts from the trailing edge to the leading edge, and
// j from the root over the upper side, round the tip and back along the lower side.
type wingGrid struct {
	around, layers, span int
	tip                  int // steps in a quarter turn about the tip's chord
}

func newWingGrid(around, layers, span int) wingGrid {
	return wingGrid{around, layers, span, (span + 3) / 4}
}

// outermost is the j of the line where the upper and lower sides meet.
func (g wingGrid) outermost() int { return g.span + g.tip }

// sheet is the number of points in a layer.
func (g wingGrid) sheet() int { return (g.around/2-1)*(2*g.outermost()+1) + 2*(g.span+1) }

func (g wingGrid) elements() float64 {
	return 6 * float64(g.layers) * (float64(g.around)*(float64(g.span)+float64(g.tip)) - 2*float64(g.tip))
}

// point gives both sides one number at the leading and trailing edges.
func (g wingGrid) point(i, j, layer int) int {
	p := layer * g.sheet()
	if i == 0 || i == g.around/2 {
		return p + min(i, 1)*(g.span+1) + min(j, 2*g.outermost()-j, g.span)
	}
	return p + 2*(g.span+1) + (i-1)*(2*g.outermost()+1) + j
}

// Wing returns tetrahedra about a half wing with the planform of the ONERA M6 and
// a NACA 0010 section. The root's leading edge is the origin, x points downstream,
// y along the span and z up. Half a body of revolution closes the tip. The markers
// are "airfoil", "farfield" and "symmetry", which is the plane y = 0.
//
// The sizes count the steps around a section, out to the far field, and from the
// root to the tip. The mesh is its own mirror image in z = 0.
func Wing(around, layers, span int) (*Mesh, error) {
	g := newWingGrid(around, layers, span)
	if around < 8 || around%2 != 0 || layers < 4 || span < 2 || span > maxCount || g.elements() > maxCount {
		return nil, fmt.Errorf("no wing mesh of %d × %d × %d: it needs an even number of at least 8 steps around, at least 4 layers, at least 2 steps along the span, and at most %d elements",
			around, layers, span, maxCount)
	}
	d := draft{Mesh: Mesh{
		Name:     fmt.Sprintf("swept wing %dx%dx%d", around, layers, span),
		Dim:      3,
		Coords:   make([]float64, 3*g.sheet()*(layers+1)),
		Elements: make([][]int, 0, int(g.elements())),
		Markers:  []Marker{{Name: "airfoil"}, {Name: "farfield"}, {Name: "symmetry"}},
	}}
	g.place(&d)
	for layer := range layers {
		for i := range around / 2 {
			for j := range g.outermost() {
				g.cut(&d, i, j, j+1, layer)
				g.cut(&d, i, 2*g.outermost()-j, 2*g.outermost()-j-1, layer)
			}
		}
	}
	return d.enclose(func(face []int) int {
		switch {
		case slices.Max(face) < g.sheet():
			return 0
		case slices.Min(face) >= layers*g.sheet():
			return 1
		case !slices.ContainsFunc(face, func(p int) bool { return d.point(p)[1] != 0 }):
			return 2
		}
		return -1
	})
}

// place stacks the section's O-mesh along the span, and turns its upper half
// about the tip's chord.
func (g wingGrid) place(d *draft) {
	wake := naca0010.ray(0, g.around, g.layers)
	for i := 0; i <= g.around/2; i++ {
		for layer, z := range naca0010.ray(i, g.around, g.layers) {
			// Away from the wing the sections lose their taper and fan out, so that
			// the steps along the span grow with the others.
			distance := real(wake[layer]) - 1
			far := distance / (distance + 1)
			width := semiSpan + 0.5*far*distance*WingChord
			for j := 0; j <= g.outermost(); j++ {
				t := float64(min(j, g.span)) / float64(g.span)
				station := t + 0.6*(1-far)*t*t*(1-t) // closer together at the tip
				chord := rootChord * (1 - (1-taper)*station)
				scale := chord + far*(WingChord-chord)
				sin, cos := math.Sincos(math.Pi / 2 * float64(max(j-g.span, 0)) / float64(g.tip))
				if j == g.outermost() {
					cos = 0
				}
				x := station*semiSpan*math.Tan(sweep) + chord/2 + scale*(real(z)-0.5)
				y, height := station*width+scale*imag(z)*sin, scale*imag(z)*cos
				copy(d.point(g.point(i, 2*g.outermost()-j, layer)), []float64{x, y, -height})
				copy(d.point(g.point(i, j, layer)), []float64{x, y, height})
			}
		}
	}
}

// cut fills a cell with the six tetrahedra about one diagonal, which fit those of
// the next cells. The diagonal runs forwards, outboard and towards the wing: with
// sweep and fanning, that is the shortest. Cells on the tip's axis have only three.
func (g wingGrid) cut(d *draft, i, inboard, outboard, layer int) {
	for _, middle := range [2][2]int{{i + 1, inboard}, {i, outboard}} {
		a, b, c := g.point(i, inboard, layer), g.point(middle[0], middle[1], layer), g.point(i+1, outboard, layer)
		up := g.sheet()
		if layer == 0 { // the other diagonal splits the straight angle at the trailing edge
			a, b, c, up = a+up, b+up, c+up, -up
		}
		if a != b && b != c {
			d.Elements = append(d.Elements, d.list(a+up, a, b, c), d.list(a+up, b+up, b, c), d.list(a+up, b+up, c+up, c))
		}
	}
}

// WingSize returns the arguments of Wing for about so many elements, or for the
// smallest mesh.
func WingSize(elements int) (around, layers, span int) {
	n := float64(max(elements, 0))
	scale := math.Cbrt(n / newWingGrid(72, 20, 24).elements())
	layers, span = max(4, nearest(20*scale)), max(2, nearest(24*scale))
	g := newWingGrid(0, layers, span)
	return max(8, 2*nearest((n/float64(12*layers)+float64(g.tip))/float64(g.outermost()))), layers, span
}
