// Package picture draws a flow's pressure and the sensitivity of its walls.
package picture

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/backflow-ad/backflow/cases/internal/mesh"
)

// A Flow is what a picture shows. Its fields have a finite value for each point.
type Flow struct {
	Title       string
	Objective   string // such as "CD"
	Mesh        *mesh.Mesh
	Walls       [][]int // their faces, as markers have them
	Pressure    []float64
	Sensitivity []float64
}

const dpi = 110

// WritePNG draws the flow around an airfoil in 2-D, and the surface of a wing in 3-D.
func (f *Flow) WritePNG(w io.Writer) error {
	height, paint := 7*vg.Inch, f.drawAirfoil
	if f.Mesh.Dim == 3 {
		height, paint = 8*vg.Inch, f.drawWing
	}
	png := vgimg.NewWith(vgimg.UseWH(14*vg.Inch, height), vgimg.UseDPI(dpi))
	page := draw.New(png)
	write(panel(page, 0, 1, 0.94, 1), f.Title, 15)
	if body := panel(page, 0.01, 0.99, 0.02, 0.93); f.Mesh.Dim == 3 && len(f.Walls) == 0 {
		write(body, "There is no wall to show.", 12)
	} else {
		paint(body)
	}
	_, err := vgimg.PngCanvas{Canvas: png}.WriteTo(w)
	return err
}

// panel returns a part of c, between shares of its width and height.
func panel(c draw.Canvas, left, right, bottom, top vg.Length) draw.Canvas {
	size := c.Size()
	return draw.Crop(c, left*size.X, (right-1)*size.X, bottom*size.Y, (top-1)*size.Y)
}

// write centres text in c.
func write(c draw.Canvas, text string, size vg.Length) {
	style := plot.New().Title.TextStyle
	style.Font.Size, style.YAlign = size, draw.YCenter
	c.FillText(style, c.Center(), text)
}

// NewPlot returns a plot with round ticks.
func NewPlot(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.Padding, p.Legend.Padding = 4, 3
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	return p
}

// roundTicks are three to seven multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	const most = 7
	if !(high-low > 1e-9*math.Abs(high)) {
		return []plot.Tick{{Value: low, Label: fmt.Sprintf("%.3g", low)}}
	}
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step >= most {
			step *= factor
		}
	}
	for k := int(math.Ceil(low / step)); float64(k)*step <= high; k++ {
		ticks = append(ticks, plot.Tick{Value: float64(k) * step, Label: fmt.Sprintf("%.12g", float64(k)*step)})
	}
	return ticks
}

// at returns a point's x and y.
func (f *Flow) at(p int) plotter.XY {
	return plotter.XY{X: f.Mesh.Coords[f.Mesh.Dim*p], Y: f.Mesh.Coords[f.Mesh.Dim*p+1]}
}

func (f *Flow) bounds(polygons [][]int) box {
	b := emptyBox()
	for _, e := range polygons {
		for _, p := range e {
			b = b.with(f.at(p))
		}
	}
	return b
}

// valuesOn returns, in ascending order, the values at all corners.
func valuesOn(polygons [][]int, values []float64) (sorted []float64) {
	for _, e := range polygons {
		for _, p := range e {
			sorted = append(sorted, values[p])
		}
	}
	slices.Sort(sorted)
	return sorted
}

// usualSensitivity returns the magnitude that is not exceeded on a share of the walls, by
// length or planform area. Sharp edges have many points and are singular, so they set no scale.
func (f *Flow) usualSensitivity(share float64) float64 {
	type patch struct{ magnitude, size float64 }
	patches, total := make([]patch, len(f.Walls)), 0.0
	for k, face := range f.Walls {
		var area, rim float64
		for i, p := range face {
			a, b := f.at(p), f.at(face[(i+1)%len(face)])
			area, rim = area+(a.X-b.X)*(a.Y+b.Y), rim+math.Hypot(a.X-b.X, a.Y-b.Y)
			patches[k].magnitude += math.Abs(f.Sensitivity[p]) / float64(len(face))
		}
		if patches[k].size = rim; f.Mesh.Dim == 3 {
			patches[k].size = math.Abs(area)
		}
		total += patches[k].size
	}
	slices.SortFunc(patches, func(a, b patch) int { return cmp.Compare(a.magnitude, b.magnitude) })
	k := 0
	for left := share * total; k < len(patches)-1 && left >= patches[k].size; k++ {
		left -= patches[k].size
	}
	return patches[k].magnitude
}

// drawShaded draws p with the polygons in colour, at one scale in x and y, and lines over them.
func drawShaded(c draw.Canvas, p *plot.Plot, view box, polygons [][]int, at func(int) vertex, colors palette.ColorMap, lines *segments) {
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = view.left, view.right, view.bottom, view.top
	size := p.DataCanvas(c).Size()
	view = view.widened(float64(size.X / size.Y))
	p.Add(plotter.NewImage(shade(polygons, at, colors, view, int(size.X.Dots(dpi))), view.left, view.bottom, view.right, view.top), lines)
	p.Draw(c)
}

// about centres colours on zero, so that the free stream, or no sensitivity, is neutral.
func about(colors palette.ColorMap, low, high float64) palette.ColorMap {
	reach := max(-low, high, 1e-12)
	colors.SetMin(-reach)
	colors.SetMax(reach)
	return colors
}

func drawBar(c draw.Canvas, label string, colors palette.ColorMap) {
	bar := NewPlot("", "", label)
	bar.HideX()
	bar.Add(&plotter.ColorBar{ColorMap: colors, Vertical: true})
	bar.Draw(c)
}

// segments is a plotter of straight lines that need not join.
type segments struct {
	draw.LineStyle
	ends [][2]plotter.XY
}

func (s *segments) add(from, to plotter.XY) { s.ends = append(s.ends, [2]plotter.XY{from, to}) }

func (s *segments) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, e := range s.ends {
		c.StrokeLines(s.LineStyle, c.ClipLinesXY([]vg.Point{{X: x(e[0].X), Y: y(e[0].Y)}, {X: x(e[1].X), Y: y(e[1].Y)}})...)
	}
}

func (s *segments) Thumbnail(c *draw.Canvas) {
	c.StrokeLine2(s.LineStyle, c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}

// sides are the graphs of a value along a wall, where it faces up and where down.
type sides struct{ upper, lower *segments }

func newSides() sides {
	return sides{
		&segments{LineStyle: draw.LineStyle{Color: color.RGBA{0, 90, 181, 255}, Width: 1.5}},
		&segments{LineStyle: draw.LineStyle{Color: color.RGBA{220, 110, 0, 255}, Width: 1.5}},
	}
}

// add takes a piece of wall that has the flow on its left.
func (s sides) add(from, to plotter.XY) {
	if to.X < from.X {
		s.lower.add(from, to)
	} else {
		s.upper.add(from, to)
	}
}

func (s sides) bounds() box {
	b := emptyBox()
	for _, e := range slices.Concat(s.upper.ends, s.lower.ends) {
		b = b.with(e[0]).with(e[1])
	}
	return b
}

// addTo shows the values from low to high, with room above them for the legend.
func (s sides) addTo(p *plot.Plot, low, high float64, suctionUp bool) {
	b, spread := s.bounds(), high-low
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = b.left, b.right, low-spread/20, high+spread/5
	if suctionUp { // as is the custom
		p.Y.Min, p.Y.Max = low-spread/5, high+spread/20
		p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{220}, color.Gray{220}
	p.Add(grid, s.upper, s.lower)
	p.Legend.Add("upper side", s.upper)
	p.Legend.Add("lower side", s.lower)
	p.Legend.Top, p.Legend.XOffs = true, -0.3*vg.Inch // clear of the peak at a trailing edge
}
