// Package picture draws a flow's pressure and the sensitivity of its walls.
package picture

import (
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/backflow-ad/backflow/cases/internal/euler/mesh"
)

// A Flow is what a picture shows. Its fields have a finite value for each point.
type Flow struct {
	Title       string
	Mesh        *mesh.Mesh
	Walls       [][2]int // segments, with the flow on the left
	Pressure    []float64
	Sensitivity []float64
}

const (
	width  = 13 * vg.Inch
	height = 6.5 * vg.Inch
	dpi    = 110
)

// WritePNG draws the pressure around the walls, and beside it the pressure and the
// sensitivity along them.
func (f *Flow) WritePNG(w io.Writer) error {
	png := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))
	panel := func(left, right, bottom, top vg.Length) draw.Canvas {
		return draw.Crop(draw.New(png), left*width, (right-1)*width, bottom*height, (top-1)*height)
	}
	f.drawField(panel(0.01, 0.51, 0.02, 0.98), panel(0.52, 0.57, 0.09, 0.93))

	pressure := f.alongWalls("Pressure on the wall", "Cp", f.Pressure, 0)
	pressure.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}} // suction up, as is the custom
	pressure.Draw(panel(0.60, 0.99, 0.51, 0.98))
	// A sharp edge is singular, and would flatten the rest.
	f.alongWalls("Sensitivity of the drag to moving the wall into the flow", "dCD/dn per length", f.Sensitivity, 0.05).
		Draw(panel(0.60, 0.99, 0.02, 0.49))

	_, err := vgimg.PngCanvas{Canvas: png}.WriteTo(w)
	return err
}

func (f *Flow) at(p int) plotter.XY {
	return plotter.XY{X: f.Mesh.Coords[2*p], Y: f.Mesh.Coords[2*p+1]}
}

func (f *Flow) drawField(field, legend draw.Canvas) {
	low, high := slices.Min(f.Pressure), slices.Max(f.Pressure)
	reach := max(-low, high, 1e-6) // the free stream is the neutral colour
	colors := moreland.SmoothBlueRed()
	colors.SetMin(-reach)
	colors.SetMax(reach)

	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = f.Title, "x", "y"
	view := f.view()
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = view.left, view.right, view.bottom, view.top
	size := p.DataCanvas(field).Size()
	view = view.widened(float64(size.X / size.Y))
	p.Add(plotter.NewImage(shade(f.Mesh, f.Pressure, colors, view, int(size.X.Dots(dpi))), view.left, view.bottom, view.right, view.top))
	outline := &segments{LineStyle: draw.LineStyle{Color: color.Black, Width: 1}}
	for _, s := range f.Walls {
		outline.ends = append(outline.ends, [2]plotter.XY{f.at(s[0]), f.at(s[1])})
	}
	p.Add(outline)
	p.Draw(field)

	bar := plot.New()
	bar.Title.Text = "Cp"
	bar.HideX()
	bar.Add(&plotter.ColorBar{ColorMap: colors, Vertical: true})
	bar.Draw(legend)
}

// view frames the walls with some flow around them, but stays within the mesh.
func (f *Flow) view() box {
	all, walls := emptyBox(), emptyBox()
	for _, e := range f.Mesh.Edges {
		all = all.with(f.at(e.From)).with(f.at(e.To))
	}
	if len(f.Walls) == 0 {
		return all
	}
	for _, s := range f.Walls {
		walls = walls.with(f.at(s[0])).with(f.at(s[1]))
	}
	margin := 0.4 * max(walls.right-walls.left, walls.top-walls.bottom)
	return box{
		max(walls.left-margin, all.left), min(walls.right+margin, all.right),
		max(walls.bottom-margin, all.bottom), min(walls.top+margin, all.top),
	}
}

// alongWalls plots values against x. The given fraction of them, at each extreme,
// may fall off the scale.
func (f *Flow) alongWalls(title, label string, values []float64, outliers float64) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, "x", label
	if len(f.Walls) == 0 {
		return p
	}
	upper := &segments{LineStyle: draw.LineStyle{Color: color.RGBA{0, 90, 181, 255}, Width: 1.5}}
	lower := &segments{LineStyle: draw.LineStyle{Color: color.RGBA{220, 110, 0, 255}, Width: 1.5}}
	var sorted []float64
	for _, s := range f.Walls {
		from, to := plotter.XY{X: f.at(s[0]).X, Y: values[s[0]]}, plotter.XY{X: f.at(s[1]).X, Y: values[s[1]]}
		side := upper
		if to.X < from.X {
			side = lower
		}
		side.ends, sorted = append(side.ends, [2]plotter.XY{from, to}), append(sorted, from.Y, to.Y)
		p.X.Min, p.X.Max = min(p.X.Min, from.X, to.X), max(p.X.Max, from.X, to.X)
	}
	slices.Sort(sorted)
	skip, last := int(outliers*float64(len(sorted))), len(sorted)-1
	spread := sorted[last-skip] - sorted[skip]
	p.Y.Min = math.Max(sorted[0], sorted[skip]-spread/2) - spread/20
	p.Y.Max = math.Min(sorted[last], sorted[last-skip]+spread/2) + spread/20
	if p.Y.Min > sorted[0] || p.Y.Max < sorted[last] {
		p.Y.Label.Text += " (peaks cut off)"
	}
	p.Add(plotter.NewGrid(), upper, lower)
	p.Legend.Add("facing up", upper)
	p.Legend.Add("facing down", lower)
	p.Legend.Top, p.Legend.XOffs = true, -0.6*vg.Inch // clear of the peak at a trailing edge
	return p
}

// segments is a plotter of straight lines that need not join.
type segments struct {
	draw.LineStyle
	ends [][2]plotter.XY
}

func (s *segments) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, e := range s.ends {
		c.StrokeLines(s.LineStyle, c.ClipLinesXY([]vg.Point{{X: x(e[0].X), Y: y(e[0].Y)}, {X: x(e[1].X), Y: y(e[1].Y)}})...)
	}
}

func (s *segments) Thumbnail(c *draw.Canvas) {
	c.StrokeLine2(s.LineStyle, c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}
