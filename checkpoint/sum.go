package checkpoint

import (
	"cmp"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

// Sum returns the sum of path(i) for i from 0 up to n, on a team, which may be nil.
//
// Its twin sweeps each path as soon as that is recorded, and keeps only the
// gradient of each of the team's ranges. No path runs twice, so there is no state
// to name. A path hands on active values only by its result, and cannot communicate.
//
//ad:twin SumAD
func Sum(team *par.Team, n int, path func(i int) float64) float64 {
	return team.Sum(n, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			sum += path(i)
		}
		return sum
	})
}

// SumAD is the twin of Sum.
func SumAD(t *tape.Tape, team *par.Team, n int, path func(t *tape.Tape, i int) tape.Real) tape.Real {
	at := blame.Caller(prefix)
	return team.SumAD(t, n, func(t *tape.Tape, lo, hi int) tape.Real {
		sum := 0.0
		if t.Paused() {
			for i := lo; i < hi; i++ {
				sum += path(t, i).Value()
			}
			return tape.Const(sum)
		}
		inner := backstage.Nest(t)
		defer inner.Release()
		var g gradient
		var failure error
		for i := lo; i < hi; i++ {
			y := path(inner.Begin(), i)
			if sum += y.Value(); failure == nil {
				failure = within("path", i, g.add(inner, y))
			}
		}
		meter := inner.Meter()
		if failure = cmp.Or(failure, meter(2*realBytes*len(g.terms), 0), meter(0, 0)); failure != nil {
			inner.Fail(at.Wrap(failure))
		}
		return t.Statement(sum, g.terms...)
	})
}

// A gradient has a term for each value of its ledger.
type gradient struct {
	ledger
	terms []tape.Arg
}

// add sweeps a recording from its one output.
func (g *gradient) add(inner backstage.Nested, y tape.Real) error {
	fresh := inner.Outputs([]tape.Real{y})
	switch _, closed, _, err := inner.End(); {
	case err != nil:
		return err
	case !fresh:
		return inner.Explain(errStaleResult)
	case !closed: // its adjoint is not known yet, and another rank's may differ
		return errPath
	}
	if err := inner.Reverse(nil, []float64{1}); err != nil {
		return err
	}
	for x, adjoint := range inner.Borrowed() {
		k := g.number(x)
		if k == len(g.terms) {
			g.terms = append(g.terms, tape.Arg{Of: x.Ref()})
		}
		g.terms[k].Partial += adjoint
	}
	return nil
}
