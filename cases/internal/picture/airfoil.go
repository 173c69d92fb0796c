package picture

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// drawAirfoil draws the pressure around the walls, and beside it the pressure and the
// sensitivity along them.
func (f *Flow) drawAirfoil(c draw.Canvas) {
	pressures := valuesOn(f.Mesh.Elements, f.Pressure)
	colors := about(moreland.SmoothBlueRed(), pressures[0], pressures[len(pressures)-1])
	outline := &segments{LineStyle: draw.LineStyle{Color: color.Black, Width: 1}}
	for _, s := range f.Walls {
		outline.add(f.at(s[0]), f.at(s[1]))
	}
	drawShaded(panel(c, 0, 0.51, 0, 1), NewPlot("Pressure", "x", "y"), f.view(), f.Mesh.Elements,
		func(p int) vertex { return vertex{XY: f.at(p), value: f.Pressure[p]} }, colors, outline)
	drawBar(panel(c, 0.52, 0.575, 0.075, 0.96), "Cp", colors)
	if len(f.Walls) == 0 {
		return
	}
	f.alongWalls(NewPlot("Pressure on the wall", "x", "Cp"), f.Pressure, math.Inf(1), true).Draw(panel(c, 0.61, 1, 0.51, 1))
	p := NewPlot("Sensitivity of "+f.Objective+" to moving the wall into the flow", "x", "d"+f.Objective+"/dn per length")
	f.alongWalls(p, f.Sensitivity, 2*f.usualSensitivity(0.92), false).Draw(panel(c, 0.61, 1, 0, 0.49))
}

// view frames the walls with some flow around them, but stays within the mesh.
func (f *Flow) view() box {
	all := f.bounds(f.Mesh.Elements)
	if len(f.Walls) == 0 {
		return all
	}
	b := f.bounds(f.Walls).grown(0.4)
	return box{max(b.left, all.left), min(b.right, all.right), max(b.bottom, all.bottom), min(b.top, all.top)}
}

// alongWalls plots values against x. Those of a magnitude beyond reach fall off the scale.
func (f *Flow) alongWalls(p *plot.Plot, values []float64, reach float64, suctionUp bool) *plot.Plot {
	graphs := newSides()
	for _, s := range f.Walls {
		graphs.add(plotter.XY{X: f.at(s[0]).X, Y: values[s[0]]}, plotter.XY{X: f.at(s[1]).X, Y: values[s[1]]})
	}
	sorted := valuesOn(f.Walls, values)
	last := len(sorted) - 1
	graphs.addTo(p, max(sorted[0], -reach), min(sorted[last], reach), suctionUp)
	if p.Y.Min > sorted[0] || p.Y.Max < sorted[last] {
		p.Y.Label.Text += " (peaks cut off)"
	}
	return p
}
