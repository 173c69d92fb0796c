package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/backflow-ad/backflow/bench/internal/chart"
	"github.com/backflow-ad/backflow/bench/internal/plan"
	"github.com/backflow-ad/backflow/bench/internal/results"
)

func scalingBlocks(points []*results.Point, weak bool) []block {
	blocks := []block{{Text: "The problem stays the same as the cores grow. Speed-up and efficiency are against the first row that is timed."}}
	if weak {
		blocks[0].Text = fmt.Sprintf("The problem grows with the cores, and has its usual size on %d. "+
			"Efficiency is the work that a core does in a second, against the first row that is timed.", plan.WeakShare)
	}
	for _, problem := range byProblem(points) {
		s := scaling{points: problem, weak: weak, base: problem[max(slices.IndexFunc(problem, (*results.Point).Timed), 0)]}
		b := block{Heading: title(problem), Table: s.table()}
		if weak {
			b.Heading = name(problem[0])
		}
		b.Figure = newFigure("", s.chart(recording), s.chart(sweep), s.memory())
		blocks = append(blocks, b)
	}
	return blocks
}

// A scaling is one problem on all layouts.
type scaling struct {
	points []*results.Point
	base   *results.Point
	weak   bool
}

// gain is the speed-up of p if it took so many seconds, or in weak scaling its efficiency.
func (s scaling) gain(p *results.Point, q quantity, seconds float64) float64 {
	speedUp := s.base.Median(q.key) / seconds
	if s.weak { // sizes are rounded, so the work of a core is not quite constant
		return speedUp * work(p) / work(s.base) / s.ideal(p)
	}
	return speedUp
}

func (s scaling) ideal(p *results.Point) float64 { return float64(p.Cores()) / float64(s.base.Cores()) }

func work(p *results.Point) float64 {
	if n := p.Median("elements"); !math.IsNaN(n) {
		return n
	}
	return p.Size
}

func (s scaling) series(place func(*results.Point) chart.Mark) (all []chart.Series) {
	for i, f := range families(s.points) {
		line := chart.Series{Name: f.name, Style: chart.Nth(i)}
		for _, p := range f.timed(s.points) {
			line.Marks = append(line.Marks, place(p))
		}
		all = append(all, line)
	}
	return all
}

func (s scaling) chart(q quantity) chart.Chart {
	c := chart.Chart{Title: q.name, X: coresAxis, Y: chart.Axis{Label: "Speed-up", Scale: chart.Log}}
	if s.weak {
		c.Y = chart.Axis{Label: "Efficiency"}
	}
	ideal := chart.Series{Name: "Ideal", Style: chart.Ideal}
	for _, p := range s.points {
		m := chart.Mark{X: float64(p.Cores()), Y: 1}
		if !s.weak {
			m.Y = s.ideal(p)
		}
		if p.Timed() {
			ideal.Marks = append(ideal.Marks, m)
		}
	}
	c.Series = append([]chart.Series{ideal}, s.series(func(p *results.Point) chart.Mark {
		t := p.Spread(q.key)
		return chart.Mark{X: float64(p.Cores()), Y: s.gain(p, q, t.Median), Low: s.gain(p, q, t.Max), High: s.gain(p, q, t.Min), Hollow: p.Oversubscribed}
	})...)
	return c
}

func (s scaling) memory() chart.Chart {
	c := chart.Chart{Title: peakBytes.name, X: coresAxis, Y: chart.Axis{Label: peakBytes.unit}}
	if s.weak {
		c.Y.Label += " a core"
	}
	c.Series = s.series(func(p *results.Point) chart.Mark {
		q := peakBytes
		if s.weak {
			q.factor /= float64(p.Cores())
		}
		return q.mark(p, float64(p.Cores()))
	})
	return c
}

func (s scaling) table() *table {
	t := &table{Labels: 1, Header: []string{"Ranks × workers", recording.String(), sweep.String(), total.String(), peakBytes.String(), "Speed-up of the total", "Efficiency"}}
	if s.weak {
		t.Header[5] = "Size"
	}
	for _, p := range s.points {
		gain := s.gain(p, total, p.Median(total.key))
		figure, efficiency := whole(work(p)), gain
		if !s.weak {
			figure, efficiency = digits(gain), gain/s.ideal(p)
		}
		t.Rows = append(t.Rows, pointRow(p, []string{layoutText(p)}, recording.cell(p), sweep.cell(p), total.cell(p), peakBytes.cell(p),
			figure, whole(100*efficiency)+"%"))
	}
	return t
}
