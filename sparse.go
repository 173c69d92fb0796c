package backflow

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/backflow-ad/backflow/internal/sparsity"
	"github.com/backflow-ad/backflow/internal/workspace"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// SparseJacobian is [Jacobian] from one product for each colour of a pattern.
//
// With a nil pattern it finds that at x. One from another point saves the search
// and the colouring, and is checked with a product in a random direction. If it
// lacks an entry, the result has a new pattern with the entries of both points.
func SparseJacobian(f func(*tape.Tape, []tape.Real) []tape.Real, x []float64, pattern *Pattern, options *Options) (value []float64, jac *Sparse, err error) {
	o, err := options.checked()
	if err = cmp.Or(err, pattern.check(len(x), false)); err != nil {
		return nil, nil, err
	}
	if pattern != nil {
		value, err = record(&workspace.Derivatives, f, x, func(r recording) (err error) {
			if len(r.outputs) == pattern.entries.Rows() {
				jac, err = r.sparse(pattern, o, true)
			}
			return err
		})
		if jac != nil || err != nil {
			return value, jac, err
		}
	}
	value, err = record(&workspace.Patterns, f, x, func(r recording) error {
		p, err := r.pattern(pattern)
		if err == nil {
			jac, err = r.sparse(p, o, false)
		}
		return err
	})
	return value, jac, err
}

// sparse returns nil if a doubted pattern does not hold.
func (r recording) sparse(p *Pattern, o Options, doubted bool) (jac *Sparse, err error) {
	c := p.colouring[o.Direction]()
	err = o.either(!c.ByRows, func(forward bool) error {
		if forward == c.ByRows {
			c = p.colouring[Reverse]()
		}
		z := newCompression(p, c, doubted)
		err := r.multiply(products{forward, z.vectors(), z.seed, z.take}, o)
		if err != nil || !z.holds() {
			return err
		}
		if z.doubted && z.balance() {
			err = r.multiply(products{forward, 1, func(b *batch) { copy(b.numbers, z.random) }, func(b *batch) { copy(z.product, b.numbers) }}, o)
			if err != nil || !z.holds() {
				return err
			}
		}
		jac = &z.Sparse
		return nil
	})
	return jac, err
}

// SparseHessian is [Hessian] from one recording for each colour of a pattern,
// which it finds or checks as [SparseJacobian] does.
func SparseHessian(f func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real], x []float64, pattern *Pattern, options *Options) (value float64, hess *SymSparse, err error) {
	o, err := options.checked()
	if err = cmp.Or(err, pattern.check(len(x), true)); err != nil {
		return 0, nil, err
	}
	compute := func(p *Pattern, doubted bool) {
		z := newCompression(p, p.colouring[Auto](), doubted)
		if z.vectors() > 0 {
			value, err = secondOrder(f).multiply(x, z.vectors(), o, z.seed, z.take)
		}
		if err == nil && z.holds() {
			hess = &SymSparse{z.Sparse}
		}
	}
	if pattern != nil {
		if compute(pattern, true); hess != nil || err != nil {
			return value, hess, err
		}
	}
	if value, pattern, err = secondOrder(f).pattern(x, pattern); err == nil {
		compute(pattern, false)
	}
	return value, hess, err
}

func (p *Pattern) check(inputs int, hessian bool) error {
	switch {
	case p == nil:
	case p.transposed == nil:
		return errors.New("backflow: a Pattern that no driver has made; pass nil to have one found")
	case p.hessian != hessian:
		return errors.New("backflow: the patterns of Jacobians and of Hessians cannot stand for each other")
	case p.entries.Cols != inputs:
		return fmt.Errorf("backflow: a pattern with %d columns for a function with %d inputs", p.entries.Cols, inputs)
	}
	return nil
}

// A compression fills a matrix from its products with a vector for each colour.
// If the pattern is doubted, a random vector follows those.
type compression struct {
	Sparse
	*sparsity.Colouring
	doubted         bool
	random, product []float64
}

func newCompression(p *Pattern, c *sparsity.Colouring, doubted bool) *compression {
	z := &compression{Sparse: Sparse{p, make([]float64, p.Entries())}, Colouring: c, doubted: doubted}
	if to, from := p.Dims(); doubted {
		if c.ByRows {
			to, from = from, to
		}
		z.random, z.product = randomVector(from, 1), make([]float64, to)
	}
	return z
}

func (z *compression) vectors() int {
	if z.doubted {
		return z.Colours() + 1
	}
	return z.Colours()
}

func (z *compression) seed(b *batch) {
	for k := b.first; k < min(b.end, z.Colours()); k++ {
		for _, i := range z.Members(k) {
			*b.at(k, i) = 1
		}
	}
	if k := z.Colours(); k < b.end {
		for i, v := range z.random {
			*b.at(k, i) = v
		}
	}
}

func (z *compression) take(b *batch) {
	for k := b.first; k < min(b.end, z.Colours()); k++ {
		for _, read := range z.Reads(k) {
			z.values[read.Place] = *b.at(k, read.Element)
		}
	}
	if k := z.Colours(); k < b.end {
		for i := range z.product {
			z.product[i] = *b.at(k, i)
		}
	}
}

// tolerance is relative to the terms of one element of the random product. If
// rounding exceeds it, the only harm is that the pattern is found again.
const tolerance = 1e-13

// holds reports whether the matrix explains the random product.
func (z *compression) holds() bool {
	if !z.doubted {
		return true
	}
	rest, size := z.product, make([]float64, len(z.product))
	z.each(func(i, j int, v float64) {
		term := v * z.random[j]
		rest[i], size[i] = rest[i]-term, size[i]+math.Abs(term)
	})
	for i := range rest {
		if !(math.Abs(rest[i]) <= tolerance*size[i]) || math.IsInf(size[i], 0) {
			return false
		}
	}
	return true
}

// each calls f for each entry, with its place in a product and that in a vector.
func (z *compression) each(f func(i, j int, v float64)) {
	p := &z.pattern.entries
	for row := range p.Rows() {
		for place := p.Start[row]; place < p.Start[row+1]; place++ {
			i, j := row, p.Column[place]
			if z.ByRows {
				i, j = j, i
			}
			f(i, j, z.values[place])
		}
	}
}

// balance reports whether a Jacobian's columns, or rows, differ so much in size that
// the large ones could hide an entry of a small one. It then weighs the random vector
// so that all count alike. A Hessian has had each entry checked in both already.
func (z *compression) balance() bool {
	const spread, beyond = 1e3, 1e30
	sizes, least, most := make([]float64, len(z.random)), math.Inf(1), 0.0
	z.each(func(_, j int, v float64) {
		if v = math.Abs(v); v > sizes[j] {
			sizes[j] = v
		}
	})
	for _, size := range sizes {
		if size > 0 {
			least, most = min(least, size), max(most, size)
		}
	}
	if most == 0 || most <= spread*least && !slices.Contains(sizes, 0) {
		return false
	}
	for j, size := range sizes {
		z.random[j] /= cmp.Or(size, least/beyond)
	}
	return true
}
