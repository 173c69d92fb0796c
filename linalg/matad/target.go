package matad

import (
	"reflect"
	"slices"
	"unsafe" // to see the numbers of any twin as their parts

	"github.com/backflow-ad/backflow/tape"
)

// A target is a view whose type does not depend on that of its numbers.
type target struct {
	operand           // its data are the parts of the numbers, if those are taped
	floats  []float64 // or else these
	number  *number
}

// targetAt takes the address of so many numbers.
func targetAt(f form, stride int, n *number, data unsafe.Pointer, length int) target {
	m := target{number: n}
	if m.form, m.stride = f, stride; n.taped {
		m.data = unsafe.Slice((*tape.Real)(data), length*n.parts)
	} else {
		m.floats = unsafe.Slice((*float64)(data), length*n.parts)
	}
	return m
}

func (a view[N]) target() target {
	m := targetAt(a.form, a.stride, numberOf[N](), unsafe.Pointer(unsafe.SliceData(a.data)), len(a.data))
	m.plain = a.plain
	return m
}

func scalarTarget[N any](x N) target { return packed(1, 1, []N{x}).target() }

func sliceTarget(rows, cols int, slice reflect.Value) target {
	return targetAt(form{rows, cols, byRows}, cols, numberFor(slice.Type().Elem()), slice.UnsafePointer(), slice.Len())
}

// direct is [target.direct] without making a target, which on small matrices costs as much as an operation.
func direct[N any](t *tape.Tape) bool {
	_, taped := any((*N)(nil)).(*tape.Real)
	return taped && t != passive
}

// operand is for a view that is direct.
func (a *view[N]) operand() operand { return operand{*any(a).(*view[tape.Real])} }

func (a view[N]) jet(t *tape.Tape) *jet {
	if direct[N](t) {
		return &jet{operand: a.operand()}
	}
	return a.target().jet(t)
}

func (a view[N]) store(t *tape.Tape, y *jet) { a.target().store(t, y) }

// direct reports whether m is an operand as it stands, which an operation can read and write in place.
func (m target) direct(t *tape.Tape) bool { return m.number == tapedNumber && t != passive }

// jet returns a copy, unless m is direct or plain.
func (m target) jet(t *tape.Tape) *jet {
	if m.direct(t) || !m.active() {
		return &jet{operand: m.operand}
	}
	parts, stride := make([]*jet, m.number.parts), m.cols
	if m.layout == byColumns {
		stride = m.rows
	}
	if m.number.taped {
		for p, data := range separate(m, m.data) {
			if data != nil {
				parts[p] = &jet{operand: operand{view[tape.Real]{form: m.form, data: data, stride: stride}}}
			}
		}
	} else {
		for p, values := range separate(m, m.floats) {
			if values != nil && m.layout == byColumns {
				parts[p] = matrixOf(m.cols, m.rows, values).jet().transposed()
			} else if values != nil {
				parts[p] = matrixOf(m.rows, m.cols, m.mirrored(values)).jet()
			}
		}
	}
	if t == passive {
		return parts[0].numbers().jet()
	}
	return m.nest(parts, len(m.number.lanes))
}

// block is so many entries that their parts stay in the cache while each is picked out.
const block = 256

// separate returns a packed array for each part, or nil for a tangent that is zero.
func separate[P comparable](m target, data []P) [][]P {
	var zero P
	n, parts := m.number.parts, make([][]P, m.number.parts)
	parts[0] = make([]P, m.size())
	m.runs(m.stride, func(run piece) bool {
		for at := run.start; at < run.end; at += block {
			src := data[at*n : min(at+block, run.end)*n]
			for p := range parts {
				for k := p; parts[p] == nil && k < len(src); k += n {
					if src[k] != zero {
						parts[p] = make([]P, m.size())
					}
				}
				if parts[p] != nil {
					dst := parts[p][run.offset+at-run.start:][:len(src)/n]
					for k := range dst {
						dst[k] = src[k*n+p]
					}
				}
			}
		}
		return true
	})
	return parts
}

// nest returns the jet that has these parts, up to an order.
func (m target) nest(parts []*jet, order int) *jet {
	if order == 0 {
		return parts[0]
	}
	var inner []*jet
	for some := range slices.Chunk(parts, len(parts)/(1+m.number.lanes[order-1])) {
		inner = append(inner, m.nest(some, order-1))
	}
	if highest(inner[1:]...) == nil {
		return inner[0]
	}
	if inner[0] == nil {
		inner[0] = zeros(m.rows, m.cols).jet()
	}
	return inner[0].with(&jet{order: order, tangents: inner[1:]}, func(k int) *jet { return inner[1+k] })
}

// appendParts undoes nest.
func (m target) appendParts(parts []*jet, a *jet, order int) []*jet {
	if order == 0 {
		return append(parts, a)
	}
	top := &jet{order: order}
	parts = m.appendParts(parts, a.below(top), order-1)
	for k := range m.number.lanes[order-1] {
		parts = m.appendParts(parts, a.tangent(top, k), order-1)
	}
	return parts
}

// store writes y, which shares no memory with m. The layout of m is by rows.
func (m target) store(t *tape.Tape, y *jet) {
	n := m.number.parts
	for p, part := range m.appendParts(make([]*jet, 0, n), y, len(m.number.lanes)) {
		if part != nil && part.active() && !paused(t) {
			for i := range m.rows {
				for j := range m.cols {
					m.data[(i*m.stride+j)*n+p] = *part.entry(i, j)
				}
			}
			continue
		}
		var values []float64
		if part != nil {
			values = part.numbers().values
		} else {
			values = make([]float64, m.size())
		}
		m.runs(m.stride, func(run piece) bool {
			for k, v := range values[run.offset:][:run.end-run.start] {
				if at := (run.start+k)*n + p; m.number.taped {
					m.data[at] = tape.Const(v)
				} else {
					m.floats[at] = v
				}
			}
			return true
		})
	}
}
