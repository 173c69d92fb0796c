package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bars is one panel of horizontal bars, the first at the top.
type Bars struct {
	Title, Label string
	Bars         []Bar
}

// A Bar has parts one after the other, in the styles from Nth(0) on.
type Bar struct {
	Name      string
	Parts     []float64
	Low, High float64 // the spread of their sum
}

// SVG draws the bars. It is empty if there are none.
func (b Bars) SVG() string {
	if len(b.Bars) == 0 {
		return ""
	}
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.Text, p.Title.Padding = b.Title, 6
	p.Title.TextStyle.Font = sans(10.5)
	ends := []float64{0}
	var names plot.ConstantTicks
	for i, bar := range b.Bars {
		var sum float64
		for _, part := range bar.Parts {
			sum += part
		}
		ends = append(ends, sum, bar.High)
		name := []rune(bar.Name)
		if len(name) > 26 {
			name = append(append(name[:12:12], '…'), name[len(name)-13:]...)
		}
		names = append(names, plot.Tick{Value: -float64(i), Label: string(name)})
	}
	Axis{Label: b.Label}.apply(&p.X, ends)
	p.Y.Min, p.Y.Max = 0.4-float64(len(b.Bars)), 0.6
	p.Y.Tick.Marker, p.Y.Tick.Length, p.Y.Tick.Label.Font, p.Y.Padding, p.Y.Color = names, 0, sans(9), 0, p.X.Color
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = gridColor, nil
	p.Add(grid, b)
	return render(1.35*width, 62+17*vg.Length(len(b.Bars)), func(canvas draw.Canvas) { p.Draw(draw.Crop(canvas, 2, -8, 2, -2)) })
}

// Plot makes Bars a plot.Plotter.
func (b Bars) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for i, bar := range b.Bars {
		middle, from := y(-float64(i)), 0.0
		for k, part := range bar.Parts {
			left, right := x(from), x(from+part)
			c.FillPolygon(Nth(k).color, c.ClipPolygonX([]vg.Point{{X: left, Y: middle - 5}, {X: right, Y: middle - 5}, {X: right, Y: middle + 5}, {X: left, Y: middle + 5}}))
			from += part
		}
		if bar.High > bar.Low {
			c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 0.8}, x(bar.Low), middle, x(bar.High), middle)
		}
	}
}

// Patch draws the style of a part for a legend.
func (s Style) Patch() string {
	return render(14, 10, func(c draw.Canvas) {
		c.FillPolygon(s.color, []vg.Point{{}, {X: 14}, {X: 14, Y: 10}, {Y: 10}})
	})
}
