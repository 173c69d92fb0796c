// Package iterate has the parts of iterative solvers whose vectors are spread over
// workers and ranks. Every decision rests on sums over all ranks, so all take the same.
package iterate

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

// A Space is that of vectors of which this rank has Len elements. Comm and Team may be nil.
type Space struct {
	Comm *cluster.Comm
	Team *par.Team
	Len  int
}

// A piece of a few vectors stays in the first-level cache while many others pass.
const piece = 1024

// Vector returns a zero one.
func (s Space) Vector() []float64 { return make([]float64, s.Len) }

// Sums returns n sums over all ranks. Body adds the share of some elements to them.
// Their rounding depends on the numbers of workers and ranks, but not on timing.
func (s Space) Sums(n int, body func(sums []float64, lo, hi int)) []float64 {
	const gap = 16 // against false sharing
	parts := max(1, min(s.Team.Workers(), s.Len/piece))
	all := make([]float64, (n+gap)*parts)
	s.Team.For(parts, func(first, end int) {
		for p := first; p < end; p++ {
			for lo, hi := p*s.Len/parts, (p+1)*s.Len/parts; lo < hi; lo += piece {
				body(all[p*(n+gap):][:n], lo, min(lo+piece, hi))
			}
		}
	})
	sums := all[:n]
	for p := 1; p < parts; p++ {
		floats.Add(sums, all[p*(n+gap):][:n])
	}
	if s.Comm != nil && n > 0 {
		s.Comm.SumEach(sums)
	}
	return sums
}

// Stopped returns an error on all ranks if ctx is done on any: its cause, or on the others
// context.Canceled. It may be nil on all.
func (s Space) Stopped(ctx context.Context) error {
	if ctx == nil {
		return nil
	}
	cause, done := context.Cause(ctx), 0.0
	if cause != nil {
		done = 1
	}
	if s.Comm != nil {
		done = s.Comm.Sum(done)
	}
	if done == 0 {
		return nil
	}
	return cmp.Or(cause, context.Canceled)
}

// Largest returns the largest magnitude in x, or NaN if x has one.
func (s Space) Largest(x []float64) float64 {
	largest := []float64{0}
	for _, v := range x {
		largest[0] = max(largest[0], math.Abs(v))
	}
	if s.Comm != nil {
		s.Comm.AllReduce(largest, cluster.Max)
	}
	return largest[0]
}

// Norm is the Euclidean one, also where the squares would overflow or vanish.
func (s Space) Norm(x []float64) float64 {
	sum := s.Sums(1, func(sums []float64, lo, hi int) { sums[0] += floats.Dot(x[lo:hi], x[lo:hi]) })[0]
	if 1e-280 < sum && sum < 1e280 {
		return math.Sqrt(sum)
	}
	scale := s.Largest(x)
	if !(0 < scale && scale <= math.MaxFloat64) {
		return scale
	}
	return scale * math.Sqrt(s.Sums(1, func(sums []float64, lo, hi int) {
		for _, v := range x[lo:hi] {
			sums[0] += (v / scale) * (v / scale)
		}
	})[0])
}

// Subtract takes a combination of vectors from x.
func (s Space) Subtract(x, weights []float64, vectors [][]float64) {
	s.Sums(0, func(_ []float64, lo, hi int) {
		for j, weight := range weights {
			floats.AddScaled(x[lo:hi], -weight, vectors[j][lo:hi])
		}
	})
}

// Orthogonalize is classical Gram–Schmidt, which needs two sums over the ranks
// however many vectors there are, and is done again if it has lost digits.
func (s Space) Orthogonalize(w []float64, basis [][]float64) (h []float64, rest float64) {
	h = make([]float64, len(basis))
	for range 2 {
		along := s.Sums(len(basis), func(sums []float64, lo, hi int) {
			for j, v := range basis {
				sums[j] += floats.Dot(v[lo:hi], w[lo:hi])
			}
		})
		s.Subtract(w, along, basis)
		floats.Add(h, along)
		if rest = s.Norm(w); rest > floats.Norm(along, 2)/10 {
			break
		}
	}
	return h, rest
}
