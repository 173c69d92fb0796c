package abi

import (
	"sort"

	"github.com/backflow-ad/backflow/internal/convert"
)

// Each returns a new slice that holds f of each element of s, or nil if s is
// nil.
func Each[S ~[]E, E, R any](s S, f func(E) R) []R { return convert.Each(s, f) }

// SortBy sorts n elements with the calls of less and swap that [sort.Sort]
// makes, or [sort.Stable] if stable is set.
func SortBy(n int, less func(i, j int) bool, swap func(i, j int), stable bool) {
	if stable {
		sort.Stable(sortable{n, less, swap})
	} else {
		sort.Sort(sortable{n, less, swap})
	}
}

type sortable struct {
	n    int
	less func(i, j int) bool
	swap func(i, j int)
}

func (s sortable) Len() int           { return s.n }
func (s sortable) Less(i, j int) bool { return s.less(i, j) }
func (s sortable) Swap(i, j int)      { s.swap(i, j) }
