package verify

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// nearby is the step to a point that is clear of a kink.
const nearby = 1e-3

// Gradient compares the adjoint of a function at x with its tangent, and with differences over
// steps from 1e-2 to 1e-9, along one direction. It takes about 30 plain runs, and more to explain a
// failure. With a nil plain function the values are the twin's. Both may overwrite their argument.
//
// The error is nil if all agree. With a verdict, the report is returned too.
func Gradient(plain func([]float64) float64, twin func(*tape.Tape, []tape.Real) tape.Real, x []float64, options *Options) (*Report, error) {
	c := check{party: newParty(options), plain: plain, twin: twin}
	return c.run(x)
}

// Rule is Gradient for a function with many results, such as a hand-written twin, an operation or an
// external function. It tests the identity w·(Jv) = (Jᵀw)·v for random w, and that a sweep can be repeated.
func Rule(plain func([]float64) []float64, twin func(*tape.Tape, []tape.Real) []tape.Real, x []float64, options *Options) (*Report, error) {
	c := check{party: newParty(options)}
	if c.ranks() > 1 || c.Tangent != nil {
		return nil, errors.New("verify: Rule takes neither ranks nor a tangent twin; sum the results, and call Gradient")
	}
	var weights []float64
	weight := func(i int, size float64) float64 {
		if i == len(weights) { // so that small results count too
			weights = append(weights, c.weight()/max(math.Abs(size), 1))
		}
		return weights[i]
	}
	c.twin = func(t *tape.Tape, x []tape.Real) tape.Real {
		sum, terms := 0.0, []tape.Arg{}
		for i, y := range twin(t, x) {
			w := weight(i, y.Value())
			sum, terms = sum+w*y.Value(), append(terms, tape.Arg{Partial: w, Of: y.Ref()})
		}
		return t.Statement(sum, terms...)
	}
	if plain != nil {
		c.plain = func(x []float64) (sum float64) {
			for i, y := range plain(x) {
				sum += weight(i, y) * y
			}
			return sum
		}
	}
	return c.run(x)
}

type check struct {
	party
	plain func([]float64) float64
	twin  func(*tape.Tape, []tape.Real) tape.Real
	tape  *tape.Tape
}

func (c check) run(x []float64) (*Report, error) {
	// A rank without inputs may leave out the direction that the others give.
	if c.anywhere(c.Direction != nil) && c.Direction == nil {
		c.Direction = []float64{}
	}
	if err := c.checkPoint(x); err != nil {
		return nil, err
	}
	v := c.Direction
	if v == nil {
		v = c.randomDirection(x)
	}
	if c.sum(floats.Norm(v, 1)) == 0 {
		return nil, errors.New("verify: there are no inputs, or the direction is zero")
	}
	c.tape = tape.New(&c.Tape)
	defer c.tape.Close()
	here, err := c.probe(x, v)
	if here == nil {
		return nil, err
	}
	if err == nil && here.shape != agrees {
		err = c.explain(here, x, v)
	}
	if err != nil {
		err = fmt.Errorf("verify: %w\n%s", err, here.Report)
	}
	return here.Report, err
}

// explain tells a wrong derivative from a special point, by a look at another one.
func (c check) explain(here *probe, x, v []float64) error {
	shift := v
	if c.Direction == nil { // along another direction, in case a kink runs along this one
		shift = c.randomDirection(x)
	}
	other := along(x, nearby, shift)
	there, err := c.probe(other, v)
	switch {
	case there == nil: // it may lie outside the function's domain
		there = &probe{shape: noisy}
	case err != nil:
		return err
	}
	wrong := func(p *probe, x []float64) error {
		return fmt.Errorf("%w: it is off by %.1e from where the differences settle%s", ErrWrong, p.DifferenceError, c.locateFault(x, v, p.step))
	}
	switch {
	case here.shape == disagrees && there.shape != agrees:
		return wrong(here, x)
	case there.shape == disagrees:
		return fmt.Errorf("at a point nearby, %w", wrong(there, other))
	case there.shape != agrees || here.shape == noisy && finite(here.Adjoint):
		return fmt.Errorf("%w: they come no closer than %.1e; converge the function further, or raise the tolerance", ErrInconclusive, here.DifferenceError)
	case here.shape == kinked || here.shape == noisy:
		return fmt.Errorf("%w, and the derivative is right nearby%s", ErrKink, c.locateBreak(x, v, here.step))
	case here.shape == jumps:
		return fmt.Errorf("%w: the function jumps, and the derivative is right nearby%s", ErrBranch, c.locateBreak(x, v, here.step))
	}
	return fmt.Errorf("%w: the derivative is off by %.1e here and right nearby, as after a shortcut for a zero%s",
		ErrBranch, here.DifferenceError, c.locateBreak(x, v, here.step))
}

// probe returns nil if the function or its twin fails. Otherwise an error is a verdict.
func (c check) probe(x, v []float64) (*probe, error) {
	t := c.tape
	t.Reset()
	inputs := t.Inputs(x)
	y := c.twin(t, slices.Clone(inputs))
	if err := c.agree(t.Err()); err != nil {
		return nil, err
	}
	recorded := c.of(0, y.Value())
	if !finite(recorded) {
		return nil, fmt.Errorf("verify: the function is %v at this point", recorded)
	}
	var adjoints [2]float64
	var terms float64
	for i, seed := range []float64{1, -3} {
		t.ClearAdjoints()
		if c.rank() == 0 {
			t.Seed(y, seed)
		}
		if err := c.agree(t.Err()); err != nil { // only rank 0 sees a stale result
			return nil, err
		}
		if err := c.agree(t.Reverse()); err != nil {
			return nil, err
		}
		adjoints[i], terms = c.project(t, inputs, v)
		adjoints[i], terms = adjoints[i]/seed, terms/math.Abs(seed)
	}
	p := &probe{Report: &Report{Adjoint: adjoints[0]}}
	var err error
	if p.Tangent, err = c.tangent(x, v, inputs, y); err != nil {
		return nil, err
	}
	p.Value = c.value(x)
	p.difference(func(h float64) float64 { return c.value(along(x, h, v)) }, terms, c.Tolerance)
	switch exact := c.Tolerance / 1000; {
	case !(math.Abs(recorded-p.Value) <= exact*(math.Abs(p.Value)+p.scale)):
		err = fmt.Errorf("%w: the twin gives the value %.15g, and the plain code %.15g; the twin may be out of date, "+
			"or a call may change what the next one reads", ErrWrong, recorded, p.Value)
	case p.relative(adjoints[1]-adjoints[0]) > exact:
		err = fmt.Errorf("%w: a second sweep gives %.15g for the same seed; an external function or operation must be linear in its seeds, "+
			"and leave what it has saved intact", ErrWrong, adjoints[1])
	case p.TangentError > exact && p.shape == agrees:
		err = fmt.Errorf("%w: the tangent is off by %.1e from the adjoint, which the differences confirm to %.1e", ErrWrong, p.TangentError, p.DifferenceError)
	}
	return p, err
}

// project returns the gradient times v, and the norm of the terms of that sum.
func (c check) project(t *tape.Tape, inputs []tape.Real, v []float64) (sum, norm float64) {
	for i, input := range inputs {
		term := calculus.Times(t.Adjoint(input), v[i])
		sum, norm = sum+term, math.Hypot(norm, term)
	}
	total := c.sum(norm)
	if total > 0 && finite(total) { // squares could overflow
		total *= math.Sqrt(c.sum(norm / total * norm / total))
	}
	return c.sum(sum), total
}

// value uses the tape, unless there is a plain function.
func (c check) value(x []float64) float64 {
	if c.plain != nil {
		return c.of(0, c.plain(slices.Clone(x)))
	}
	constants := make([]tape.Real, len(x))
	for i, v := range x {
		constants[i] = tape.Const(v)
	}
	c.tape.Reset()
	return c.of(0, c.twin(c.tape, constants).Value())
}

func (c check) tangent(x, v []float64, inputs []tape.Real, y tape.Real) (float64, error) {
	if c.Tangent != nil {
		return c.of(0, c.Tangent(tangent.Along(x, v)).Tangent), nil
	}
	l, err := c.tape.Lanes(1)
	if err == nil {
		defer l.Close()
	}
	if err = c.agree(err); err != nil {
		return 0, err
	}
	for i, input := range inputs {
		l.SetTangent(input, 0, v[i])
	}
	err = l.Forward()
	none := 0.0
	if errors.Is(err, tape.ErrNoForward) {
		none, err = math.NaN(), nil
	}
	if err = c.agree(err); err != nil {
		return 0, err
	}
	return c.sum(none) + c.of(0, l.Tangent(y, 0)), nil
}
