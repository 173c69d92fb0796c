package design

import (
	"fmt"
	"image/color"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/backflow-ad/backflow/cases/internal/picture"
)

var (
	grey   = color.RGBA{130, 130, 130, 255}
	blue   = color.RGBA{0, 90, 181, 255}
	orange = color.RGBA{220, 110, 0, 255}
)

// writePicture draws the shapes and their pressures on the left, and the history on the right.
func (j *journal) writePicture(w io.Writer) error {
	const width, height = 13 * vg.Inch, 7.5 * vg.Inch
	png := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(110))
	panel := func(left, right, bottom, top vg.Length) draw.Canvas {
		return draw.Crop(draw.New(png), left*width, (right-1)*width, bottom*height, (top-1)*height)
	}
	heading := plot.New().Title.TextStyle
	heading.Font.Size = 14
	whole := draw.New(png)
	whole.FillText(heading, vg.Point{X: width / 2, Y: 0.985 * height}, j.title+"\n"+j.summary())

	shapes := j.alongWall("Shape (heights magnified)", "y / chord", func(s wallPoint) float64 { return s.across })
	room := (shapes.Y.Max - shapes.Y.Min) / 3
	shapes.Y.Min, shapes.Y.Max = shapes.Y.Min-room, shapes.Y.Max+room
	pressure := j.alongWall("Pressure on the wall", "Cp", func(s wallPoint) float64 { return s.pressure })
	pressure.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}} // suction up, as is the custom
	pressure.Legend.Top = false
	drag := j.overTrials("Drag", "CD", func(t Trial) float64 { return t.CD })
	drag.Y.Min = min(drag.Y.Min, 0)
	drag.Y.Max += (drag.Y.Max - drag.Y.Min) / 4 // for the legend
	lift := j.overTrials("Lift, with the band that counts as kept", "CL", func(t Trial) float64 { return t.CL })
	for _, sign := range []float64{-1, 1} {
		edge := plotter.NewFunction(func(float64) float64 { return j.Start.CL + sign*j.liftBand })
		edge.Color, edge.Dashes = grey, []vg.Length{4, 3}
		lift.Add(edge)
	}
	lift.Y.Min, lift.Y.Max = min(lift.Y.Min, j.Start.CL-2*j.liftBand), max(lift.Y.Max, j.Start.CL+2*j.liftBand)
	lift.Legend = plot.NewLegend()

	plots := [][]*plot.Plot{{shapes, drag}, {pressure, lift}}
	canvases := plot.Align(plots, draw.Tiles{Rows: 2, Cols: 2, PadX: 0.4 * vg.Inch, PadY: 0.2 * vg.Inch}, panel(0.01, 0.98, 0.02, 0.90))
	for row := range plots {
		for column, p := range plots[row] {
			p.Draw(canvases[row][column])
		}
	}
	_, err := vgimg.PngCanvas{Canvas: png}.WriteTo(w)
	return err
}

func (j *journal) summary() string {
	a, b := j.Start, j.Best
	if !j.Improved() {
		return fmt.Sprintf("CD %.4g, CL %.4g, thickness %.4f: no better design", a.CD, a.CL, a.Thickness)
	}
	return fmt.Sprintf("CD %.4g → %.4g,   CL %.4g → %.4g,   thickness %.4f → %.4f", a.CD, b.CD, a.CL, b.CL, a.Thickness, b.Thickness)
}

func newPlot(title, x, y string) *plot.Plot {
	p, grid := picture.NewPlot(title, x, y), plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{225}, color.Gray{225}
	p.Add(grid)
	p.Legend.Top = true
	return p
}

// addPadded adds a curve or marks, with some room above and below them.
func addPadded(p *plot.Plot, data interface {
	plot.Plotter
	plot.DataRanger
}) {
	p.Add(data)
	_, _, low, high := data.DataRange()
	p.Y.Min, p.Y.Max = min(p.Y.Min, low-(high-low)/20), max(p.Y.Max, high+(high-low)/20)
}

// alongWall plots a value around the starting airfoil and the best one.
func (j *journal) alongWall(title, label string, value func(wallPoint) float64) *plot.Plot {
	p := newPlot(title, "x / chord", label)
	add := func(name string, wall []wallPoint, style draw.LineStyle) {
		line := &plotter.Line{LineStyle: style}
		for i := range len(wall) + 1 {
			line.XYs = append(line.XYs, plotter.XY{X: wall[i%len(wall)].along, Y: value(wall[i%len(wall)])})
		}
		addPadded(p, line)
		p.Legend.Add(name, line)
	}
	add("start", j.startWall, draw.LineStyle{Color: grey, Width: 1.2, Dashes: []vg.Length{5, 2}})
	if j.Improved() {
		add("best", j.bestWall, draw.LineStyle{Color: blue, Width: 1.6})
	}
	return p
}

// overTrials plots a value of each design that has a flow.
func (j *journal) overTrials(title, label string, value func(Trial) float64) *plot.Plot {
	p := newPlot(title, "design", label)
	p.X.Min, p.X.Max = 0, float64(max(len(j.History), 5)) // or ticks would be fractions
	add := func(name string, style draw.GlyphStyle, shows func(Trial) bool) {
		marks := &plotter.Scatter{GlyphStyle: style}
		for _, t := range j.History {
			if shows(t) {
				marks.XYs = append(marks.XYs, plotter.XY{X: float64(t.Number), Y: value(t)})
			}
		}
		if len(marks.XYs) > 0 {
			addPadded(p, marks)
			p.Legend.Add(name, marks)
		}
	}
	add("keeps lift and thickness", draw.GlyphStyle{Color: blue, Radius: 3, Shape: draw.CircleGlyph{}}, func(t Trial) bool { return t.Status == feasible })
	add("does not", draw.GlyphStyle{Color: orange, Radius: 3, Shape: draw.RingGlyph{}}, func(t Trial) bool { return t.Status == infeasible })
	add("best", draw.GlyphStyle{Color: color.Black, Radius: 6, Shape: draw.RingGlyph{}}, func(t Trial) bool { return t.Number == j.Best.Number })
	return p
}
