package values

import (
	"fmt"
	"go/token"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/strip"
)

// translate returns a function literal that tapes a strip of the loop by values,
// and whether that is expected to be better than statements.
func (l *loop) translate(recorder string) (literal string, preferred bool) {
	l.facts, l.origin = facts{}, l.directive(l.syntax.Pos())
	body := l.capture(func() {
		l.framePassives(bodyOf(l.syntax))
		l.readHeader()
		l.block(token.CONTINUE, l.label, func() { l.statements(bodyOf(l.syntax).List) })
	})
	if l.facts == nil || l.recorded == 0 || !slices.ContainsFunc(l.cells, (*cell).written) {
		refuse(l.syntax, "it stores no result")
	}
	l.origin = ""
	l.frameCells()
	declarations := l.seed()
	keep(adjoint, l.top, body)
	for _, g := range l.logs {
		g.lines[0].always = g.needed&adjoint != 0
	}
	keep(primal, l.top, body, l.bottom) // far enough to know which cells are read
	rows := l.layOut(l.facts)
	preferred = l.wins(rows)
	rows = l.layOutLogs(rows)
	if len(rows) > strip.MaxRows {
		refuse(l.syntax, "it reads and writes more than %d different rows of numbers", strip.MaxRows)
	}
	setUp := l.setUp(rows)
	for _, c := range l.cells {
		l.place(c)
	}
	keep(primal, l.prelude, []*statement{setUp}, l.before, l.top, body, l.bottom, l.after)

	return l.resolve(l.primalLiteral(recorder, len(rows), setUp.text, body, l.adjointLiteral(rows, declarations, body))), preferred
}

// scaffold is the line directive for code that stands for none of the user's.
func (f *file) scaffold() string { return "//line " + f.Name + ":1\n" }

// view declares the rows as an array, so that the compiler knows where each is.
func (l *loop) view(name, of string, rows int) string {
	return fmt.Sprintf("%s := (*[%d]%s.Row)(%s)\n", name, rows, l.abi, of)
}

// iterate opens the loop over a strip. Its bounds are never reached, but spare
// the checks of the indexes.
func (l *loop) iterate(backwards bool) string {
	n := &l.names
	count := fmt.Sprintf("min(%s, len(%s[0])-%d)", n.n, n.v, strip.MaxExtra)
	if backwards {
		return fmt.Sprintf("for %s := max(%s, 0) - 1; %[1]s >= 0; %[1]s-- {\n", n.i, count)
	}
	return fmt.Sprintf("for %s := 0; %[1]s < %s; %[1]s++ {\n", n.i, count)
}

func (l *loop) primalLiteral(recorder string, rows int, setUp string, body []*statement, adjoint string) string {
	n := &l.names
	end := fmt.Sprintf("%s.EndLoop(%s, %s[:], %s, %s)\n", l.abi, recorder, n.windows, l.derivative(), adjoint)
	if l.commit == "" {
		end = "return " + end
	} else {
		end = fmt.Sprintf("%s = %sif %[1]s > 0 {\n%[3]s}\nreturn %[1]s\n", n.done, end, l.commit)
	}
	return fmt.Sprintf("func(%s, %s int) (%s int) {\n%[3]s = -1\ndefer %s.GuardLoop(%s)\n", n.n, l.first.name, n.done, l.abi, recorder) +
		strings.Join(l.declared, "") + primal.print(l.prelude) + setUp +
		fmt.Sprintf("%s, %s := %s.BeginLoop(%s, %[1]s, %[5]s[:])\nif %[1]s < 0 {\nreturn -1\n}\n", n.n, n.rows, l.abi, recorder, n.windows) +
		l.view(n.v, n.rows, rows) + primal.print(l.before) +
		l.iterate(false) + primal.print(slices.Concat(l.top, body)) + l.scaffold() + primal.print(l.bottom) + "}\n" +
		primal.print(l.after) + end + "}"
}

func (l *loop) adjointLiteral(rows []*window, declarations string, body []*statement) string {
	n := &l.names
	before, top, bottom, after := l.frameAdjoints()
	views := l.view(n.v, n.rows, len(rows))
	if slices.ContainsFunc(l.cells, func(c *cell) bool { return c.seeded && c.read() }) {
		for !slices.Contains(l.windows, rows[len(rows)-1]) { // adjoints end with the last window that is read
			rows = rows[:len(rows)-1]
		}
		views += l.view(n.a, n.sums, len(rows))
	}
	return fmt.Sprintf("func(%s int, %s, %s, %s []%s.Row) {\n", n.n, n.rows, n.sums, n.partials, l.abi) +
		strings.Join(l.declared, "") + views + adjoint.print(l.before) + before +
		l.iterate(l.chains != "" || slices.ContainsFunc(l.cells, (*cell).carried)) + declarations + adjoint.print(slices.Concat(l.top, body)) +
		l.scaffold() + l.notes() + top + l.reverse() + l.scaffold() + bottom + "}\n" + after + "}"
}

// resolve replaces the markers for what was not known when the body was read.
func (l *loop) resolve(text string) string {
	var pairs []string
	for marker, late := range l.late {
		pairs = append(pairs, marker, late)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// layOutLogs appends a row for each log that the adjoint needs, and one for the invariants.
func (l *loop) layOutLogs(rows []*window) []*window {
	move := func(g *log, index string) (put code, get string) {
		element := fmt.Sprintf("%s[%d][%s]", l.names.v, len(rows), index)
		if g.typ == "float64" {
			return format("%s = %s", element, g.variable), g.name + " := " + element
		}
		return format("%s.Keep(&%s, %s)", l.abi, element, g.variable), fmt.Sprintf("%s := %s.Kept[%s](&%s)", g.name, l.abi, g.typ, element)
	}
	for _, g := range l.logs {
		if g.needed&adjoint != 0 {
			g.lines[0].code, g.lines[1].text = move(g, l.names.i)
			rows = append(rows, &window{fields: []string{"Keep: true"}})
		}
	}
	n := 0
	for _, g := range l.constants {
		if g.needed&adjoint != 0 {
			put, get := move(g, fmt.Sprint(n))
			l.before = append(l.before, &statement{code: put, in: primal, always: true}, &statement{code: code{text: get}, kept: adjoint})
			n++
		}
	}
	if n > strip.MaxRows {
		refuse(l.syntax, "it uses more than %d passive numbers from outside", strip.MaxRows)
	}
	if n > 0 {
		rows = append(rows, &window{fields: []string{"Keep: true", fmt.Sprint("Fixed: ", n)}})
	}
	return rows
}

// setUp returns the code that finds the windows.
func (l *loop) setUp(rows []*window) *statement {
	var literals, fits code
	add := func(fit code) {
		if !strings.Contains(fits.text, fit.text) {
			fits = format("%s%s", fits, fit)
		}
	}
	for _, w := range rows {
		literal, fit := l.describe(w)
		literals = format("%s%s", literals, literal)
		add(fit)
	}
	for _, end := range l.ends {
		add(l.fit(end, 0))
	}
	if fits.text != "" {
		fits = format("%sif %s <= 0 {\nreturn %[2]s\n}\n", fits, l.names.n)
	}
	return &statement{code: format("%s%s := [...]%s.Window{\n%s}\n", fits, l.names.windows, l.abi, literals), in: primal, always: true}
}

// wins reports whether an iteration keeps at most half the bytes of its
// statements. The windows on one array are taken to find each other's values.
func (l *loop) wins(rows []*window) bool {
	arrays := map[string]bool{}
	for _, w := range rows {
		if slices.Contains(w.fields, "Keep: true") && w.stride != nil {
			c := w.cells[0]
			array := c.root.text + c.suffix.text
			if stride, ok := w.stride.constant(); ok {
				array += fmt.Sprint(" ", (c.index[""]%stride+stride)%stride)
			}
			arrays[array] = true
		}
	}
	kept := len(arrays)
	for _, g := range l.logs {
		if g.needed&adjoint != 0 {
			kept++
		}
	}
	return 2*8*kept <= l.recorded
}
