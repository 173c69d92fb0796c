// Package shadow hides two built-ins, which the twins of library functions need.
package shadow

import "slices"

const min, max = 2.0, 3.0

func Spread(x []float64) float64 { return max*slices.Max(x) - min*slices.Min(x) }
