package chain

import (
	"fmt"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/localadj"
	"github.com/backflow-ad/backflow/mpiad"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// A Result is a gradient and how long it took.
type Result struct {
	Figures measure.Figures
	Local   int64 // bytes in the stores of all workers and ranks

	// ByInput has the derivative of each of this rank's chains, from First on.
	ByInput []float64
	First   int
}

// A worker has a store and a share of a rank's chains.
type worker struct {
	chains Range // empty if there are more workers than chains
	ids    Range
	store  localadj.Store // nil to leave the chains on the tape
	chain  chain
	region localadj.Region
	found  []float64
	err    error
}

// Gradient differentiates the chains on the store of the settings' strategy.
// All ranks call it.
func Gradient(settings measure.Settings, p Problem) (*Result, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	c, team := settings.Comm, settings.Team
	own := share(Range{0, p.Chains - 1}, c.Rank(), c.Size())
	workers, shared, err := newWorkers(settings, p, own)
	if err != nil {
		return nil, err
	}
	defer func() {
		for _, w := range workers {
			if w.store != nil {
				w.store.Close()
			}
		}
	}()
	record := func(t *tape.Tape, input func(t *tape.Tape, number int) tape.Real) tape.Real {
		return mpiad.Sum(t, c, team.SumAD(t, len(workers), func(t *tape.Tape, lo, hi int) (sum tape.Real) {
			for _, w := range workers[lo:hi] {
				sum = t.Add(sum, w.record(t, p, input))
			}
			return sum
		}))
	}
	starts := make([]float64, own.size())
	for k := range starts {
		starts[k] = start(own.Min + k)
	}
	if err := settings.Check(starts, nil, func(t *tape.Tape, x []tape.Real) tape.Real {
		return record(t, func(_ *tape.Tape, number int) tape.Real { return x[number-own.Min] })
	}, verify.Options{}); err != nil {
		return nil, err
	}
	t := tape.New(&settings.Tape)
	defer t.Close()
	r := &Result{First: own.Min, ByInput: make([]float64, own.size())}
	f, x := &r.Figures, make([]tape.Real, own.size())
	for range max(settings.Repeat, 1) {
		measure.Time(c, &f.Primal, func() {
			c.Sum(team.Sum(len(workers), func(lo, hi int) (sum float64) {
				for _, w := range workers[lo:hi] {
					sum += w.sum(p)
				}
				return sum
			}))
		})
		var y tape.Real
		measure.Time(c, &f.Record, func() {
			t.Reset()
			y = record(t, func(t *tape.Tape, number int) tape.Real { // a worker reads fastest what it has made
				x[number-own.Min] = t.Input(start(number))
				return x[number-own.Min]
			})
		})
		for _, w := range workers {
			if w.err != nil {
				return nil, w.err
			}
		}
		if err := f.Sweep(settings, t, y, r.ByInput, x); err != nil {
			return nil, err
		}
	}
	f.SetGradient(c, r.ByInput)
	f.SetTapeBytes(c, t)
	bytes := 8 * len(shared)
	for _, w := range workers {
		if w.store != nil {
			bytes += w.store.Bytes()
		}
	}
	r.Local = int64(c.Sum(float64(bytes)))
	f.TapeBytes += r.Local
	return r, t.Err()
}

// share returns part i of n nearly equal ones.
func share(r Range, i, n int) Range {
	start := func(i int) int { return r.Min + i*(r.size()/n) + min(i, r.size()%n) }
	return Range{start(i), start(i+1) - 1}
}

// newWorkers also returns the adjoints that they share under preacc.Global,
// where each must keep to a part of the identifiers.
func newWorkers(settings measure.Settings, p Problem, chains Range) (workers []*worker, shared []float64, err error) {
	strategy, n := settings.Tape.Preacc, settings.Team.Workers()
	if strategy == preacc.Global {
		if p.Identifiers.size()/n <= p.Length.Max {
			return nil, nil, fmt.Errorf("chain: on the shared vector, each of %d workers needs %d identifiers of its own; widen their range",
				n, p.Length.Max+1)
		}
		shared = make([]float64, p.Identifiers.Max+1)
	}
	for i := range n {
		w := &worker{chains: share(chains, i, n), ids: p.Identifiers, store: localadj.New(strategy)}
		if strategy == preacc.Global {
			w.store, w.ids = localadj.NewShared(&shared), share(p.Identifiers, i, n)
		}
		workers = append(workers, w)
	}
	return workers, shared, nil
}

func (w *worker) sum(p Problem) (sum float64) {
	for number := w.chains.Min; number <= w.chains.Max; number++ {
		w.chain.choose(p, number)
		sum += w.chain.output(start(number))
	}
	return sum
}

// record is the twin of sum, given the input of each chain.
func (w *worker) record(t *tape.Tape, p Problem, input func(t *tape.Tape, number int) tape.Real) (sum tape.Real) {
	for number := w.chains.Min; number <= w.chains.Max && w.err == nil; number++ {
		w.chain.choose(p, number)
		sum = t.Add(sum, w.recordChain(t, input(t, number)))
	}
	return sum
}

func (w *worker) recordChain(t *tape.Tape, x tape.Real) tape.Real {
	if w.store == nil {
		for range w.chain.length {
			y, partial := w.chain.step(x.Value())
			x = t.Statement1(y, partial, x.Ref())
		}
		return x
	}
	y := w.chain.region(&w.region, w.ids, x.Value())
	if _, w.err = w.store.Load(&w.region); w.err != nil {
		return tape.Const(y)
	}
	for range w.chain.sweeps {
		w.store.Sweep(localadj.Reverse, 0, 1)
		w.found = w.store.Take(w.found[:0])
	}
	return t.Statement1(y, w.found[0], x.Ref())
}
