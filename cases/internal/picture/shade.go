package picture

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/plotter"
)

// bands is the number of colours. With so few, their borders are contour lines.
const bands = 41

// A box is a rectangle in the mesh's coordinates.
type box struct{ left, right, bottom, top float64 }

func emptyBox() box { return box{math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)} }

func (b box) with(p plotter.XY) box {
	return box{min(b.left, p.X), max(b.right, p.X), min(b.bottom, p.Y), max(b.top, p.Y)}
}

// grown adds a margin, which is a share of the longer side.
func (b box) grown(share float64) box {
	margin := share * max(b.right-b.left, b.top-b.bottom)
	return box{b.left - margin, b.right + margin, b.bottom - margin, b.top + margin}
}

// widened grows b about its centre to the given ratio of width to height.
func (b box) widened(ratio float64) box {
	w, h := b.right-b.left, b.top-b.bottom
	dx, dy := max(h*ratio-w, 0)/2, max(w/ratio-h, 0)/2
	return box{b.left - dx, b.right + dx, b.bottom - dy, b.top + dy}
}

// A vertex has a value to show. Of those at one place, the nearest is seen.
type vertex struct {
	plotter.XY
	near, value float64
}

// shade interpolates over the polygons in view, and leaves the rest clear. Filled
// polygons would show seams, and one colour for each.
func shade(polygons [][]int, at func(point int) vertex, colors palette.ColorMap, view box, columns int) *image.Paletted {
	scale := float64(columns) / (view.right - view.left)
	rows := int(math.Round(scale * (view.top - view.bottom)))
	r := raster{
		image.NewPaletted(image.Rect(0, 0, columns, rows), append(color.Palette{color.Transparent}, colors.Palette(bands).Colors()...)),
		slices.Repeat([]float64{math.Inf(-1)}, columns*rows),
	}
	corner := func(p int) vertex {
		v := at(p)
		v.X, v.Y = scale*(v.X-view.left)-0.5, scale*(view.top-v.Y)-0.5
		v.value = bands * (v.value - colors.Min()) / (colors.Max() - colors.Min())
		return v
	}
	for _, e := range polygons {
		for k := 2; k < len(e); k++ {
			r.fill(corner(e[0]), corner(e[k-1]), corner(e[k]))
		}
	}
	return r.Paletted
}

type raster struct {
	*image.Paletted
	near []float64 // of what each pixel shows
}

// fill takes places in pixels, whose centres are the whole numbers, and values in bands.
func (r raster) fill(a, b, c vertex) {
	const slack = -1e-9 // lest a pixel on an edge fall between two triangles
	area := (b.X-a.X)*(c.Y-a.Y) - (b.Y-a.Y)*(c.X-a.X)
	bounds := emptyBox().with(a.XY).with(b.XY).with(c.XY)
	for y := max(math.Floor(bounds.bottom), 0); y <= min(math.Ceil(bounds.top), float64(r.Rect.Dy()-1)); y++ {
		for x := max(math.Floor(bounds.left), 0); x <= min(math.Ceil(bounds.right), float64(r.Rect.Dx()-1)); x++ {
			wb := ((x-a.X)*(c.Y-a.Y) - (y-a.Y)*(c.X-a.X)) / area
			wc := ((b.X-a.X)*(y-a.Y) - (b.Y-a.Y)*(x-a.X)) / area
			wa, k := 1-wb-wc, r.PixOffset(int(x), int(y))
			if near := wa*a.near + wb*b.near + wc*c.near; wa >= slack && wb >= slack && wc >= slack && near > r.near[k] {
				r.Pix[k], r.near[k] = 1+uint8(min(max(wa*a.value+wb*b.value+wc*c.value, 0), bands-1)), near
			}
		}
	}
}
