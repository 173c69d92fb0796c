package results

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/internal/cli"
)

var measuredKeys = []string{"primal_s", "record_s", Sweep, Total, "tape_bytes", "peak_rss_bytes"}

// WriteCSV writes a row for each point. One that is not timed has no times and no sizes.
func (r *Results) WriteCSV(w io.Writer) error {
	header := []string{"version", "study", "problem", "case", "args", "program", "strategy", "ranks", "workers", "nodes",
		"launcher", "oversubscribed", "status", "remark", "runs", "sweeps"}
	header = append(header, gradientKeys...)
	for _, key := range measuredKeys {
		header = append(header, key, key+"_min", key+"_max")
	}
	rows := [][]string{append(header, "system", "cpu", "machine_cores", "build")}
	var m Machine
	if len(r.Machines) > 0 {
		m = r.Machines[0]
	}
	for _, p := range r.Points {
		row := []string{strconv.Itoa(Version), cli.Cell(string(p.Study)), cli.Cell(p.Problem), cli.Cell(p.Case),
			cli.Cell(strings.Join(p.Args, " ")), cli.Cell(p.Program), cli.Cell(p.Strategy),
			strconv.Itoa(p.Ranks), strconv.Itoa(p.Workers), strconv.Itoa(p.Nodes), cli.Cell(string(p.Launcher)),
			strconv.FormatBool(p.Oversubscribed), string(p.Status), cli.Cell(p.Remark()),
			strconv.Itoa(len(p.Samples)), strconv.Itoa(max(p.Sweeps, 1))}
		for _, key := range gradientKeys {
			row = append(row, number(p.Median(key)))
		}
		for _, key := range measuredKeys {
			if s := p.Spread(key); p.Timed() {
				row = append(row, number(s.Median), number(s.Min), number(s.Max))
			} else {
				row = append(row, "", "", "")
			}
		}
		rows = append(rows, append(row, cli.Cell(m.System), cli.Cell(m.CPU), strconv.Itoa(m.Cores), cli.Cell(r.Program(p.Program).SHA256)))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func number(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	if v == math.Trunc(v) && math.Abs(v) < 1<<53 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}
