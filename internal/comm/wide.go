package comm

import (
	"fmt"
	"slices"
	"sync"

	"go.uber.org/atomic"
)

// Tangent twins pass their numbers to the plain calls as parts: each value, and
// then its tangents. Every message says what its numbers are made of, so that
// plain and wide ones can meet.

// A layout has a digit for the lanes of each order. That of plain numbers is 0.
type layout uint64

const laneBits = 8

// width returns the number of parts.
func (l layout) width() int {
	w := 1
	for ; l != 0; l >>= laneBits {
		w *= 1 + int(l%(1<<laneBits))
	}
	return w
}

// String returns the suffix of the twins that have such numbers.
func (l layout) String() (suffix string) {
	for ; l != 0; l >>= laneBits {
		if lanes := int(l % (1 << laneBits)); lanes > 1 {
			suffix = fmt.Sprint(lanes, suffix)
		}
		suffix = "Tan" + suffix
	}
	return suffix
}

// A form is how a call treats its numbers.
type form struct {
	layout layout
	paused bool // it is in passive code, so no tangent may leave or arrive
}

func (c *Comm) widen(f form, lanes int, paused bool) form {
	if lanes < 1 || lanes >= 1<<laneBits || f.layout>>(64-laneBits) != 0 {
		c.Fail("a message cannot have %d lanes, or more than %d orders", lanes, 64/laneBits)
	}
	return form{f.layout<<laneBits | layout(lanes), f.paused || paused}
}

// A guise is all that differs between a Comm and its views.
type guise struct {
	form

	// The built-in call for which one with a function stands.
	op        Op
	exclusive bool
}

// group is what a Comm shares with its views.
type group struct {
	inCollective atomic.Bool
	collectives  int // begun so far; guarded by inCollective

	mu    sync.Mutex
	views map[guise]*Comm
}

func (c *Comm) view(g guise) *Comm {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.views[g] == nil {
		if c.views == nil {
			c.views = map[guise]*Comm{}
		}
		v := *c
		v.guise, c.views[g] = g, &v
	}
	return c.views[g]
}

// Widen returns the view of c whose numbers have that many more tangents.
func (c *Comm) Widen(lanes int, paused bool) *Comm {
	return c.view(guise{c.widen(c.form, lanes, paused), c.op, c.exclusive})
}

// Operator returns the view of c in which a reduction or scan with a function
// stands for one with op.
func (c *Comm) Operator(op Op, exclusive bool) *Comm {
	c.CheckOp(op)
	return c.view(guise{c.form, op, exclusive})
}

// standsIn is the shape of a reduction that stands for a built-in one, and has other messages.
const standsIn = 2

// standIn returns the call that one with a function stands for.
func (c *Comm) standIn(call Call) Call {
	if c.op != 0 {
		call.Op = c.op
	}
	if c.exclusive {
		call.Name = NameExclusiveScan
	}
	return call
}

// Widen holds for the next Begin or End.
func (h *Halo) Widen(lanes int, paused bool) { h.next = h.line.comm.widen(h.next, lanes, paused) }

// Widen holds for the next start, wait or test.
func (r *Request) Widen(lanes int, paused bool) { r.next = r.line.comm.widen(r.next, lanes, paused) }

// AsMade gives the next call the form of the one that has made r.
func (r *Request) AsMade() { r.next = r.line.comm.form }

// dropTangents is for the sums of a halo in passive code, which are constants.
func dropTangents[T any](h *Halo, fields [][]T) {
	for i := range h.in {
		for f, field := range fields {
			for index := h.Index(&h.in[i], f); len(index) > 0; index = index[h.parts:] {
				clear(field[index[0]+1:][:h.parts-1])
			}
		}
	}
}

// constantly returns f, made to give constants if c is in passive code.
func constantly[T any](c *Comm, f func(acc, next []T)) func(acc, next []T) {
	if !c.paused {
		return f
	}
	return func(acc, next []T) {
		f(acc, next)
		keepValues(acc, c.layout.width())
	}
}

func keepValues[T any](parts []T, width int) {
	for number := range slices.Chunk(parts, width) {
		clear(number[1:])
	}
}

const widenEverywhere = "a call has tangents if its numbers can be active and it is not marked //ad:passive, " +
	"so let all ranks reach it in the same kind of twin, with the same variables"

// conform returns m in the layout of l. As on a tape, passive numbers fit anywhere.
func (l Line) conform(m *Message) *Message {
	if m.layout == l.layout && !l.paused {
		return m
	}
	if m.hasTangents() {
		if l.layout != 0 && !l.paused {
			l.comm.Fail("%v has the numbers of a %v twin, and this rank those of a %v twin; %s", m.envelope, m.layout, l.layout, widenEverywhere)
		}
		l.comm.Fail("%v has tangents, and the call that receives it on this rank has none; %s", m.envelope, widenEverywhere)
	}
	return m.recast(l.layout)
}

func (m *Message) hasTangents() bool {
	w := m.layout.width()
	for i := 0; i < len(m.Values) && w > 1; i += w {
		if active, n := m.Stretch(i+1, w-1); active || n < w-1 {
			return true
		}
		for _, tangent := range m.Values[i+1 : i+w] {
			if tangent != 0 {
				return true
			}
		}
	}
	return false
}

// recast replaces m by a message of its values, with tangents of zero. Those
// that it drops are on no tape, so a sweep finds the same active values at both ends.
func (m *Message) recast(to layout) *Message {
	from, w := m.layout.width(), to.width()
	n := len(m.Values) / from
	next := NewMessage(n*w, m.Bytes())
	next.envelope, next.Active = m.envelope, m.Active
	next.layout = to
	clear(next.Values)
	for i := range n {
		next.Values[i*w] = m.Values[i*from]
	}
	if m.Active > 0 && m.Active < n*w {
		marks := make([]uint32, n*w)
		for i := range n {
			if active, _ := m.Stretch(i*from, 1); active {
				marks[i*w] = 1
			}
		}
		Mark(next, marks)
	}
	m.Free()
	return next
}
