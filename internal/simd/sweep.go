package simd

import (
	"math"
	"slices"
	"unsafe"
)

// A cursor follows a cell through the pieces of its row.
type cursor struct {
	numbers  []float64
	at, step int // for the next iteration, and from one to the next
	left     int // iterations in the piece
	piece    int
}

// seek goes to element i, and will go on from there by a step of 1, −1 or 0.
func (c *cursor) seek(pieces []Piece, i, step int) {
	for c.piece = 0; i >= pieces[c.piece].Count; c.piece++ {
		i -= pieces[c.piece].Count
	}
	c.enter(&pieces[c.piece], i, step)
}

func (c *cursor) advance(pieces []Piece, step int) {
	c.piece += step
	if p := &pieces[c.piece]; step > 0 {
		c.enter(p, 0, step)
	} else {
		c.enter(p, p.Count-1, step)
	}
}

func (c *cursor) enter(p *Piece, i, step int) {
	c.numbers, c.at, c.step, c.left = p.Numbers, p.First+i*p.Stride, step*p.Stride, math.MaxInt
	if step > 0 {
		c.left = p.Count - i
	} else if step < 0 {
		c.left = i + 1
	}
}

// sweep runs n iterations, in stretches where each cell moves evenly.
func (s *Strip) sweep(f *flow, n, rowLength int) {
	i, step, longest := 0, 1, n
	if f.backwards {
		i, step = n-1, -1
	}
	if !slices.Contains(groups[:], s.Lanes) {
		longest = 64 // so that the later groups of lanes find them in the cache
	}
	s.carries = append(s.carries[:0], make([]float64, len(f.carries)*s.Lanes)...)
	s.cursors = slices.Grow(s.cursors[:0], len(f.cells))[:len(f.cells)]
	for k, cell := range f.cells {
		switch c := &s.cursors[k]; {
		case cell.Row == carryRow:
			c.enter(&Piece{Numbers: s.carries, Stride: s.Lanes}, cell.Offset, 0)
		case cell.Fixed:
			c.seek(s.Rows[cell.Row], 0, 0)
		default:
			c.seek(s.Rows[cell.Row], i+cell.Offset, step)
		}
	}
	for count := 0; n > 0; i, n = i+step*count, n-count {
		done := count
		count = min(n, longest)
		for k := range s.cursors {
			c := &s.cursors[k]
			if c.at, c.left = c.at+done*c.step, c.left-done; c.left == 0 {
				c.advance(s.Rows[f.cells[k].Row], step)
			}
			count = min(count, c.left)
		}
		s.stretch(f, i, step, count, rowLength)
	}
	for k, cell := range f.carries {
		var c cursor
		c.seek(s.Rows[cell.Row], cell.Offset, 0)
		for lane, v := range s.carries[k*s.Lanes:][:s.Lanes] {
			c.numbers[c.at+lane] += v
		}
	}
}

func (s *Strip) stretch(f *flow, first, step, count, rowLength int) {
	lane := 0
	for g := 0; available && s.finite && lane < s.Lanes; {
		if lane+groups[g] > s.Lanes || f.routines[g]() == nil {
			if g++; g == len(groups) {
				break
			}
			continue
		}
		for done := 0; done < count; done++ {
			if done += s.run(f.routines[g](), &s.Partials[first+step*done], done, count, lane, groups[g]); done < count {
				s.interpret(f, s.Partials[first+step*done:], rowLength, done, lane, groups[g])
			}
		}
		lane += groups[g]
	}
	for done := 0; done < count && lane < s.Lanes; done++ {
		s.interpret(f, s.Partials[first+step*done:], rowLength, done, lane, s.Lanes-lane)
	}
}

// run has machine code do a stretch from an iteration on, and returns how many it has done.
func (s *Strip) run(code *byte, partials *float64, from, count, lane, lanes int) int {
	const align = 8 * lanesOfVector
	if need := (cursorsAt+align)/8 + 2*len(s.cursors); len(s.frame) < need {
		s.frame = make([]uintptr, need)
	}
	frame := s.frame[-uintptr(unsafe.Pointer(&s.frame[0]))%align/8:]
	frame[countAt/8] = uintptr(count - from)
	for k := range s.cursors {
		c := &s.cursors[k]
		first, last := c.at+from*c.step+lane, c.at+(count-1)*c.step+lane
		_, _ = c.numbers[min(first, last)], c.numbers[max(first, last)+lanes-1]
		// The numbers are never on a stack, and the cursors keep them alive.
		frame[cursorsAt/8+2*k], frame[cursorsAt/8+2*k+1] = uintptr(unsafe.Pointer(&c.numbers[first])), uintptr(8*c.step)
	}
	return stream(code, &frame[0], partials)
}

// interpret runs one iteration of a stretch on some lanes. Zero times infinity is zero.
func (s *Strip) interpret(f *flow, partials []float64, rowLength, iteration, lane, lanes int) {
	if need := (len(f.nodes) + 1) * lanes; len(s.nodes) < need {
		s.nodes = make([]float64, need)
	}
	cell := func(i int) []float64 {
		c := &s.cursors[i]
		return c.numbers[c.at+iteration*c.step+lane:][:lanes]
	}
	for i := range f.nodes {
		if n, to := &f.nodes[i], s.nodes[i*lanes:][:lanes]; len(n.terms) == 0 {
			copy(to, cell(n.cell))
		} else {
			s.sum(to, n.terms, partials, rowLength)
		}
	}
	sum := s.nodes[len(f.nodes)*lanes:][:lanes]
	for i := range f.stores {
		store := &f.stores[i]
		to := cell(store.cell)
		if !store.adds {
			s.sum(to, store.terms, partials, rowLength)
			continue
		}
		s.sum(sum, store.terms, partials, rowLength)
		for k, v := range sum {
			to[k] += v
		}
	}
}

func (s *Strip) sum(to []float64, terms []Term, partials []float64, rowLength int) {
	if len(terms) == 0 {
		clear(to)
	}
	for i, t := range terms {
		factor := 1.0
		if t.noted() {
			factor = partials[t.Row*rowLength]
		} else if t.Factor == MinusOne {
			factor = -1
		}
		for k, v := range s.nodes[t.Node*len(to):][:len(to)] {
			product := float64(factor * v) // not fused: the same bits as the machine code gives
			if product != product && (factor == 0 || v == 0) {
				product = 0
			}
			if i > 0 {
				product += to[k]
			}
			to[k] = product
		}
	}
}

// Bytes returns the size of the room.
func (s *Strip) Bytes() int { return 8 * (cap(s.nodes) + cap(s.frame)) }
