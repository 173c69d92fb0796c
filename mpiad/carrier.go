package mpiad

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/comm"
	"github.com/backflow-ad/backflow/tape"
)

const idBytes = 4

// A carrier is the comm.Carrier that records. Whatever is built from its two
// methods is differentiated with them.
type carrier struct {
	t *tape.Tape

	// overlaps says that an earlier part of the tape waits for the adjoints of
	// a receive to leave, so that the sweep can go on meanwhile.
	overlaps bool
}

func (k carrier) Send(l comm.Line, to int, v []tape.Real, passive []byte) {
	m, d := comm.NewMessage(len(v), passive), newDeparture(len(v))
	m.Active = k.t.Arguments(m.Values, d.ids, v, nil)
	d.post(k.t, l, m, to, false)
}

func (k carrier) Store(l comm.Line, v []tape.Real, m *comm.Message) {
	a := newArrival()
	a.store(k.t, v, nil, m, 0, len(v))
	a.record(k, l, m)
}

// A departure is the record of a message that was sent. Its reversal waits for
// the adjoints of the active values, and a forward sweep sends their tangents.
type departure struct {
	ids      []tape.ID
	ticket   comm.Ticket
	overlaps bool // a later part of the tape waits for the tangents to leave

	// Bound once, so that a departure that is used again allocates nothing.
	reverse func(*tape.Adjoints) error
	forward func(*tape.Tangents) error
	free    func()
}

// departures are pooled by the size of their lists, at eight sizes an octave.
var departures [8 * bits.UintSize]sync.Pool

func newDeparture(n int) *departure {
	shift := max(bits.Len(uint(n))-4, 0)
	steps := (n + 1<<shift - 1) >> shift
	pool := &departures[8*shift+steps]
	d, _ := pool.Get().(*departure)
	if d == nil {
		fresh := &departure{ids: make([]tape.ID, steps<<shift)}
		fresh.reverse, fresh.forward = fresh.collect, fresh.send
		fresh.free = func() { fresh.ticket = comm.Ticket{}; pool.Put(fresh) }
		d = fresh
	}
	d.ids = d.ids[:n]
	return d
}

// post sends a message whose identifiers d holds, and reports whether that was recorded.
func (d *departure) post(t *tape.Tape, l comm.Line, m *comm.Message, to int, overlaps bool) bool {
	if m.Active == 0 {
		l.Post(m, to)
		d.free()
		return false
	}
	if m.Active < len(d.ids) {
		comm.Mark(m, d.ids)
		active := d.ids[:0]
		for _, id := range d.ids {
			if id != 0 {
				active = append(active, id)
			}
		}
		d.ids = active
	}
	d.ticket, d.overlaps = l.Post(m, to), overlaps
	record(t, idBytes*cap(d.ids), d.reverse, d.forward)
	backstage.Tape.OnDrop(t, d.free)
	return true
}

func (d *departure) collect(a *tape.Adjoints) (err error) {
	defer comm.Recover(&err)
	m := d.ticket.Take(backwards(a), len(d.ids))
	a.AddEach(d.ids, m.Values)
	m.Free()
	d.ticket.Flush(backwards(a))
	return nil
}

func (d *departure) send(tangents *tape.Tangents) (err error) {
	defer comm.Recover(&err)
	s := forwards(tangents)
	m := comm.NewMessage(len(d.ids)*s.Lanes, nil)
	tangents.GetEach(m.Values, d.ids)
	if d.ticket.Post(s, m); !d.overlaps {
		d.ticket.Flush(s)
	}
	return nil
}

// An arrival is the record of a message that was received. Its reversal sends
// the adjoints of the active values, and a forward sweep waits for their tangents.
type arrival struct {
	runs     []run
	active   int
	ticket   comm.Ticket
	overlaps bool

	// The first values of a message that is added may be increments. They have
	// runs of their own, and borrow a departure for the IDs of the old values.
	increments []run
	old        *departure

	reverse func(*tape.Adjoints) error
	forward func(*tape.Tangents) error
	free    func()
}

// A run is results with consecutive identifiers.
type run struct{ first, n tape.ID }

var arrivals sync.Pool

func newArrival() *arrival {
	if r, ok := arrivals.Get().(*arrival); ok {
		return r
	}
	r := &arrival{runs: make([]run, 0, 2), increments: make([]run, 0, 2)}
	r.reverse, r.forward = r.answer, r.receive
	r.free = func() {
		if r.old != nil {
			r.old.free()
		}
		r.runs, r.increments, r.old, r.ticket = r.runs[:0], r.increments[:0], nil, comm.Ticket{}
		arrivals.Put(r)
	}
	return r
}

// store puts the n values of m from offset on at the given places of v, or at its start.
func (r *arrival) store(t *tape.Tape, v []tape.Real, index []int, m *comm.Message, offset, n int) {
	for end := offset + n; offset < end; offset += n {
		var active bool
		active, n = m.Stretch(offset, end-offset)
		switch values := m.Values[offset : offset+n]; {
		case active:
			var first tape.ID
			first, n = t.Results(v, index, values)
			r.add(run{first, tape.ID(n)})
		case index == nil:
			for i, x := range values {
				v[i] = tape.Const(x)
			}
		default:
			for i, x := range values {
				v[index[i]] = tape.Const(x)
			}
		}
		if index == nil {
			v = v[n:]
		} else {
			index = index[n:]
		}
	}
}

func (r *arrival) add(next run) {
	if n := len(r.runs); n > 0 && r.runs[n-1].first+r.runs[n-1].n == next.first {
		r.runs[n-1].n += next.n
	} else {
		r.runs = append(r.runs, next)
	}
}

// record follows the stores of all of m, and frees it. It reports whether m is active.
func (r *arrival) record(k carrier, l comm.Line, m *comm.Message) (active bool) {
	if k.t.Paused() {
		l.MustBePassive(m)
	}
	if active = m.Active > 0; !active {
		r.free()
	} else {
		r.active, r.ticket, r.overlaps = m.Active, l.Ticket(m), k.overlaps
		kept := 2 * (cap(r.runs) + cap(r.increments))
		if r.old != nil {
			kept += cap(r.old.ids)
		}
		record(k.t, idBytes*kept, r.reverse, r.forward)
		backstage.Tape.OnDrop(k.t, r.free)
	}
	m.Free()
	return active
}

func (r *arrival) answer(a *tape.Adjoints) (err error) {
	defer comm.Recover(&err)
	s := backwards(a)
	m, end := comm.NewMessage(r.active*s.Lanes, nil), r.active
	for _, run := range slices.Backward(r.runs) {
		end -= int(run.n)
		a.TakeRun(run.part(m, end, s), run.first)
	}
	for _, run := range slices.Backward(r.increments) {
		end -= int(run.n)
		backstage.Tape.TakeIncrements(a, run.part(m, end, s), run.first, r.old.ids[end:])
	}
	if r.ticket.Post(s, m); !r.overlaps {
		r.ticket.Flush(s)
	}
	return nil
}

func (r *arrival) receive(d *tape.Tangents) (err error) {
	defer comm.Recover(&err)
	s := forwards(d)
	m, at := r.ticket.Take(s, r.active), 0
	for _, run := range r.increments {
		backstage.Tape.SetIncrements(d, run.first, r.old.ids[at:], run.part(m, at, s))
		at += int(run.n)
	}
	for _, run := range r.runs {
		d.SetRun(run.first, run.part(m, at, s))
		at += int(run.n)
	}
	m.Free()
	r.ticket.Flush(s)
	return nil
}

// part returns the run's derivatives, which follow those of so many values.
func (r run) part(m *comm.Message, at int, s comm.Sweep) []float64 {
	return m.Values[at*s.Lanes:][:int(r.n)*s.Lanes]
}
