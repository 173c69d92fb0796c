package fixedpoint

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/tape"
)

// An operation is the external function that stands for a converged solve. With the
// correction C(y, x) = P·R(y, x), which is zero at the solution, the implicit
// function theorem gives ∂y/∂x = −(∂C/∂y)⁻¹·∂C/∂x, and the same with R for C.
type operation struct {
	*settings
	site blame.Site

	// The recording of one iteration. Its outputs are C and then R.
	inner                       backstage.Nested
	tape                        *tape.Tape
	state, residual, correction []tape.Real
	middle, end                 tape.Position // after R, and after C
	preconditioned, closed      bool
	moved                       bool // away from the guess

	transposed system // made by the first sweep
	determined bool   // the tangents, as the first forward sweep has found

	parameters, guess, results []tape.ID // on the outer tape
}

const idBytes, realBytes = 4, 16

// declare records op on the outer tape, and sets y to its results.
func (op *operation) declare(t *tape.Tape, y, guess []tape.Real, values []float64) {
	for x := range op.inner.Borrowed() {
		op.parameters = append(op.parameters, t.Argument(x))
	}
	op.guess = make([]tape.ID, len(y))
	op.inner.Arguments(op.guess, guess, func(int) {})
	results := guess // other workers must not find them before their function is recorded
	op.results = newResults(t, results, values)
	op.inner.External(idBytes*(len(op.parameters)+2*len(y))+3*realBytes*len(y), op.closed, guarded(op.site, op.reverse))
	t.OnForward(guarded(op.site, op.forward))
	backstage.Tape.OnDrop(t, op.inner.Release)
	copy(y, results)
}

// newResults sets y to results of t's next external function.
func newResults(t *tape.Tape, y []tape.Real, values []float64) []tape.ID {
	ids := make([]tape.ID, len(y))
	for i, v := range values {
		y[i], ids[i] = t.Result(v)
	}
	return ids
}

func take(dst []float64, a *tape.Adjoints, results []tape.ID) {
	for i, id := range results {
		dst[i] = a.Take(id)
	}
}

func set(d *tape.Tangents, results []tape.ID, tangents []float64) {
	for i, id := range results {
		d.Set(id, tangents[i])
	}
}

func (op *operation) reverse(a *tape.Adjoints) error {
	b := op.space.Vector()
	take(b, a, op.results)
	if op.space.Largest(b) == 0 {
		clear(op.Adjoint)
		return nil
	}
	if err := op.agree(op.transpose()); err != nil {
		return err
	}
	n := len(b)
	seeds := make([]float64, 2*n)
	x := seeds[:n]
	if op.dual() {
		x = seeds[n:]
	}
	var err error
	if op.Adjoint != nil {
		err = op.solveFromStored(x, seeds[n:], b)
	} else {
		err = op.solveParts(op.transposed, x, b)
	}
	if err != nil {
		return err
	}
	floats.Scale(-1, seeds)
	if err := op.inner.Reverse(nil, seeds); err != nil {
		return err
	}
	k := 0
	for _, adjoint := range op.inner.Borrowed() {
		a.Add(op.parameters[k], adjoint)
		k++
	}
	return nil
}

// forward starts from the tangent of the guess.
func (op *operation) forward(d *tape.Tangents) error {
	n := len(op.results)
	x, b, outputs := op.space.Vector(), op.space.Vector(), make([]float64, 2*n)
	k := 0
	err := op.inner.Forward(outputs, x, 1, func(_ tape.Real, tangent []float64) { tangent[0], k = d.Get(op.parameters[k]), k+1 })
	if err != nil {
		return err
	}
	floats.ScaleTo(b, -1, outputs[:n])
	d.GetEach(x, op.guess)
	multiply := func(dst, v []float64) error {
		defer copy(dst, outputs)
		return op.inner.Forward(outputs, v, 1, func(_ tape.Real, tangent []float64) { tangent[0] = 0 })
	}
	if !op.determined {
		if err := op.determines(multiply); err != nil {
			return err
		}
		op.determined = true
	}
	err = op.solveParts(system{name: forward, multiply: multiply}, x, b)
	set(d, op.results, x)
	return err
}

// determines checks the Jacobian of the values, which is that of each order.
func (op *operation) determines(whole operator) error {
	g := op.stage(0)
	multiply, trial := g.restrict(whole), g.random()
	if err := multiply(trial, trial); err != nil {
		return err
	}
	if err := op.agree(emptyRow(trial)); err != nil || !op.moved {
		return err
	}
	err := g.unique(multiply)
	if errors.Is(err, errGuess) { // an adjoint may still exist
		return fmt.Errorf("%w; so it has %w", err, tape.ErrNoForward)
	}
	return err
}

// dual reports whether the adjoint is that of R, and not of C.
func (op *operation) dual() bool { return op.Method != Accumulate && op.preconditioned }

// transpose prepares the system of the adjoint, once. The parameters have no part in that.
func (op *operation) transpose() error {
	if op.transposed.multiply != nil {
		return nil
	}
	a := system{name: adjoint}
	var err, errP error
	if op.dual() {
		a.multiply, err = op.sweep(op.middle, tape.Position{}, op.state, op.residual)
		a.precondition, errP = op.sweep(op.end, op.middle, op.residual, op.correction)
	} else {
		a.multiply, err = op.sweep(op.end, tape.Position{}, op.state, op.correction)
	}
	_, _, _, errEnd := op.inner.End() // which counts the compact forms for Stats
	if err = cmp.Or(err, errP, errEnd); err == nil {
		op.transposed = a
	}
	return err
}

// sweep returns the transposed Jacobian of a range of the recording.
func (op *operation) sweep(from, to tape.Position, inputs, outputs []tape.Real) (operator, error) {
	t := op.tape
	const worthCompacting = 500 // statements; for fewer, taking the memory costs more than all sweeps
	if !op.Uncompacted && t.Stats().Statements >= worthCompacting {
		c, err := t.Compact(from, to, inputs, outputs)
		return c.Reverse, err
	}
	return op.sweepAsItIs(from, to, inputs, outputs), nil
}

// sweepAsItIs is sweep without a compact form.
func (op *operation) sweepAsItIs(from, to tape.Position, inputs, outputs []tape.Real) operator {
	t := op.tape
	return func(dst, seeds []float64) error {
		t.ClearAdjoints()
		for i, y := range outputs {
			t.Seed(y, seeds[i])
		}
		err := t.ReverseRange(from, to)
		for i, x := range inputs {
			dst[i] = t.Adjoint(x)
		}
		return err
	}
}
