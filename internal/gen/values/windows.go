package values

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/strip"
)

// A window is the cells of a row.
type window struct {
	cells  []*cell    // the first has the offset 0
	stride polynomial // nil if the cell is fixed
	extra  int
	fields []string // of its abi.Window, besides the place
}

func (w *window) has(field string) { w.fields = append(w.fields, field+": true") }

// group returns the cells as windows: those that are the same elements in
// different iterations share one.
func (l *loop) group(cells []*cell) (windows []*window) {
	for _, c := range cells {
		stride := l.stride(c.path)
		i := slices.IndexFunc(windows, func(w *window) bool { return w.admits(c, stride) })
		if i < 0 {
			i, c.offset, windows = len(windows), 0, append(windows, &window{stride: stride})
		}
		w := windows[i]
		w.cells = append(w.cells, c)
		slices.SortFunc(w.cells, func(a, b *cell) int { return cmp.Compare(a.offset, b.offset) })
		for _, other := range slices.Backward(w.cells) {
			other.offset -= w.cells[0].offset
		}
		w.extra = w.cells[len(w.cells)-1].offset
	}
	return windows
}

// admits sets the offset of a cell that belongs in w.
func (w *window) admits(c *cell, stride polynomial) bool {
	first := w.cells[0]
	if stride == nil || first.root.text != c.root.text || first.suffix.text != c.suffix.text || !maps.Equal(w.stride, stride) {
		return false
	}
	offset, ok := c.index.plus(first.index, -1).multiple(stride)
	if !ok || offset > strip.MaxExtra || offset < w.extra-strip.MaxExtra {
		return false
	}
	c.offset = offset
	return true
}

// layOut gives every cell its rows. Ended is what is known after an iteration.
func (l *loop) layOut(ended facts) (rows []*window) {
	for _, w := range l.windows {
		if !slices.ContainsFunc(w.cells, func(c *cell) bool { return c.written() || c.read() }) {
			continue
		}
		c, kept, unsure := w.cells[0], false, len(w.cells) <= w.extra
		for _, other := range w.cells {
			other.row = len(rows)
			kept = kept || other.value.needed&adjoint != 0 && !other.carried() && !other.chained
			unsure = unsure || !ended[fact{other.number, true}]
		}
		if c.read() || !c.changes() {
			if rows = append(rows, w); kept {
				w.has("Keep")
			}
			if unsure {
				w.has("Unsure")
			}
		}
		if c.changes() {
			rows = append(rows, l.results(w, len(rows), c.chained || !ended[fact{c.number, false}])...)
		}
	}
	return rows
}

// results returns the windows in which w is written, from the given row on.
func (l *loop) results(w *window, row int, masked bool) []*window {
	first, result, copies := w.cells[0], &window{cells: w.cells, stride: w.stride, extra: w.extra}, false
	for _, c := range w.cells {
		computed, copied := c.sources(map[*number]bool{})
		if c.result, copies = row, copies || copied; c.written() && !computed {
			refuse(c.at, "it stores a number that is always a copy or a constant")
		}
		for i := 0; masked && i < len(c.marks); i++ {
			c.marks[i].text = l.slot(l.names.v, row+1, c) + " = 1"
		}
	}
	if result.has("Write"); first.read() {
		result.has("Updates")
	}
	if copies {
		result.has("Copies")
	}
	if first.chained {
		l.frameChain(w)
	}
	if !masked {
		return []*window{result}
	}
	result.has("Masked")
	return []*window{result, {}}
}

// read reports whether the loop needs the Real that is in c before an iteration.
func (c *cell) read() bool { return c.early && (c.changes() || c.seeded || c.value.needed != 0) }

// carried reports whether c takes a number from one iteration to the next.
func (c *cell) carried() bool { return c.index == nil && c.written() }

// slot returns the code for a cell's element in a row.
func (l *loop) slot(rows string, row int, c *cell) string {
	if c.index == nil {
		return fmt.Sprintf("%s[%d][0]", rows, row)
	}
	return fmt.Sprintf("%s[%d][%s]", rows, row, polynomial{l.names.i: 1}.plus(constantPolynomial(c.offset), 1))
}

// describe returns the abi.Window for w, and the line that fits the strip to it.
func (l *loop) describe(w *window) (literal, fit code) {
	fields := slices.Clone(w.fields)
	if w.extra > 0 {
		fields = append(fields, fmt.Sprint("Extra: ", w.extra))
	}
	if len(w.cells) == 0 {
		return format("{%s},\n", strings.Join(fields, ", ")), code{}
	}
	c := w.cells[0]
	address := func(element code) code {
		if c.real {
			return format("&%s", element)
		}
		return format("(*%s.Real)(&%s)", l.tape, element)
	}
	if c.index == nil {
		return format("{First: %s, %s},\n", address(c.root), strings.Join(append(fields, "Fixed: 1"), ", ")), code{}
	}
	l.invariants[l.names.n] = &variable{}
	last := c.index.plus(w.stride.times(polynomial{l.names.n: 1}.plus(constantPolynomial(w.extra-1), 1)), 1)
	if last == nil {
		refuse(c.at, irregular)
	}
	element := func(index polynomial) code { return address(format("%s[%s]%s", c.root, l.spell(index), c.suffix)) }
	literal = format("{First: %s, Last: %s, %s},\n", element(c.index), element(last), strings.Join(fields, ", "))
	return literal, l.fit(c.path, w.extra)
}

// stride returns the elements from one iteration to the next, or nil for a fixed place.
func (l *loop) stride(p path) polynomial {
	return polynomial{}.plus(p.index.slope(l.first.name), l.step)
}

func (l *loop) fit(p path, extra int) code {
	return format("%s = %s.Fit(%[1]s, len(%[3]s), %s, %s, %d)\n", l.names.n, l.abi, p.root, l.spell(p.index), l.spell(l.stride(p)), extra)
}
