package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/backflow-ad/backflow/bench/internal/chart"
	"github.com/backflow-ad/backflow/bench/internal/results"
)

// The strategies that the paper compares the local stores with.
const (
	baseline  = "off"
	classical = "global"
)

func preaccBlocks(points []*results.Point) []block {
	blocks := []block{{Text: fmt.Sprintf("One iteration of the Euler solver is recorded, and then has %s. The baseline, off, preaccumulates nothing. "+
		"Total is recording, compacting and all sweeps. Costs are in plain iterations on the same layout. "+
		"“Pays after” is the number of sweeps from which a strategy's total is below the baseline's.", plural(points[0].Sweeps, "sweep"))}}
	for _, mesh := range byProblem(points) {
		blocks = append(blocks, block{Heading: title(mesh), Figure: tradeOff(mesh)})
		for _, f := range families(mesh) {
			var charts []chart.Chart
			for _, q := range []quantity{recording, sweep, peakBytes} {
				c := chart.Chart{Title: q.name, X: coresAxis, Y: chart.Axis{Label: q.unit, Scale: chart.Log}}
				if q == peakBytes {
					c.Y.Scale = chart.Linear
				}
				c.Series = strategySeries(mesh, f, func(p *results.Point) chart.Mark { return q.mark(p, float64(p.Cores())) })
				charts = append(charts, c)
			}
			blocks = append(blocks, block{Figure: newFigure(f.name+". Strategies are set slightly apart from left to right.", charts...)})
		}
		blocks = append(blocks, block{Table: preaccTable(mesh)})
	}
	return blocks
}

// strategySeries has a line for each strategy, whose style is the same in every plot.
func strategySeries(mesh []*results.Point, f family, place func(*results.Point) chart.Mark) (all []chart.Series) {
	for i, points := range results.Group(mesh, func(p *results.Point) string { return p.Strategy }) {
		s := chart.Series{Name: points[0].Strategy, Style: chart.Nth(i)}
		for _, p := range f.timed(points) {
			s.Marks = append(s.Marks, place(p))
		}
		all = append(all, s)
	}
	return all
}

// tradeOff plots memory against time.
func tradeOff(mesh []*results.Point) *figure {
	x, y := chart.Axis{Label: peakBytes.String(), Scale: chart.Log}, chart.Axis{Label: total.String(), Scale: chart.Log}
	place := func(p *results.Point) chart.Mark {
		m := total.mark(p, p.Median(peakBytes.key)*peakBytes.factor)
		m.Label = strconv.Itoa(p.Cores())
		return m
	}
	for _, p := range mesh {
		if m := place(p); p.Timed() {
			x.Cover, y.Cover = append(x.Cover, m.X), append(y.Cover, m.Low, m.High)
		}
	}
	var charts []chart.Chart
	for _, f := range families(mesh) {
		c := chart.Chart{Title: f.name, X: x, Y: y, Series: strategySeries(mesh, f, place)}
		for _, s := range strategySeries(mesh, mpiOnly, place) {
			if f != mpiOnly && s.Name == classical && len(s.Marks) > 1 {
				c.Series = slices.Insert(c.Series, 0, chart.Series{Name: classical + ", MPI-only", Style: s.Style.Faint(), Marks: s.Marks})
			}
		}
		charts = append(charts, c)
	}
	return newFigure("Memory against time: down and to the left is better. The numbers are ranks × workers, and the panels share their axes.", charts...)
}

func preaccTable(mesh []*results.Point) *table {
	t := &table{Labels: 2, Header: []string{"Ranks × workers", "Strategy", recording.String(), sweep.String(), total.String(),
		tapeBytes.String(), peakBytes.String(), "Record cost", "Sweep cost", "Pays after"}}
	for _, points := range results.Group(mesh, func(p *results.Point) results.Layout { return p.Layout }) {
		base := slices.IndexFunc(points, func(p *results.Point) bool { return p.Strategy == baseline && p.Timed() })
		for i, p := range points {
			pays := ""
			if base >= 0 && i != base {
				pays = paysAfter(p, points[base])
			}
			plain := p.Median("primal_s")
			r := pointRow(p, []string{layoutText(p), p.Strategy}, recording.cell(p), sweep.cell(p), total.cell(p), tapeBytes.cell(p), peakBytes.cell(p),
				digits(p.Median(recording.key)/plain), digits(p.Median(sweep.key)/plain), pays)
			r.First = i == 0
			t.Rows = append(t.Rows, r)
		}
	}
	return t
}

func paysAfter(p, base *results.Point) string {
	once := func(p *results.Point) float64 { return p.Median(total.key) - float64(p.Sweeps)*p.Median(sweep.key) }
	saved := base.Median(sweep.key) - p.Median(sweep.key)
	if !(saved > 0) {
		return "never"
	}
	return whole(max(math.Ceil((once(p)-once(base))/saved), 1))
}
