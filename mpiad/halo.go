package mpiad

import (
	"slices"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/comm"
	"github.com/backflow-ad/backflow/tape"
)

// An exchange is what the twins keep with a halo.
type exchange struct {
	recorded bool        // by the latest Begin
	terms    []tape.Real // that a message adds
}

func exchangeOf(h *comm.Halo) *exchange {
	twin := h.Twin()
	if *twin == nil {
		*twin = new(exchange)
	}
	return (*twin).(*exchange)
}

// Begin is the twin of [cluster.Halo.Begin]. Its reversal waits for the
// adjoints of what was sent, so what overlaps the exchange also does in the sweep.
func Begin(t *tape.Tape, h *cluster.Halo, fields ...[]tape.Real) {
	halo := (*comm.Halo)(h)
	comm.Open(halo, fields)
	e := exchangeOf(halo)
	for i := range halo.Out() {
		route := &halo.Out()[i]
		m := halo.NewMessage(route)
		d, at := newDeparture(len(m.Values)), 0
		for f, field := range fields {
			index := halo.Index(route, f)
			end := at + len(index)
			m.Active += t.Arguments(m.Values[at:end], d.ids[at:end], field, index)
			at = end
		}
		e.recorded = d.post(t, halo.Line(), m, route.Peer, len(halo.In()) > 0) || e.recorded
	}
}

// End is the twin of [cluster.Halo.End]. Its reversal sends the adjoints of what
// was received.
func End(t *tape.Tape, h *cluster.Halo, fields ...[]tape.Real) {
	halo := (*comm.Halo)(h)
	comm.Close(halo, fields)
	e := exchangeOf(halo)
	k := carrier{t, e.recorded}
	e.recorded = false
	arrived := false
	for i := range halo.In() {
		route := &halo.In()[i]
		if halo.Adds() {
			arrived = e.add(k, halo, route, fields) || arrived
			continue
		}
		m, a, at := halo.Take(route), newArrival(), 0
		for f, field := range fields {
			index := halo.Index(route, f)
			a.store(t, field, index, m, at, len(index))
			at += len(index)
		}
		arrived = a.record(k, halo.Line(), m) || arrived
	}
	if k.overlaps && len(halo.In()) > 0 && !arrived { // Begin counts on End to see its tangents off
		l := halo.Line()
		record(t, 0, func(*tape.Adjoints) error { return nil }, func(d *tape.Tangents) error { return flush(l, forwards(d)) })
	}
	halo.Line().Flush()
}

// add records a statement for each term that cannot be an increment, and reports
// whether any is active.
func (e *exchange) add(k carrier, halo *comm.Halo, route *comm.Route, fields [][]tape.Real) (active bool) {
	m, a := halo.Take(route), newArrival()
	done := increment(k.t, a, halo, route, fields, m)
	rest := len(m.Values) - done
	e.terms = slices.Grow(e.terms[:0], rest)
	terms := e.terms[:rest]
	a.store(k.t, terms, nil, m, done, rest)
	active = a.record(k, halo.Line(), m)
	for f, field := range fields {
		index := halo.Index(route, f)
		skip := min(done, len(index))
		for i, at := range index[skip:] {
			field[at] = k.t.Add(field[at], terms[i])
		}
		done, terms = done-skip, terms[len(index)-skip:]
	}
	return active
}

// increment adds the first values of m to the fields, and returns how many.
func increment(t *tape.Tape, a *arrival, halo *comm.Halo, route *comm.Route, fields [][]tape.Real, m *comm.Message) (done int) {
	if m.Active < len(m.Values) {
		return 0
	}
	a.old = newDeparture(len(m.Values))
	for f, field := range fields {
		for index := halo.Index(route, f); len(index) > 0; {
			first, n := backstage.Tape.Increments(t, field, index, m.Values[done:][:len(index)], a.old.ids[done:])
			if n == 0 {
				return done
			}
			a.increments, index, done = append(a.increments, run{first, tape.ID(n)}), index[n:], done+n
		}
	}
	return done
}

// Exchange is the twin of [cluster.Halo.Exchange].
func Exchange(t *tape.Tape, h *cluster.Halo, fields ...[]tape.Real) {
	Begin(t, h, fields...)
	End(t, h, fields...)
}
