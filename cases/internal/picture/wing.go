package picture

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// stations are shares of the span, among those at which the ONERA M6 was measured.
var stations = []float64{0.2, 0.44, 0.65, 0.9}

// drawWing draws the pressure and the sensitivity on the walls, from above and from below,
// and under them the pressure along sections. The span is along y, and z is up.
func (f *Flow) drawWing(c draw.Canvas) {
	planform, all := f.bounds(f.Walls), emptyBox()
	cuts := &segments{LineStyle: draw.LineStyle{Color: color.Black, Width: 0.6, Dashes: []vg.Length{3, 2}}}
	sections, ys := make([]sides, len(stations)), make([]float64, len(stations))
	for k, share := range stations {
		ys[k] = planform.bottom + share*(planform.top-planform.bottom)
		sections[k] = f.section(ys[k])
		if b := sections[k].bounds(); b.left <= b.right {
			cuts.add(plotter.XY{X: b.left, Y: ys[k]}, plotter.XY{X: b.right, Y: ys[k]})
			all = all.with(plotter.XY{Y: b.bottom}).with(plotter.XY{Y: b.top})
		}
	}
	for k, section := range sections {
		p := NewPlot(fmt.Sprintf("Pressure at %.0f%% of the span, y = %.3g", 100*stations[k], ys[k]), "x", "Cp")
		if b := section.bounds(); b.left <= b.right {
			section.addTo(p, all.bottom, all.top, true)
		}
		left := vg.Length(k) / vg.Length(len(stations))
		p.Draw(panel(c, left, left+0.235, 0, 0.46))
	}

	pressures := valuesOn(f.Walls, f.Pressure)
	colors := about(moreland.SmoothBlueRed(), pressures[0], pressures[len(pressures)-1])
	f.drawBothSides(panel(c, 0, 0.49, 0.5, 1), "Pressure", "Cp", f.Pressure, colors, cuts)
	reach := f.usualSensitivity(0.95)
	f.drawBothSides(panel(c, 0.51, 1, 0.5, 1), "Sensitivity of "+f.Objective, "d"+f.Objective+"/dn per area (peaks cut off)",
		f.Sensitivity, about(moreland.SmoothPurpleOrange(), -reach, reach), new(segments))
}

func (f *Flow) drawBothSides(c draw.Canvas, title, label string, values []float64, colors palette.ColorMap, lines *segments) {
	view := f.bounds(f.Walls).grown(0.02)
	if view.left == view.right { // the walls are all in one point
		return
	}
	for k, side := range []string{"upper", "lower"} {
		at := func(p int) vertex { return vertex{f.at(p), float64(1-2*k) * f.Mesh.Coords[3*p+2], values[p]} }
		left := 0.43 * vg.Length(k)
		drawShaded(panel(c, left, left+0.42, 0, 1), NewPlot(title+", "+side+" side", "x", "y"), view, f.Walls, at, colors, lines)
	}
	drawBar(panel(c, 0.875, 1, 0.13, 0.93), label, colors)
}

// section returns the pressure against x where the walls cross a plane.
func (f *Flow) section(y float64) sides {
	s := newSides()
	for _, face := range f.Walls {
		var ends [2]plotter.XY // where the face's rim crosses towards larger y, and back
		crosses := false
		for k, p := range face {
			q := face[(k+1)%len(face)]
			a, b := f.at(p), f.at(q)
			if (a.Y < y) == (b.Y < y) {
				continue
			}
			w, end := (y-a.Y)/(b.Y-a.Y), &ends[0]
			if a.Y >= y {
				end = &ends[1]
			}
			*end, crosses = plotter.XY{X: a.X + w*(b.X-a.X), Y: f.Pressure[p] + w*(f.Pressure[q]-f.Pressure[p])}, true
		}
		if crosses {
			s.add(ends[0], ends[1])
		}
	}
	return s
}
