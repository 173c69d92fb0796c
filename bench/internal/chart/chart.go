// Package chart draws the report's plots, as SVG for the inside of a page.
package chart

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const width, height vg.Length = 290, 230

var gridColor = color.Gray{Y: 210}

// A Chart is one panel of lines.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// A Series is a line through marks.
type Series struct {
	Name  string
	Style Style
	Marks []Mark
}

// A Mark is one point, with the spread of its Y.
type Mark struct {
	X, Y      float64
	Low, High float64 // both 0 for none
	Hollow    bool
	Label     string
}

// SVG draws the chart. It is empty if no mark can be shown.
func (c Chart) SVG() string {
	var shown []Series
	var xs, ys []float64
	for _, s := range c.Series {
		marks := s.Marks
		s.Marks = nil
		for _, m := range marks {
			if !c.X.holds(m.X) || !c.Y.holds(m.Y) {
				continue
			}
			if m.High == 0 || !c.Y.holds(m.Low) || !c.Y.holds(m.High) {
				m.Low, m.High = m.Y, m.Y
			}
			s.Marks, xs, ys = append(s.Marks, m), append(xs, m.X), append(ys, m.Low, m.High)
		}
		if s.Marks != nil {
			shown = append(shown, s)
		}
	}
	if shown == nil {
		return ""
	}
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.Text, p.Title.Padding = c.Title, 6
	p.Title.TextStyle.Font = sans(10.5)
	c.X.apply(&p.X, xs)
	c.Y.apply(&p.Y, ys)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = gridColor, gridColor
	p.Add(grid, lines{shown, c.X.Scale == Counts && len(shown) > 4})
	return render(width, height, func(canvas draw.Canvas) { p.Draw(draw.Crop(canvas, 2, -8, 2, -2)) })
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func render(w, h vg.Length, paint func(draw.Canvas)) string {
	canvas := vgsvg.New(w, h)
	paint(draw.New(canvas))
	var out strings.Builder
	_, _ = canvas.WriteTo(&out) // a Builder does not fail
	// Within a page, the prologue and the name spaces have no use.
	_, svg, _ := strings.Cut(out.String(), "<svg ")
	attributes, _, _ := strings.Cut(svg, "\n")
	_, body, _ := strings.Cut(svg, ">")
	return "<svg " + attributes + ">" + body
}

// lines are the series of a chart, as a plot.Plotter.
type lines struct {
	series []Series
	dodge  bool // shift each a little, since many at the same counts would hide each other
}

func (all lines) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	var taken []vg.Rectangle
	for k, s := range all.series {
		var shift vg.Length
		if n := vg.Length(len(all.series)); all.dodge {
			shift = 16 * ((vg.Length(k)+0.5)/n - 0.5)
		}
		points := make([]vg.Point, len(s.Marks))
		for i, m := range s.Marks {
			points[i] = vg.Point{X: x(m.X) + shift, Y: y(m.Y)}
		}
		c.StrokeLines(s.Style.line(), points)
		for i, m := range s.Marks {
			at, bar := points[i], draw.LineStyle{Color: s.Style.color, Width: 0.6}
			if low, high := y(m.Low), y(m.High); high-low > 2*radius {
				c.StrokeLine2(bar, at.X, low, at.X, high)
				c.StrokeLine2(bar, at.X-2, low, at.X+2, low)
				c.StrokeLine2(bar, at.X-2, high, at.X+2, high)
			}
			s.Style.glyph(c, at, m.Hollow)
			taken = append(taken, vg.Rectangle{Min: at.Sub(vg.Point{X: radius, Y: radius}), Max: at.Add(vg.Point{X: radius, Y: radius})})
		}
	}
	// One label serves a cluster of marks.
	style := text.Style{Color: color.Gray{Y: 70}, Font: sans(7.5), Handler: plot.DefaultTextHandler}
	labelled := map[string][]vg.Point{}
	for _, s := range all.series {
		for _, m := range s.Marks {
			at := vg.Point{X: x(m.X), Y: y(m.Y)}
			near := func(other vg.Point) bool { return at.Sub(other).Dot(at.Sub(other)) < 20*20 }
			if m.Label == "" || slices.ContainsFunc(labelled[m.Label], near) {
				continue
			}
			if box, ok := room(c, style.Width(m.Label), at, taken); ok {
				c.FillText(style, box.Min.Sub(vg.Point{Y: 1}), m.Label)
				taken, labelled[m.Label] = append(taken, box), append(labelled[m.Label], at)
			}
		}
	}
}

// room finds a free place of width w beside a mark.
func room(c draw.Canvas, w vg.Length, at vg.Point, taken []vg.Rectangle) (vg.Rectangle, bool) {
	const gap, h = radius + 1.5, 7
	for _, offset := range []vg.Point{{X: gap, Y: -h / 2}, {X: -gap - w, Y: -h / 2}, {X: -w / 2, Y: gap}, {X: -w / 2, Y: -gap - h}} {
		box := vg.Rectangle{Min: at.Add(offset), Max: at.Add(offset).Add(vg.Point{X: w, Y: h})}
		free := c.Contains(box.Min) && c.Contains(box.Max)
		for _, t := range taken {
			free = free && (box.Max.X < t.Min.X || t.Max.X < box.Min.X || box.Max.Y < t.Min.Y || t.Max.Y < box.Min.Y)
		}
		if free {
			return box, true
		}
	}
	return vg.Rectangle{}, false
}

// A Style tells a series from the others by colour and by shape, so that either is enough.
type Style struct {
	color  color.Color
	sides  int     // of the glyph; 0 for none
	turn   float64 // of its first corner from the top, in degrees
	star   bool
	dashed bool
}

const radius vg.Length = 3.2

var styles = []Style{
	{color: rgb(0x0072b2), sides: 20}, {color: rgb(0xd55e00), sides: 4, turn: 45}, {color: rgb(0x009e73), sides: 3},
	{color: rgb(0xcc79a7), sides: 4}, {color: rgb(0xe69f00), sides: 3, turn: 180}, {color: rgb(0x56b4e9), sides: 5},
	{color: rgb(0x6a3d9a), sides: 3, turn: 90}, {color: rgb(0x8c6d31), sides: 3, turn: 270}, {color: rgb(0x222222), sides: 10, star: true},
}

// Ideal is the style of a line that is drawn for comparison.
var Ideal = Style{color: color.Gray{Y: 130}, dashed: true}

// Nth returns one of the styles for measurements.
func Nth(n int) Style {
	s := styles[n%len(styles)]
	s.dashed = n/len(styles)%2 == 1
	return s
}

// Faint returns s in grey and with a broken line, for a series that is only there to compare with.
func (s Style) Faint() Style {
	s.color, s.dashed = color.Gray{Y: 160}, true
	return s
}

func rgb(v uint32) color.Color {
	return color.RGBA{R: uint8(v >> 16), G: uint8(v >> 8), B: uint8(v), A: 255}
}

func (s Style) line() draw.LineStyle {
	line := draw.LineStyle{Color: s.color, Width: 1.1}
	if s.dashed {
		line.Dashes = []vg.Length{4, 3}
	}
	return line
}

func (s Style) glyph(c draw.Canvas, at vg.Point, hollow bool) {
	if s.sides == 0 {
		return
	}
	corners := make([]vg.Point, s.sides)
	for i := range corners {
		r := radius * (0.75 + 1.2/vg.Length(s.sides)) // about equal areas
		if s.star {
			r = radius * (1.25 - 0.7*vg.Length(i%2))
		}
		sin, cos := math.Sincos(2 * math.Pi * (s.turn/360 + float64(i)/float64(s.sides)))
		corners[i] = at.Add(vg.Point{X: r * vg.Length(sin), Y: r * vg.Length(cos)})
	}
	fill := s.color
	if hollow {
		fill = color.White
	}
	c.FillPolygon(fill, corners)
	c.StrokeLines(draw.LineStyle{Color: s.color, Width: 0.9}, append(corners, corners[0], corners[1]))
}

// Swatch draws the style for a legend.
func (s Style) Swatch() string {
	return render(24, 10, func(c draw.Canvas) {
		c.StrokeLine2(s.line(), 0, 5, 24, 5)
		s.glyph(c, vg.Point{X: 12, Y: 5}, false)
	})
}
