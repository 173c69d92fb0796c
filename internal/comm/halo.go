package comm

import (
	"errors"
	"fmt"
	"slices"
)

// A Neighbor is a rank and the points that are exchanged with it.
type Neighbor struct {
	Rank          int
	Send, Receive []int
}

// A Halo is a plan for exchanges, and the state of the one in progress.
type Halo struct {
	// No field is exported, since cluster.Halo would have it too.
	line    Line
	adds    bool
	out, in []Route
	twin    any

	points    int
	transpose *Halo
	open      bool
	widths    []int // of the fields of the latest Begin
	width     int   // their sum
	parts     int   // of each number in this call
	next      form  // of the next Begin or End
}

// Line is that of the exchange in progress.
func (h *Halo) Line() Line { return h.line }

// Adds reports whether values add to the receiving points, instead of overwriting them.
func (h *Halo) Adds() bool { return h.adds }

// Out and In have a route for each message.
func (h *Halo) Out() []Route { return h.out }
func (h *Halo) In() []Route  { return h.in }

// Twin belongs to package mpiad, whose types this package must not import.
func (h *Halo) Twin() *any { return &h.twin }

// tagsPerPlan are for the plan, its transpose, and the transpose of that, which adds too.
const tagsPerPlan = 3

// A Route is the points of one message.
type Route struct {
	Peer   int
	points []int
	wide   [][]int // indices into fields of more than one value a point
}

// NewHalo checks a plan, also against the plans of the other ranks.
func NewHalo(c *Comm, points int, neighbors []Neighbor, adds bool, invalid error) (*Halo, error) {
	if invalid == nil {
		invalid = checkPlan(c, points, neighbors, adds)
	}
	// Every message counts once at its sender and against that at its receiver.
	var failures, balance int64
	if invalid != nil {
		failures = 1
	}
	for _, n := range neighbors {
		balance += fingerprint(c.rank, n.Rank, len(n.Send), adds) - fingerprint(n.Rank, c.rank, len(n.Receive), adds)
	}
	l := c.collective(Call{Name: NameNewHalo})
	defer l.end()
	sums := []float64{word(failures), word(balance)}
	butterfly(Plain{}, l, sums, func(acc, next []float64) {
		for i := range acc {
			acc[i] = word(integer(acc[i]) + integer(next[i]))
		}
	})
	switch {
	case invalid != nil:
		return nil, invalid
	case integer(sums[0]) != 0:
		return nil, errors.New("cluster: another rank's halo plan is invalid")
	case integer(sums[1]) != 0:
		return nil, errors.New("cluster: the halo plans disagree: each rank must make the same kind of plan, " +
			"list its neighbours, and receive as many points as they send")
	}
	h := &Halo{line: c.line(Call{Name: NameHalo}, tagsPerPlan*l.tag), adds: adds, points: points}
	for _, n := range neighbors {
		if len(n.Send) > 0 {
			h.out = append(h.out, Route{Peer: n.Rank, points: slices.Clone(n.Send)})
		}
		if len(n.Receive) > 0 {
			h.in = append(h.in, Route{Peer: n.Rank, points: slices.Clone(n.Receive)})
		}
	}
	return h, nil
}

func fingerprint(from, to, count int, adds bool) int64 {
	if adds {
		count = -count
	}
	return mix(mix(mix(0, from), to), count)
}

func checkPlan(c *Comm, points int, neighbors []Neighbor, adds bool) error {
	if points < 0 {
		return fmt.Errorf("cluster: a halo of %d points", points)
	}
	listed, received := map[int]bool{}, []int{}
	for _, n := range neighbors {
		if n.Rank < 0 || n.Rank >= c.size || listed[n.Rank] {
			return fmt.Errorf("cluster: neighbour %d is listed twice or is not one of %d ranks", n.Rank, c.size)
		}
		listed[n.Rank] = true
		for _, p := range slices.Concat(n.Send, n.Receive) {
			if p < 0 || p >= points {
				return fmt.Errorf("cluster: point %d for neighbour %d is not one of %d points", p, n.Rank, points)
			}
		}
		received = append(received, n.Receive...)
	}
	slices.Sort(received)
	for i := 1; i < len(received) && !adds; i++ {
		if received[i] == received[i-1] {
			return fmt.Errorf("cluster: point %d is received twice", received[i])
		}
	}
	return nil
}

// Transpose returns the plan that adds along the same routes the other way.
func (h *Halo) Transpose() *Halo {
	if h.transpose == nil {
		h.transpose = &Halo{line: h.line, adds: true, out: fresh(h.in), in: fresh(h.out), points: h.points}
		if h.transpose.line.tag++; h.transpose.line.tag%tagsPerPlan == tagsPerPlan-1 {
			h.transpose.transpose = h
		}
	}
	return h.transpose
}

// fresh copies routes without their caches, which two workers could not share.
func fresh(routes []Route) (copies []Route) {
	for _, r := range routes {
		copies = append(copies, Route{Peer: r.Peer, points: r.points})
	}
	return copies
}

// adopt takes on the form of this call, and returns the parts of its numbers.
func (h *Halo) adopt() int {
	h.line.layout, h.line.paused, h.next = h.next.layout, h.next.paused, form{}
	h.parts = h.line.layout.width()
	return h.parts
}

// Open begins an exchange of fields of plain or taped numbers.
func Open[T any](h *Halo, fields [][]T) {
	c := h.line.comm
	if h.open {
		c.Fail("a halo exchange begins before the last one has ended")
	}
	h.widths, h.width, h.line.shape = h.widths[:0], 0, 0
	parts := h.adopt()
	for i, f := range fields {
		w := len(f) / max(h.points*parts, 1)
		if w*h.points*parts != len(f) {
			c.Fail("field %d has %d values, which is no multiple of the halo's %d points", i, len(f)/parts, h.points)
		}
		h.widths, h.width, h.line.shape = append(h.widths, w), h.width+w, mix(h.line.shape, w)
	}
	h.open = true
	c.box.unfinished.Inc()
}

// Close ends it, but for taking the messages.
func Close[T any](h *Halo, fields [][]T) {
	c := h.line.comm
	if !h.open {
		c.Fail("a halo exchange ends that has not begun")
	}
	parts := h.adopt()
	if !slices.EqualFunc(fields, h.widths, func(f []T, w int) bool { return len(f) == w*h.points*parts }) {
		c.Fail("a halo's End has other fields than its Begin")
	}
	if h.line.paused && h.adds {
		dropTangents(h, fields)
	}
	h.open = false
	c.box.unfinished.Dec()
}

// NewMessage returns room for all fields on a route, one after the other.
func (h *Halo) NewMessage(r *Route) *Message { return NewMessage(h.width*h.parts*len(r.points), nil) }

// Take waits for the message on a route.
func (h *Halo) Take(r *Route) *Message {
	return h.line.takeExactly(r.Peer, h.width*h.parts*len(r.points))
}

// Index returns where the values of a route are within the given field.
func (h *Halo) Index(r *Route, field int) []int {
	w := h.widths[field] * h.parts
	if w <= 1 {
		return r.points[:w*len(r.points)]
	}
	for _, index := range r.wide {
		if len(index) == w*len(r.points) {
			return index
		}
	}
	index := make([]int, 0, w*len(r.points))
	for _, p := range r.points {
		for i := range w {
			index = append(index, p*w+i)
		}
	}
	r.wide = append(r.wide, index)
	return index
}

// Begin sends plain fields.
func (h *Halo) Begin(fields [][]float64) {
	Open(h, fields)
	for i := range h.out {
		r := &h.out[i]
		m := h.NewMessage(r)
		values := m.Values
		for f, field := range fields {
			index := h.Index(r, f)
			pack(values, field, index)
			values = values[len(index):]
		}
		h.line.Post(m, r.Peer)
	}
}

// End receives plain fields.
func (h *Halo) End(fields [][]float64) {
	Close(h, fields)
	for i := range h.in {
		r := &h.in[i]
		m := h.Take(r)
		h.line.MustBePassive(m)
		values := m.Values
		for f, field := range fields {
			index := h.Index(r, f)
			unpack(field, index, values, h.adds)
			values = values[len(index):]
		}
		m.Free()
	}
	h.line.Flush()
}

// pack and unpack stay apart from their callers, so that their loops stay in registers.
//
//go:noinline
func pack(values, field []float64, index []int) {
	values = values[:len(index)]
	for i, at := range index {
		values[i] = field[at]
	}
}

//go:noinline
func unpack(field []float64, index []int, values []float64, add bool) {
	values = values[:len(index)]
	if add {
		for i, at := range index {
			field[at] += values[i]
		}
		return
	}
	for i, at := range index {
		field[at] = values[i]
	}
}
