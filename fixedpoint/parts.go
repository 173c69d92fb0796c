package fixedpoint

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Widen is for generated code. It returns options with which Root takes the numbers of a
// tangent twin as their parts: each value, and then so many tangents. Those of each order
// converge relative to their own size, and in passive code they become zero. It is applied
// once for each order.
func Widen(options *Options, lanes int, passive bool) *Options {
	wide := *cmp.Or(options, new(Options))
	lower := wide.partOrders()
	passive, wide.orders = passive || slices.Min(lower) < 0, nil
	for _, order := range lower {
		wide.orders = append(wide.orders, order)
		if order++; passive {
			order = -1
		}
		for range lanes {
			wide.orders = append(wide.orders, order)
		}
	}
	return &wide
}

var valueAlone = []int{0}

func (o *Options) partOrders() []int {
	if o.orders == nil {
		return valueAlone
	}
	return o.orders
}

// A stage is the parts of one order. They depend on those of lower orders but not on
// each other, and above order 0 their equations are linear, so they are solved together.
type stage struct {
	*settings // for a vector that has one part after the other
	parts     []int
	scales    []float64 // by which they are divided in that
}

func (s *settings) stage(order int) *stage {
	own := *s
	g := &stage{settings: &own}
	for part, o := range s.orders {
		if o == order {
			g.parts, g.scales = append(g.parts, part), append(g.scales, 1)
		}
	}
	g.space.Len = s.space.Len / len(s.orders) * len(g.parts)
	g.DerivativeTolerance /= math.Sqrt(float64(len(g.parts))) // so that it holds for each
	return g
}

// each calls f with the place of each number in the stage's vector, that among all parts, and its scale.
func (g *stage) each(f func(k, at int, scale float64)) {
	n := g.space.Len / len(g.parts)
	for p, part := range g.parts {
		for i := range n {
			f(p*n+i, i*len(g.orders)+part, g.scales[p])
		}
	}
}

func (g *stage) gather(dst, all []float64) []float64 {
	g.each(func(k, at int, scale float64) { dst[k] = all[at] / scale })
	return dst
}

func (g *stage) scatter(all, v []float64) {
	g.each(func(k, at int, scale float64) { all[at] = v[k] * scale })
}

// restrict returns the stage's block of an operator on all parts.
func (g *stage) restrict(whole operator) operator {
	all := make([]float64, g.space.Len/len(g.parts)*len(g.orders))
	return func(dst, v []float64) error {
		clear(all)
		g.scatter(all, v)
		defer g.gather(dst, all)
		return whole(all, all)
	}
}

// partNorm is the length of one part of all unknowns.
func (s *settings) partNorm(all []float64, part int) float64 {
	space := s.space
	space.Len = len(all) / len(s.orders)
	v := space.Vector()
	for i := range v {
		v[i] = all[i*len(s.orders)+part]
	}
	return space.Norm(v)
}

// An affine function sets dst to A·x − b, with all parts in both.
type affine func(dst, x []float64) error

// system returns the stage's equations, with its other parts as x has them. They are
// scaled so that each part's b has length 1.
func (g *stage) system(name string, f affine, x []float64) (a system, guess, b []float64, err error) {
	all, start := make([]float64, len(x)), slices.Clone(x)
	g.scatter(x, g.space.Vector())
	if err := f(all, x); err != nil {
		return a, nil, nil, err
	}
	for p, part := range g.parts {
		g.scales[p] = cmp.Or(g.partNorm(all, part), g.partNorm(start, part), 1)
	}
	b = g.gather(g.space.Vector(), all)
	floats.Scale(-1, b)
	return system{name: name, multiply: func(dst, v []float64) error {
		// A·v is a difference, in which the terms of b would leave their rounding, even
		// if they cancel. Against a multiple of v that is large enough, they vanish.
		const large = 0x1p100
		g.scatter(x, floats.ScaleTo(dst, large, v))
		err := f(all, x)
		floats.Add(g.gather(dst, all), b)
		floats.Scale(1/large, dst)
		return err
	}}, g.gather(g.space.Vector(), start), b, nil
}

// solve sets the stage's parts of x.
func (g *stage) solve(a system, x, guess, b []float64) error {
	defer g.scatter(x, guess)
	return g.settings.solve(a, guess, slices.Clone(b))
}

// convergeParts converges the value, and then the tangents of each order.
func (s *settings) convergeParts(y []float64, evaluate func(correction []float64) error) error {
	values, all := s.stage(0), s.space.Vector()
	v := values.gather(values.space.Vector(), y)
	evaluations, last := 0, slices.Max(s.orders)
	err := values.iterate(v, func(correction []float64) error {
		evaluations++
		values.scatter(y, v)
		defer values.gather(correction, all)
		return evaluate(all)
	})
	for order := 1; err == nil && order <= last; order++ {
		moves := order == 1 && (evaluations > 1 || last > 1) // all orders have the same Jacobian
		err = s.stage(order).convergeTangents(y, moves, func(dst, _ []float64) error { return evaluate(dst) })
	}
	if err != nil {
		return err
	}
	return evaluate(all) // so that what the iteration leaves outside y belongs to the solution
}

// convergeTangents learns whether a lower order than the last moves away from its guess.
func (g *stage) convergeTangents(y []float64, moves bool, f affine) error {
	a, guess, b, err := g.system(forward, f, y)
	if err != nil {
		return err
	}
	// Without a tape, it takes a trial to find the mistakes that a recording shows.
	trial, zero := g.random(), g.space.Vector()
	if err := cmp.Or(a.multiply(trial, trial), a.multiply(zero, zero)); err != nil {
		return err
	}
	err = emptyRow(trial[:len(y)/len(g.orders)])
	if g.space.Norm(zero) > g.DerivativeTolerance*g.space.Norm(trial) {
		err = errIncomplete
	}
	if err = g.agree(err); err == nil && moves {
		err = g.unique(a.multiply)
	}
	if err != nil {
		return err
	}
	return g.solve(a, y, guess, b)
}

// solveParts is solve for the system of an operation. That is triangular, and a small
// direction makes its parts differ in size by as much, so it goes order by order.
func (s *settings) solveParts(whole system, x, b []float64) error {
	last := slices.Max(s.orders)
	if last == 0 {
		return s.solve(whole, x, b)
	}
	f := func(dst, x []float64) error {
		defer floats.Sub(dst, b)
		return whole.multiply(dst, x)
	}
	for order := range last + 1 {
		if whole.name == adjoint {
			order = last - order
		}
		g := s.stage(order)
		a, guess, b, err := g.system(whole.name, f, x)
		if err != nil {
			return err
		}
		if whole.precondition != nil {
			a.precondition = g.restrict(whole.precondition)
		}
		if err := g.solve(a, x, guess, b); err != nil {
			return err
		}
	}
	return nil
}
