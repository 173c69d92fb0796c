package checkpoint

import (
	"math"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/tape"
)

// forward runs each step once, from the first snapshot. It leaves the others for a reverse sweep.
func (l *loop) forward(d *tape.Tangents) error {
	lanes := d.Lanes()
	return l.revisit(lanes, func(tangents []float64, _ bool) error {
		d.GetEach(tangents, l.arguments)
		for _, r := range l.stale {
			poison(tangents[r[0]*lanes : r[1]*lanes])
		}
		if err := l.restore(l.saved[0]); err != nil {
			return err
		}
		for i := range l.traces {
			if err := l.forwardStep(d, i, tangents); err != nil {
				return within("step", i, err)
			}
		}
		l.results.set(d, tangents)
		return nil
	})
}

func (l *loop) forwardStep(d *tape.Tangents, i int, tangents []float64) error {
	if err := l.recordAgain(i); err != nil {
		return err
	}
	mistake, err := l.advance(d, l.last, tangents[:d.Lanes()*l.lengthBefore(i+1)], tangents[:d.Lanes()*l.lengthBefore(i)])
	if err != nil {
		return err
	}
	return l.agree(mistake)
}

// advance is [ledger.repay] for a forward sweep.
func (l *ledger) advance(d *tape.Tangents, inner backstage.Nested, dst, tangents []float64) (mistake, err error) {
	poisoned := -1 // tangents, once a value has come that no first run has borrowed
	err = inner.Forward(dst, tangents, d.Lanes(), func(x tape.Real, lent []float64) {
		if k := l.find(x); k >= 0 {
			d.GetEach(lent, l.ids[k:k+1])
			return
		}
		if poison(lent); poisoned < 0 {
			poisoned = countPoisoned(tangents)
		}
	})
	if poisoned >= 0 && countPoisoned(dst) > poisoned {
		mistake = errBorrowed
	}
	return mistake, err
}

// poison is for tangents that are not known, which is no mistake unless they matter.
func poison(tangents []float64) {
	for i := range tangents {
		tangents[i] = math.NaN()
	}
}

func countPoisoned(tangents []float64) (n int) {
	for _, v := range tangents {
		if math.IsNaN(v) {
			n++
		}
	}
	return n
}
