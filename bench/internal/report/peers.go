package report

import (
	"math"

	"github.com/backflow-ad/backflow/bench/internal/chart"
	"github.com/backflow-ad/backflow/bench/internal/results"
)

func peerBlocks(points []*results.Point) []block {
	blocks := []block{{Text: "The programs take turns, run by run, and start without a launcher. A peer is timed only if its objective and gradient agree with ours. " +
		"Speed is that of recording plus sweep, as a multiple of the fastest peer's on as many workers, or on fewer if that is faster; " +
		"the tape is compared with that peer's too."}}
	for _, problem := range byProblem(points) {
		t := &table{Labels: 2, Header: []string{"Ranks × workers", "Program", recording.String(), sweep.String(), total.String(),
			tapeBytes.String(), peakBytes.String(), "Speed ratio", "Tape ratio"}}
		times, sizes := chart.Bars{Title: "Time", Label: "ms"}, chart.Bars{Title: "Tape", Label: tapeBytes.unit}
		for i, p := range problem {
			speed, size := math.NaN(), math.NaN()
			if peer := fastestPeer(problem, p.Workers); peer != nil {
				speed, size = peer.Median(total.key)/p.Median(total.key), p.Median(tapeBytes.key)/peer.Median(tapeBytes.key)
			}
			r := pointRow(p, []string{layoutText(p), p.Program}, recording.cell(p), sweep.cell(p), total.cell(p),
				tapeBytes.cell(p), peakBytes.cell(p), digits(speed), digits(size))
			r.First = i == 0 || p.Layout != problem[i-1].Layout
			if t.Rows = append(t.Rows, r); !p.Timed() {
				continue
			}
			label, all := p.Program+", "+layoutText(p), p.Spread(total.key)
			last := p.Median(sweep.key)
			times.Bars = append(times.Bars, chart.Bar{Name: label, Parts: []float64{1e3 * max(all.Median-last, 0), 1e3 * last}, Low: 1e3 * all.Min, High: 1e3 * all.Max})
			if bytes := p.Median(tapeBytes.key); bytes > 0 && bytes < 1e18 {
				sizes.Bars = append(sizes.Bars, chart.Bar{Name: label, Parts: []float64{2: bytes * tapeBytes.factor}})
			}
		}
		b := block{Heading: title(problem), Table: t}
		if times.Bars != nil {
			b.Figure = &figure{Caption: "Shorter is better.", Panels: []string{times.SVG(), sizes.SVG()},
				Legend: []key{{chart.Nth(0).Patch(), recording.name}, {chart.Nth(1).Patch(), sweep.name}, {chart.Nth(2).Patch(), tapeBytes.name}}}
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// fastestPeer returns the best of the timed peers on at most so many workers, or nil.
func fastestPeer(points []*results.Point, workers int) (best *results.Point) {
	for _, p := range points {
		if p.Program != results.Ours && p.Timed() && p.Workers <= workers && (best == nil || p.Median(total.key) < best.Median(total.key)) {
			best = p
		}
	}
	return best
}
