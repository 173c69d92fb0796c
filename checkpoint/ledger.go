package checkpoint

import (
	"slices"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/snapshot"
	"github.com/backflow-ad/backflow/tape"
)

// A ledger numbers the values that nested recordings have borrowed of outer ones.
type ledger struct {
	values  []tape.Real
	ids     []tape.ID
	numbers map[tape.Ref]int // nil until a guess fails
	guess   int              // steps mostly borrow in the same order
	seen    []uint64         // by number, the latest round of hash that has met it
	round   uint64
}

// find returns the number of x, or −1.
func (l *ledger) find(x tape.Real) int {
	if l.guess >= len(l.values) {
		l.guess = 0
	}
	if l.guess >= len(l.values) || l.values[l.guess].Ref() != x.Ref() {
		if l.numbers == nil {
			l.numbers = make(map[tape.Ref]int, len(l.values))
			for k, v := range l.values {
				l.numbers[v.Ref()] = k
			}
		}
		k, ok := l.numbers[x.Ref()]
		if !ok {
			return -1
		}
		l.guess = k
	}
	l.guess++
	return l.guess - 1
}

// number is find, but enters a new value.
func (l *ledger) number(x tape.Real) int {
	k := l.find(x)
	if k < 0 {
		k, l.values = len(l.values), append(l.values, x)
		l.numbers[x.Ref()] = k
	}
	return k
}

// hash stands for the values that a recording has borrowed, and if asked for
// their order. It enters new ones in a first run, and otherwise gives up at one.
func (l *ledger) hash(inner backstage.Nested, first, ordered bool) (hash uint64, known bool) {
	l.round++
	key := ^uint64(0)
	for x := range inner.Borrowed() {
		k := l.find(x)
		if k < 0 && !first {
			return 0, false
		} else if k < 0 {
			k = l.number(x)
		}
		for len(l.seen) <= k {
			l.seen = append(l.seen, 0)
		}
		if l.seen[k] == l.round { // as often as timing has it
			continue
		}
		if l.seen[k] = l.round; ordered {
			key -= 1 << 32
		}
		hash += snapshot.Mix(uint64(k), key)
	}
	return hash, true
}

// declare makes the values arguments of t's next external function.
func (l *ledger) declare(t *tape.Tape) {
	l.ids = make([]tape.ID, len(l.values))
	for k, x := range l.values {
		l.ids[k] = t.Argument(x)
	}
	l.rest()
}

// rest frees what can be made again.
func (l *ledger) rest() { l.numbers, l.seen = nil, nil }

// sweep reverses a recording, and calls owed with the number of each borrowed value
// and its adjoints. It is a mistake if one that no first run has borrowed has any.
func (l *ledger) sweep(inner backstage.Nested, dst, seeds []float64, lanes int, owed func(k int, adjoints []float64)) (mistake, err error) {
	err = inner.ReverseLanes(dst, seeds, lanes, func(x tape.Real, adjoints []float64) {
		if k := l.find(x); k >= 0 {
			owed(k, adjoints)
		} else if !allZero(adjoints) {
			mistake = errBorrowed
		}
	})
	return mistake, err
}

// repay is sweep, and passes on what is owed.
func (l *ledger) repay(a *tape.Adjoints, inner backstage.Nested, dst, seeds []float64) (mistake, err error) {
	return l.sweep(inner, dst, seeds, a.Lanes(), func(k int, adjoints []float64) { a.AddEach(l.ids[k:k+1], adjoints) })
}

func allZero(v []float64) bool {
	return !slices.ContainsFunc(v, func(x float64) bool { return x != 0 })
}

func (l *ledger) borrowedBytes() int { return (realBytes + idBytes) * len(l.values) }

const realBytes, idBytes, floatBytes = 16, 4, 8

// results are those of an external function, in order.
type results struct {
	runs []resultRun
	len  int

	// Another worker's loop may read a result that it does not use, and must not
	// find it before its external function is recorded.
	withheld []replacement
}

// A replacement is what some memory is to hold.
type replacement struct{ memory, with []tape.Real }

type resultRun struct {
	first tape.ID
	n     int
}

// add replaces each of y by a result with its value, at the latest in publish.
func (r *results) add(t *tape.Tape, y []tape.Real) {
	if memory := y; backstage.Tape.Forked(t) {
		y = slices.Clone(y)
		r.withheld = append(r.withheld, replacement{memory, y})
	}
	var buffer [512]float64
	for len(y) > 0 {
		values := buffer[:min(len(y), len(buffer))]
		for i := range values {
			values[i] = y[i].Value()
		}
		first, n := t.Results(y, nil, values)
		if last := len(r.runs) - 1; last >= 0 && r.runs[last].first+tape.ID(r.runs[last].n) == first {
			r.runs[last].n += n
		} else {
			r.runs = append(r.runs, resultRun{first, n})
		}
		r.len, y = r.len+n, y[n:]
	}
}

// publish follows the recording of the external function.
func (r *results) publish() {
	for _, w := range r.withheld {
		copy(w.memory, w.with)
	}
	r.withheld = nil
}

// take moves their adjoints to the start of dst.
func (r *results) take(a *tape.Adjoints, dst []float64) {
	for _, run := range r.runs {
		a.TakeRun(dst[:run.n*a.Lanes()], run.first)
		dst = dst[run.n*a.Lanes():]
	}
}

// set takes their tangents from the start of src.
func (r *results) set(d *tape.Tangents, src []float64) {
	for _, run := range r.runs {
		d.SetRun(run.first, src[:run.n*d.Lanes()])
		src = src[run.n*d.Lanes():]
	}
}

func (r *results) bytes() int { return 16 * len(r.runs) }
