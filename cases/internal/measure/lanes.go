package measure

import (
	"math"

	"github.com/backflow-ad/backflow/tape"
)

// LaneFigures are those of a sweep in which lane k seeds the objective with k + 1.
type LaneFigures struct {
	Sums   []float64 // of each lane's gradient
	Single float64   // the time of an ordinary sweep of the same tape

	// Error is the greatest distance of a lane's gradient over k + 1 from that
	// sweep's, relative to its norm.
	Error float64

	tape  *tape.Tape
	lanes *tape.Lanes // serve all repeats
}

// sweepLanes is Sweep with lanes. The gradient is that of the first.
func (f *Figures) sweepLanes(s Settings, t *tape.Tape, y tape.Real, seed float64, gradient []float64, x []tape.Real) (err error) {
	if f.Lanes == nil {
		f.Lanes = new(LaneFigures)
	}
	c, all := s.Comm, f.Lanes
	if all.tape != t {
		if all.lanes, err = t.Lanes(s.Lanes); err != nil {
			return err
		}
		all.tape = t
	}
	l := all.lanes
	l.Clear()
	for k := range s.Lanes {
		l.Seed(y, k, seed*float64(k+1))
	}
	if Time(c, &f.Reverse, func() { err = l.Reverse() }); err != nil {
		return err
	}
	t.Seed(y, seed)
	if Time(c, &all.Single, func() { err = t.Reverse() }); err != nil {
		return err
	}
	sums, squares := make([]float64, s.Lanes), make([]float64, s.Lanes+1)
	for i := range x {
		want := t.Adjoint(x[i])
		gradient[i] = l.Adjoint(x[i], 0)
		squares[s.Lanes] += want * want
		for k := range s.Lanes {
			g := l.Adjoint(x[i], k)
			difference := g/float64(k+1) - want
			sums[k] += g
			squares[k] += difference * difference
		}
	}
	c.SumEach(sums)
	c.SumEach(squares)
	all.Sums, all.Error = sums, 0
	for _, square := range squares[:s.Lanes] {
		if square != 0 {
			all.Error = max(all.Error, math.Sqrt(square/squares[s.Lanes]))
		}
	}
	return nil
}
