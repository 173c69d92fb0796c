package libor

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// delta is the derivative of the price by one rate, from the tangent twin of a
// path. So its gradient is a row of gammas.
//
//ad:diff
//ad:passive m
func (m *market) delta(rates []float64, by int) float64 {
	along := make([]tangent.Real, len(rates))
	for i, rate := range rates {
		along[i].Value = rate
	}
	along[by].Tangent = 1
	sum := checkpoint.Sum(m.team, len(m.shocks), func(i int) float64 { return m.pathTan(along, m.shocks[i]).Tangent })
	return m.comm.Sum(sum) / float64(m.paths)
}

// A Hessian is the second derivatives by the rates, the same on all ranks, and what they took.
type Hessian struct {
	Gammas    *mat.Dense // symmetric up to rounding, as each row is computed on its own
	Seconds   float64
	TapeBytes int64
}

// Gammas differentiates each delta by all rates, pathwise whatever the variant. All ranks call it.
//
// They are the mean of the paths' second derivatives. That leaves out what the
// kinks of the payoff add to those of the true price.
func Gammas(settings measure.Settings, p Problem) (*Hessian, error) {
	p.Variant, settings.Lanes, settings.Save = Pathwise, 0, ""
	m, today, err := newMarket(settings, p)
	if err != nil {
		return nil, err
	}
	c, t := settings.Comm, tape.New(&settings.Tape)
	defer t.Close()
	h, f := &Hessian{Gammas: mat.NewDense(p.Rates, p.Rates, nil)}, new(measure.Figures)
	measure.Time(c, &h.Seconds, func() {
		for i := 0; i < p.Rates && err == nil; i++ {
			if settings.Progress != nil && i%10 == 0 {
				_, _ = fmt.Fprintf(settings.Progress, "gammas: row %d of %d\n", i+1, p.Rates) // no result depends on it
			}
			t.Reset()
			rates := t.Inputs(today)
			err = f.Sweep(settings, t, m.deltaAD(t, rates, i), h.Gammas.RawRowView(i), rates)
		}
	})
	if err != nil {
		return nil, err
	}
	c.SumEach(h.Gammas.RawMatrix().Data)
	f.SetTapeBytes(c, t)
	h.TapeBytes = f.TapeBytes
	return h, t.Err()
}
