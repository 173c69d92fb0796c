package picture

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/plotter"

	"github.com/backflow-ad/backflow/cases/internal/euler/mesh"
)

// bands is the number of colours. With so few, their borders are contour lines.
const bands = 41

// A box is a rectangle in the mesh's coordinates.
type box struct{ left, right, bottom, top float64 }

func emptyBox() box { return box{math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)} }

func (b box) with(p plotter.XY) box {
	return box{min(b.left, p.X), max(b.right, p.X), min(b.bottom, p.Y), max(b.top, p.Y)}
}

// widened grows b about its centre to the given ratio of width to height.
func (b box) widened(ratio float64) box {
	w, h := b.right-b.left, b.top-b.bottom
	dx, dy := max(h*ratio-w, 0)/2, max(w/ratio-h, 0)/2
	return box{b.left - dx, b.right + dx, b.bottom - dy, b.top + dy}
}

// shade interpolates values over the elements in view, and leaves the rest white.
// Filled polygons would show seams, and one colour for each element.
func shade(m *mesh.Mesh, values []float64, colors palette.ColorMap, view box, columns int) image.Image {
	scale := float64(columns) / (view.right - view.left)
	rows := int(math.Round(scale * (view.top - view.bottom)))
	img := image.NewPaletted(image.Rect(0, 0, columns, rows), append(color.Palette{color.White}, colors.Palette(bands).Colors()...))
	corner := func(p int) vertex {
		return vertex{
			XY:   plotter.XY{X: scale*(m.Coords[2*p]-view.left) - 0.5, Y: scale*(view.top-m.Coords[2*p+1]) - 0.5},
			band: bands * (values[p] - colors.Min()) / (colors.Max() - colors.Min()),
		}
	}
	for _, e := range m.Elements {
		for k := 2; k < len(e); k++ {
			fill(img, corner(e[0]), corner(e[k-1]), corner(e[k]))
		}
	}
	return img
}

// A vertex is in pixels, whose centres are the whole numbers.
type vertex struct {
	plotter.XY
	band float64
}

func fill(img *image.Paletted, a, b, c vertex) {
	const slack = -1e-9 // lest a pixel on an edge fall between two triangles
	area := (b.X-a.X)*(c.Y-a.Y) - (b.Y-a.Y)*(c.X-a.X)
	bounds := emptyBox().with(a.XY).with(b.XY).with(c.XY)
	for y := max(math.Floor(bounds.bottom), 0); y <= min(math.Ceil(bounds.top), float64(img.Rect.Dy()-1)); y++ {
		for x := max(math.Floor(bounds.left), 0); x <= min(math.Ceil(bounds.right), float64(img.Rect.Dx()-1)); x++ {
			wb := ((x-a.X)*(c.Y-a.Y) - (y-a.Y)*(c.X-a.X)) / area
			wc := ((b.X-a.X)*(y-a.Y) - (b.Y-a.Y)*(x-a.X)) / area
			if wa := 1 - wb - wc; wa >= slack && wb >= slack && wc >= slack {
				band := wa*a.band + wb*b.band + wc*c.band
				img.SetColorIndex(int(x), int(y), 1+uint8(min(max(band, 0), bands-1)))
			}
		}
	}
}
