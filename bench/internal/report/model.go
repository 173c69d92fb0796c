package report

import (
	"fmt"

	"github.com/backflow-ad/backflow/bench/internal/chart"
	"github.com/backflow-ad/backflow/bench/internal/model"
	"github.com/backflow-ad/backflow/bench/internal/results"
)

func modelBlocks(r *results.Results) []block {
	m, err := model.New(r)
	if err != nil {
		return []block{{Text: fmt.Sprintf("There is no model yet: %v.", err)}}
	}
	blocks := []block{
		{Text: fmt.Sprintf("These times are a MODEL, not measurements. Nodes have %d cores, as %d ranks of %d workers or as %[1]d ranks. "+
			"The busiest rank sets the pace: it computes, and then sends. Every core works at the measured rate, though those of a full node compete for memory.",
			model.NodeCores, model.NodeCores/model.Team, model.Team)},
		{Text: fmt.Sprintf("Measured: with %s busy, an edge of the wing takes a core %s ns to record and %s ns to sweep, and %s bytes of tape. "+
			"The busiest rank's edges, neighbours and bytes are counted in runs on as many in-process ranks (%s, so their times are not used).",
			plural(m.Workers, "worker"), digits(1e9*m.Record), digits(1e9*m.Sweep), whole(m.TapeBytes), mark)},
		{Text: fmt.Sprintf("Assumed: %s µs for a message, and %s GB/s for a node, through which all its ranks' messages go.",
			digits(1e6*m.Network.Latency), digits(1e-9*m.Network.Bandwidth))},
	}
	for _, mesh := range []struct {
		points float64
		text   string
	}{
		{m.Points, "This is the measured mesh, so the counts are exact."},
		{model.LargePoints, "This is the size of the paper's largest mesh. The counts are scaled: a part's inside with the points, and its surface with their power 2/3."},
	} {
		rows := m.Rows(mesh.points)
		blocks = append(blocks, block{Heading: fmt.Sprintf("Model: a wing of %s points", whole(mesh.points)), Text: mesh.text,
			Figure: modelFigure(rows), Table: modelTable(rows)})
	}
	return blocks
}

func modelTable(rows []model.Row) *table {
	t := &table{Labels: 1, Header: []string{"Ranks × workers", "Cores", "Edges of a rank", "Neighbours", "Sent, kB",
		"Model: record, ms", "Model: sweep, ms", "Messages in a sweep", "Sweep speed-up", "Model: tape, GB"}}
	var first model.Row
	for _, r := range rows {
		if r.Workers != first.Workers {
			first = r
		}
		t.Rows = append(t.Rows, row{First: r == first, Cells: []string{fmt.Sprintf("%d × %d", r.Ranks, r.Workers), whole(float64(r.Cores())),
			whole(r.Edges), whole(r.Neighbors), digits(r.Bytes / 1e3), digits(r.Record * 1e3), digits(r.Sweep * 1e3),
			digits(100*r.Messages/r.Sweep) + "%", digits(first.Sweep / r.Sweep), digits(r.TapeBytes / 1e9)}})
	}
	return t
}

func modelFigure(rows []model.Row) *figure {
	draw := func(title, unit string, falls bool, value func(model.Row) float64) chart.Chart {
		c := chart.Chart{Title: title, X: coresAxis, Y: chart.Axis{Label: unit}}
		if falls {
			c.Y.Scale = chart.Log
		}
		for i, workers := range []int{model.Team, 1} {
			s := chart.Series{Name: []string{"Hybrid, modelled", "MPI-only, modelled"}[i], Style: chart.Nth(i)}
			ideal := chart.Series{Name: "Ideal", Style: chart.Ideal}
			for _, r := range rows {
				if x := float64(r.Cores()); r.Workers == workers {
					s.Marks = append(s.Marks, chart.Mark{X: x, Y: value(r)})
					ideal.Marks = append(ideal.Marks, chart.Mark{X: x, Y: s.Marks[0].Y * s.Marks[0].X / x})
				}
			}
			if falls {
				c.Series = append(c.Series, ideal)
			}
			c.Series = append(c.Series, s)
		}
		return c
	}
	return newFigure("",
		draw("Record (model)", "ms", true, func(r model.Row) float64 { return r.Record * 1e3 }),
		draw("Sweep (model)", "ms", true, func(r model.Row) float64 { return r.Sweep * 1e3 }),
		draw("Tape (model)", "GB", false, func(r model.Row) float64 { return r.TapeBytes / 1e9 }))
}
