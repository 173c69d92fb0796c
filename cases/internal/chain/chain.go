// Package chain is a synthetic workload for the stores of package localadj: many
// chains of unary operations, each a region with one input and one output.
//
// A real tape cannot be told which identifiers to use, so the regions are built
// directly, with identifiers scattered over a chosen range. The derivative that
// a store finds for a chain then goes on a real tape. The objective is the sum
// of the chains' outputs.
package chain

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/backflow-ad/backflow/localadj"
)

//go:generate go tool backflow gen

// A Range is the whole numbers from Min to Max, both included.
type Range struct{ Min, Max int }

func (r Range) size() int                  { return r.Max - r.Min + 1 }
func (r Range) draw(random *rand.Rand) int { return r.Min + random.IntN(r.size()) }

// A Problem says what the chains are like. Each draws its own length and number
// of sweeps, which do not depend on the workers and ranks.
type Problem struct {
	Chains      int
	Length      Range // operations
	Sweeps      Range // as a region with that many outputs would need
	Identifiers Range // the same for all workers, so their regions share some
	Seed        uint64
}

const (
	maxChains     = 100_000_000
	maxLength     = 10_000_000
	maxSweeps     = 1024
	maxIdentifier = 1 << 30
)

func (p Problem) check() error {
	if p.Chains < 1 || p.Chains > maxChains {
		return fmt.Errorf("chain: %d chains; take from 1 to %d", p.Chains, maxChains)
	}
	for _, r := range []struct {
		Range
		name  string
		limit int
	}{{p.Length, "lengths", maxLength}, {p.Sweeps, "sweeps", maxSweeps}, {p.Identifiers, "identifiers", maxIdentifier}} {
		if r.Min < 1 || r.Min > r.Max || r.Max > r.limit {
			return fmt.Errorf("chain: %s from %d to %d; take a range within 1 to %d", r.name, r.Min, r.Max, r.limit)
		}
	}
	if p.Identifiers.size() <= p.Length.Max {
		return fmt.Errorf("chain: a chain of %d operations needs more than %d identifiers", p.Length.Max, p.Identifiers.size())
	}
	return nil
}

// A chain takes Euler steps of logistic growth over a unit of time, so its
// derivative is of order one however long it is.
type chain struct {
	length, sweeps int
	random         *rand.Rand
	source         rand.PCG
	partials       []float64 // scratch
}

// choose makes c the chain of the given number.
func (c *chain) choose(p Problem, number int) {
	if c.random == nil {
		c.random = rand.New(&c.source)
	}
	c.source.Seed(p.Seed, uint64(number))
	c.length, c.sweeps = p.Length.draw(c.random), p.Sweeps.draw(c.random)
}

func start(number int) float64 { return float64(1+number%9) / 10 }

// step is the unary operation, and its partial.
func (c *chain) step(x float64) (y, partial float64) {
	h := 1 / float64(c.length)
	return x + h*x*(1-x), 1 + h*(1-2*x)
}

//ad:diff Tan
//ad:passive c
func (c *chain) output(x float64) float64 {
	for range c.length {
		x, _ = c.step(x)
	}
	return x
}

// region fills g with the operations, and returns the output.
func (c *chain) region(g *localadj.Region, ids Range, x float64) float64 {
	// A stride that is prime to the size visits no identifier twice.
	size := ids.size()
	at, stride := c.random.IntN(size), c.random.IntN(size)
	for gcd(stride, size) != 1 {
		stride++
	}
	c.partials = slices.Grow(c.partials[:0], c.length)[:c.length]
	for i := range c.partials {
		x, c.partials[i] = c.step(x)
	}
	g.Reset()
	g.Output(uint32(ids.Min + at))
	for _, partial := range slices.Backward(c.partials) {
		result := uint32(ids.Min + at)
		if at += stride; at >= size {
			at -= size
		}
		g.Add(uint32(ids.Min+at), partial)
		g.End(result)
	}
	return x
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
