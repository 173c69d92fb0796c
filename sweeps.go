package backflow

import (
	"cmp"
	"errors"
	"runtime"

	"go.uber.org/atomic"

	"github.com/backflow-ad/backflow/internal/workspace"
	"github.com/backflow-ad/backflow/tape"
)

// A recording is that of a function with several outputs.
type recording struct {
	*workspace.Workspace
	outputs []tape.Real
}

// record returns the value of f at x, after use has had the recording.
func record(p *workspace.Pool, f func(*tape.Tape, []tape.Real) []tape.Real, x []float64, use func(recording) error) (value []float64, err error) {
	err = with(p, func(w *workspace.Workspace) error {
		// A checkpoint may overwrite the twin's slice during a sweep.
		r := recording{w, append([]tape.Real(nil), f(w.Tape, w.Begin(x))...)}
		value = make([]float64, len(r.outputs))
		w.Tape.AdjointEach(value, r.outputs) // finds a stale one, even if no sweep is going to
		for i, y := range r.outputs {
			value[i] = y.Value()
		}
		if err := w.Tape.Err(); err != nil {
			return err
		}
		return use(r)
	})
	return value, err
}

// products are those of a Jacobian with n vectors: from the right if forward is
// set, and otherwise from the left. Several goroutines may seed and take at once,
// and a batch may come again.
type products struct {
	forward    bool
	n          int
	seed, take func(*batch)
}

// A batch is the vectors from first up to end, which one sweep carries. They start
// as zeros, and their products then take their place.
type batch struct {
	first, end, width int
	numbers           []float64
}

// at returns element i of vector k.
func (b *batch) at(k, i int) *float64 { return &b.numbers[i*b.width+k-b.first] }

// row returns element i of all vectors.
func (b *batch) row(i int) []float64 { return b.numbers[i*b.width:][:b.end-b.first] }

// either calls f for the direction in the options, where forward is the better
// one if the choice is free.
func (o Options) either(forward bool, f func(forward bool) error) error {
	if o.Direction != Auto {
		return f(o.Direction == Forward)
	}
	err := f(forward)
	if forward && errors.Is(err, tape.ErrNoForward) {
		return f(false)
	}
	return err
}

const (
	defaultLanes = 16

	// worthAWorker is statements times sweeps.
	worthAWorker = 1 << 14
)

func (r recording) multiply(p products, o Options) error {
	if p.n == 0 {
		return nil
	}
	width := min(p.n, cmp.Or(o.Lanes, defaultLanes))
	batches, workers := (p.n+width-1)/width, o.Workers
	if workers == 0 && batches > 1 {
		stats := r.Tape.Stats()
		workers = int(min(int64(runtime.GOMAXPROCS(0)/stats.Tapes), stats.Statements*int64(batches)/worthAWorker))
	}
	if workers = min(workers, batches, maxWorkers); workers > 1 {
		// One alone may pass external functions that are not reentrant, and needs less memory.
		if err := r.sweep(p, workers, width); err == nil || errors.Is(err, tape.ErrNoForward) {
			return err
		}
	}
	err := r.sweep(p, 1, width)
	if errors.Is(err, tape.ErrMemory) && o.Lanes == 0 && width > 1 {
		return r.sweep(p, 1, 1)
	}
	return err
}

func (r recording) sweep(p products, workers, width int) error {
	lanes, err := r.Lanes(workers, width, max(len(r.Inputs), len(r.outputs)))
	if err != nil {
		return err
	}
	var next atomic.Int64
	work := func(worker int, _ *tape.Sweep) error {
		defer next.Store(int64(p.n)) // stops the others after a failure
		l := lanes[worker]
		b := &batch{width: width, numbers: l.Numbers}
		for {
			if b.first = int(next.Add(int64(width))) - width; b.first >= p.n {
				return nil
			}
			b.end = min(b.first+width, p.n)
			if err := r.carry(p, l.Lanes, b); err != nil {
				return err
			}
			p.take(b)
		}
	}
	if workers == 1 {
		return work(0, nil)
	}
	return r.Tape.Sweeps(workers, work)
}

func (r recording) carry(p products, l *tape.Lanes, b *batch) (err error) {
	inputs, outputs := b.numbers[:b.width*len(r.Inputs)], b.numbers[:b.width*len(r.outputs)]
	if l.Clear(); p.forward {
		clear(inputs)
		p.seed(b)
		l.SetTangentEach(r.Inputs, inputs)
		err = l.ForwardTo(r.outputs)
		l.TangentEach(outputs, r.outputs)
	} else {
		clear(outputs)
		p.seed(b)
		l.SeedEach(r.outputs, outputs)
		err = l.Reverse()
		l.AdjointEach(inputs, r.Inputs)
	}
	return err
}

// units seeds with the unit vectors.
func units(b *batch) {
	for k := b.first; k < b.end; k++ {
		*b.at(k, k) = 1
	}
}
