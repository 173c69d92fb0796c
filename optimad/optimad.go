// Package optimad gives Gonum's optimisers the exact derivatives of a twin.
//
// # Conventions
//
// Twins and options are those of the drivers in package backflow, and so is the memory:
// nothing needs closing. Gonum's callbacks return no errors, so one reaches the optimiser
// through the problem's Status. Sizes that do not fit panic, as in Gonum.
package optimad

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/internal/workspace"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// Problem returns the problem of minimising a function, from its twin FAD and, for
// a Hess, its twin FTanAD, which may be nil. The options are those of [backflow.Hessian].
//
// Func records f on a tape that is kept as the drivers keep theirs. If Grad is
// called next and at the same point, it only sweeps that recording.
//
// Where f is NaN, Func gives +Inf, from which line searches retreat. A point with a
// NaN is an error, since a search that has come to one would go on for good.
//
// After an error, the call that met it gives NaN, and Status returns the first
// error for good. The problem is safe for concurrent use if the twins are.
func Problem(f func(*tape.Tape, []tape.Real) tape.Real, second func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real], options *backflow.Options) optimize.Problem {
	if f == nil {
		panic("optimad: a Problem without a function")
	}
	o := &objective{f: f}
	p := optimize.Problem{Func: o.value, Grad: o.gradient, Status: o.status}
	if second != nil {
		p.Hess = func(dst *mat.SymDense, x []float64) {
			mustFit(dst.SymmetricDim(), x)
			_, hess, err := backflow.Hessian(second, x, options)
			if !o.failed(err) {
				dst.CopySym(hess)
				return
			}
			for i := range x {
				for j := i; j < len(x); j++ {
					dst.SetSym(i, j, math.NaN())
				}
			}
		}
	}
	return p
}

type objective struct {
	f func(*tape.Tape, []tape.Real) tape.Real

	mu     sync.Mutex
	latest *workspace.Ticket // for the recording of Func, which is seeded
	at     []float64
	err    error
}

var errPoint = errors.New("optimad: the optimiser has come to a point that is NaN; keep it where the function is finite, or take another line search")

// value never trusts an earlier recording: between two runs of an optimiser,
// the function's parameters may change while the point stays.
func (o *objective) value(x []float64) float64 {
	if floats.HasNaN(x) {
		o.failed(errPoint)
		return math.NaN()
	}
	w := workspace.Derivatives.Borrow()
	defer w.Return()
	value := o.record(w, x)
	if o.failed(w.Tape.Err()) {
		return math.NaN()
	}
	if math.IsNaN(value) {
		value = math.Inf(1)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.latest, o.at = w.Park(), append(o.at[:0], x...)
	return value
}

func (o *objective) record(w *workspace.Workspace, x []float64) float64 {
	y := o.f(w.Tape, w.Begin(x))
	w.Tape.Seed(y, 1)
	return y.Value()
}

func (o *objective) gradient(dst, x []float64) {
	mustFit(len(dst), x)
	w := o.resume(x)
	recorded := w != nil
	if !recorded {
		w = workspace.Derivatives.Borrow()
	}
	defer w.Return()
	if !recorded {
		o.record(w, x)
	}
	if !o.failed(w.Reverse(dst)) {
		w.Keep()
		return
	}
	for i := range dst {
		dst[i] = math.NaN()
	}
}

// resume returns the latest recording if that is at x, and still there.
func (o *objective) resume(x []float64) *workspace.Workspace {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.latest != nil && slices.EqualFunc(o.at, x, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
		return o.latest.Resume()
	}
	return nil
}

func (o *objective) failed(err error) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.err = cmp.Or(o.err, err)
	return err != nil
}

func (o *objective) status() (optimize.Status, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.err != nil {
		return optimize.Failure, o.err
	}
	return optimize.NotTerminated, nil
}

func mustFit(n int, x []float64) {
	if n != len(x) {
		panic(fmt.Sprintf("optimad: a derivative of size %d at a point of size %d", n, len(x)))
	}
}
