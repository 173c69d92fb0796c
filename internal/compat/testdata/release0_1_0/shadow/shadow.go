// Package shadow hides two built-ins, which the twins of library functions need, and some fields.
package shadow

import "slices"

const min, max = 2.0, 3.0

func Spread(x []float64) float64 { return max*slices.Max(x) - min*slices.Min(x) }

// A Pair has fields that another package's twins cannot name.
type Pair struct{ a, b float64 }

func NewPair(a, b float64) Pair { return Pair{a, b} }

func (p Pair) Product() float64 { return p.a * p.b }
