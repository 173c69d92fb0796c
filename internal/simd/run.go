package simd

import (
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
)

type compiled struct {
	text      string
	rowLength int
	routine
	notes  func() routine
	stages []stage // instead of those, if it has exponentials
}

// A routine has no code if it cannot run here.
type routine struct {
	code *byte
	layout
}

var (
	// all holds code for the life of the process. There is one text for each loop of the program.
	all sync.Map

	// recent finds a constant by its address, which spares hashing it.
	recent [256]atomic.Pointer[compiled]
)

func find(text string, rowLength int) *compiled {
	entry := &recent[uint64(uintptr(unsafe.Pointer(unsafe.StringData(text))))*0x9e3779b97f4a7c15>>56]
	c := entry.Load()
	if c == nil || c.text != text {
		compile, _ := all.LoadOrStore(text, sync.OnceValue(func() *compiled { return compile(text, rowLength) }))
		c = compile.(func() *compiled)()
		entry.Store(c)
	}
	return c
}

func compile(text string, rowLength int) *compiled {
	p, err := parse(text)
	if slices.ContainsFunc(p, func(in Instruction) bool { return in.Op == Exp }) {
		stages := p.stages()
		for i := range stages {
			stages[i].compiled = compile(stages[i].program.String(), rowLength)
		}
		return &compiled{text: text, notes: func() routine { return routine{} }, stages: stages}
	}
	part := func(notes bool) (r routine) {
		if code, l, tooLarge := assemble(p.part(notes), rowLength); err == nil && tooLarge == nil {
			r = routine{install(code), l}
		}
		return r
	}
	return &compiled{text, rowLength, part(false), sync.OnceValue(func() routine { return part(true) }), nil}
}

func (r *routine) fits(n, rowLength int, rows, sums, args []float64) bool {
	return r.code != nil && n+r.reach <= rowLength && r.rows*rowLength <= len(rows) && r.sums*rowLength <= len(sums) && r.args == len(args)
}

// RunNotes is Run for the partials of an adjoint. It succeeds only if all are
// finite, and then says so with a 1 in the last element of their first row.
func RunNotes(program string, n, rowLength int, rows, partials, args []float64) bool {
	if !available || n < lanesOfVector || n >= rowLength {
		return false
	}
	c := find(program, rowLength)
	r := c.notes()
	if c.rowLength != rowLength || !r.fits(n, rowLength, rows, partials, args) {
		return false
	}
	if !iterate(r.code, n, unsafe.SliceData(rows), unsafe.SliceData(partials), args) {
		clear(partials[:r.sums*rowLength])
		return false
	}
	partials[rowLength-1] = 1
	return true
}

// Run runs n iterations of a program on rows of the given length, which lie end
// to end. The sums must be zero. If it reports false they still are, as is all
// that it has put, and the caller must run the iterations itself.
func Run(program string, n, rowLength int, rows, sums, args []float64) bool {
	if !available || n < lanesOfVector {
		return false
	}
	c := find(program, rowLength)
	if c.stages != nil {
		return runStages(c.stages, n, rowLength, rows, sums, args)
	}
	return c.run(n, rowLength, rows, sums, args)
}

func (c *compiled) run(n, rowLength int, rows, sums, args []float64) bool {
	if c.rowLength != rowLength || !c.fits(n, rowLength, rows, sums, args) {
		return false
	}
	if !iterate(c.code, n, unsafe.SliceData(rows), unsafe.SliceData(sums), args) {
		for _, row := range c.puts {
			clear(rows[row*rowLength:][:n])
		}
		for row := range c.sums {
			clear(sums[row*rowLength:][:n+c.reach])
		}
		return false
	}
	for _, row := range c.totals {
		terms := sums[row*rowLength:][:n]
		sum := total(terms)
		clear(terms)
		terms[0] = sum
	}
	for i, e := range c.extras {
		to, from := sums[e.row*rowLength+e.offset:], sums[(c.sums-len(c.extras)+i)*rowLength:][:n]
		if e.total {
			to[0] += total(from)
			clear(from)
		} else {
			kernel.Drain(to, from)
		}
	}
	return true
}

func total(v []float64) float64 {
	var a, b, c, d float64
	for ; len(v) >= 4; v = v[4:] {
		a, b, c, d = a+v[0], b+v[1], c+v[2], d+v[3]
	}
	for _, x := range v {
		a += x
	}
	return (a + b) + (c + d)
}
