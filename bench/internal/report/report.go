// Package report presents results: as a page of HTML with plots, and as tables in Markdown.
package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/bench/internal/chart"
	"github.com/backflow-ad/backflow/bench/internal/results"
	"github.com/backflow-ad/backflow/internal/memory"
)

// A Report is the content of both forms.
type Report struct {
	Alarms   []string // mismatches, which come before all else
	Notes    []string
	Sections []section
}

type section struct {
	ID, Title string
	Blocks    []block
}

// A block shows those of its fields that are set, in their order.
type block struct {
	Heading string
	Text    string
	Figure  *figure
	Table   *table
}

type figure struct {
	Caption string
	Legend  []key
	Panels  []string // SVG
}

type key struct{ Swatch, Name string }

type table struct {
	Header []string
	Labels int // the leading columns that are text
	Rows   []row
}

type row struct {
	Cells   []string
	Verdict string // in place of the remaining cells
	Alarm   bool
	First   bool // of a group
}

// New composes the report of results that have been judged.
func New(r *results.Results) *Report {
	rep := new(Report)
	for _, p := range r.Select(func(p *results.Point) bool { return p.Status == results.Mismatch }) {
		rep.Alarms = append(rep.Alarms, fmt.Sprintf("%s: %s", p, p.Differs))
	}
	rep.Notes = notes(r)
	for _, study := range results.Studies {
		points := r.Of(study)
		if points == nil {
			continue
		}
		switch study {
		case results.Preacc:
			rep.add(study, "Preaccumulation", preaccBlocks(points))
		case results.Strong:
			rep.add(study, "Strong scaling", scalingBlocks(points, false))
		case results.Weak:
			rep.add(study, "Weak scaling", scalingBlocks(points, true))
		case results.Peers:
			rep.add(study, "Peers", peerBlocks(points))
		case results.Model:
			rep.add(study, "A model of 192 to 768 cores", modelBlocks(r))
		}
	}
	failures := &table{Header: []string{"Point", "Cause"}, Labels: 2}
	for _, p := range r.Select(func(p *results.Point) bool { return p.Status == results.Failed }) {
		failures.Rows = append(failures.Rows, row{Cells: []string{p.String(), p.Failure}})
	}
	if failures.Rows != nil {
		rep.add("failures", "Failed points", []block{{Table: failures}})
	}
	rep.add("setup", "Machine and settings", []block{{Table: setup(r)}})
	return rep
}

func (rep *Report) add(id results.Study, title string, blocks []block) {
	rep.Sections = append(rep.Sections, section{string(id), title, blocks})
}

const mark = "†" // of oversubscription

func notes(r *results.Results) []string {
	var counts []string
	for _, status := range []results.Status{results.OK, results.Mismatch, results.Failed, results.Unchecked, results.Partial, results.Pending} {
		if n := len(r.Select(func(p *results.Point) bool { return p.Status == status })); n > 0 {
			counts = append(counts, fmt.Sprint(n, " ", status))
		}
	}
	runs := "Each figure is from a single run, so its spread is unknown."
	if n := r.Settings.Runs; n > 1 {
		runs = fmt.Sprintf("Each figure is the median of %d fresh processes. Bars in the plots span them all, and ± is half of that span.", n)
	}
	all := []string{fmt.Sprintf("Points: %s. %s", strings.Join(counts, ", "), runs)}
	if r.Select(func(p *results.Point) bool { return p.Oversubscribed }) != nil {
		all = append(all, mark+" and hollow marks: oversubscribed, with more ranks × workers than cores. Memory and counts hold there, but times say nothing of scaling.")
	}
	if r.Select(func(p *results.Point) bool {
		return p.Ranks > 1 && p.Launcher == results.Direct && p.Study != results.Model
	}) != nil {
		all = append(all, "Ranks are goroutines of one process here. Their memory leaves out what an MPI process costs; -launcher mpirun measures that.")
	}
	if i := slices.IndexFunc(r.Machines, func(m results.Machine) bool { return m.Load > 0.75*float64(m.Cores) }); i >= 0 {
		m := r.Machines[i]
		all = append(all, fmt.Sprintf("The load average was %.1f on %d cores at the start. If that work went on, the times are too long.", m.Load, m.Cores))
	}
	for _, p := range r.Programs {
		if p.Missing != "" {
			all = append(all, fmt.Sprintf("%s is left out: %s", p.Name, p.Missing))
		}
	}
	return all
}

func setup(r *results.Results) *table {
	t := &table{Header: []string{"What", "Was"}, Labels: 2}
	add := func(name string, parts ...string) {
		if parts = slices.DeleteFunc(parts, func(s string) bool { return s == "" }); len(parts) > 0 {
			t.Rows = append(t.Rows, row{Cells: []string{name, strings.Join(parts, ", ")}})
		}
	}
	when := func(known bool, text string) string {
		if known {
			return text
		}
		return ""
	}
	for _, m := range r.Machines {
		add("Host "+m.Host, m.CPU, fmt.Sprint(m.Cores, " cores"), when(m.PhysicalCores > 0, fmt.Sprint(m.PhysicalCores, " physical")),
			when(m.MemoryBytes > 0, memory.Size(m.MemoryBytes).String()), m.System, when(m.HugePages != "", "huge pages "+m.HugePages),
			m.MPI, "from "+m.Started)
	}
	for _, p := range r.Programs {
		add(p.Name, p.Build, when(p.SHA256 != "", fmt.Sprintf("SHA-256 %.12s", p.SHA256)))
	}
	s := r.Settings
	add("Launcher", cmp.Or(strings.Join(s.Mpirun, " "), string(s.Launcher)), plural(s.Nodes, "node")+" of "+plural(s.Cores, "core"))
	add("Hosts", slices.Clone(s.Hosts)...)
	add("Each point", plural(s.Warmups, "warm-up"), plural(s.Runs, "run"), fmt.Sprint("each with -repeat ", s.Repeat))
	add("Flags of ours", strings.Join(s.RunFlags, " "))
	return t
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%s %ss", whole(float64(n)), noun)
}

// pointRow has the labels of a point, and its figures or the reason why there are none.
func pointRow(p *results.Point, labels []string, figures ...string) row {
	r := row{Cells: labels, Alarm: p.Status == results.Mismatch}
	switch p.Status {
	case results.OK:
		r.Cells = append(r.Cells, figures...)
	case results.Partial:
		r.Cells[len(labels)-1] += " (" + p.Remark() + ")"
		r.Cells = append(r.Cells, figures...)
	case results.Mismatch:
		r.Verdict = "MISMATCH: not timed"
	case results.Pending:
		r.Verdict = "not run yet"
	case results.Unchecked:
		r.Verdict = "unchecked: not timed"
	default:
		r.Verdict = string(p.Status)
	}
	return r
}

func layoutText(p *results.Point) string {
	text := fmt.Sprintf("%d × %d", p.Ranks, p.Workers)
	if p.Nodes > 1 {
		text += fmt.Sprintf(" on %d nodes", p.Nodes)
	}
	if p.Oversubscribed {
		text += " " + mark
	}
	return text
}

// title names a point's problem, with the size that was reported if there is one.
func title(points []*results.Point) string {
	for _, p := range points {
		if n := p.Median("elements"); p.Case == "euler" && !math.IsNaN(n) {
			return fmt.Sprintf("%s, %s elements", name(p), whole(n))
		}
	}
	if p := points[0]; p.Case != "euler" {
		return p.Problem + " " + strings.Join(p.Args, " ")
	}
	return name(points[0])
}

func name(p *results.Point) string {
	if p.Case == "euler" {
		return "euler on " + p.Problem
	}
	return p.Problem
}

func byProblem(points []*results.Point) [][]*results.Point {
	return results.Group(points, func(p *results.Point) string { return name(p) })
}

// A quantity is a key of the samples in the unit in which it is shown.
type quantity struct {
	key, name, unit string
	factor          float64
}

var (
	recording = quantity{"record_s", "Record", "ms", 1e3}
	sweep     = quantity{results.Sweep, "Sweep", "ms", 1e3}
	total     = quantity{results.Total, "Total", "s", 1}
	tapeBytes = quantity{"tape_bytes", "Tape", "MB", 1e-6}
	peakBytes = quantity{"peak_rss_bytes", "Peak memory", "MB", 1e-6}
)

func (q quantity) String() string { return q.name + ", " + q.unit }

func (q quantity) cell(p *results.Point) string {
	s := p.Spread(q.key)
	text := digits(s.Median * q.factor)
	if percent := 50 * (s.Max - s.Min) / s.Median; percent >= 0.5 {
		text += fmt.Sprintf(" ±%.0f%%", percent)
	}
	return text
}

func (q quantity) mark(p *results.Point, x float64) chart.Mark {
	s := p.Spread(q.key)
	return chart.Mark{X: x, Y: s.Median * q.factor, Low: s.Min * q.factor, High: s.Max * q.factor, Hollow: p.Oversubscribed}
}

// digits rounds to three of them, or to a whole number.
func digits(v float64) string {
	if a := math.Abs(v); a > 1e-9 && a < 99.95 {
		return strconv.FormatFloat(v, 'f', 2-int(math.Floor(math.Log10(a*1.0005))), 64)
	}
	return whole(v)
}

func whole(v float64) string {
	if !(v >= 0 && v < 1e15) {
		return "–"
	}
	text := strconv.FormatFloat(v, 'f', 0, 64)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// A family is the layouts that one line of a plot joins.
type family struct {
	name    string
	perNode int // ranks; 0 for MPI-only
}

var mpiOnly = family{name: "MPI-only"}

func (f family) holds(p *results.Point) bool {
	if f == mpiOnly {
		return p.Workers == 1
	}
	return p.RanksPerNode() == f.perNode && (p.Workers > 1 || f.perNode == 1)
}

// families returns those that the points make, the hybrid ones first.
func families(points []*results.Point) (all []family) {
	var counts []int
	for _, p := range points {
		if p.Workers > 1 {
			counts = append(counts, p.RanksPerNode())
		}
	}
	slices.Sort(counts)
	for _, n := range slices.Compact(counts) {
		all = append(all, family{"Hybrid, " + plural(n, "rank") + " a node", n})
	}
	if slices.ContainsFunc(points, func(p *results.Point) bool { return p.Workers == 1 && (p.Ranks > 1 || all == nil) }) {
		all = append(all, mpiOnly)
	}
	return all
}

// timed returns the points of the family that have figures.
func (f family) timed(points []*results.Point) []*results.Point {
	return slices.DeleteFunc(slices.Clone(points), func(p *results.Point) bool { return !p.Timed() || !f.holds(p) })
}

// newFigure draws charts side by side under one legend. It is nil if all are empty.
func newFigure(caption string, charts ...chart.Chart) *figure {
	f := &figure{Caption: caption}
	for _, c := range charts {
		svg := c.SVG()
		if svg == "" {
			continue
		}
		f.Panels = append(f.Panels, svg)
		for _, s := range c.Series {
			if s.Marks != nil && !slices.ContainsFunc(f.Legend, func(k key) bool { return k.Name == s.Name }) {
				f.Legend = append(f.Legend, key{s.Style.Swatch(), s.Name})
			}
		}
	}
	if f.Panels == nil {
		return nil
	}
	return f
}

var coresAxis = chart.Axis{Label: "Ranks × workers", Scale: chart.Counts}
