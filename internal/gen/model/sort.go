package model

import (
	"cmp"
	"sort"

	"github.com/backflow-ad/backflow/twin/abi"
)

// SortFloat64s models sort.Float64s.
//
//ad:model sort.Float64s
func SortFloat64s(x []float64) { SlicesSort(x) }

// SortFloat64sAreSorted models sort.Float64sAreSorted.
//
//ad:model sort.Float64sAreSorted
func SortFloat64sAreSorted(x []float64) bool { return SlicesIsSorted(x) }

// SortSearchFloat64s models sort.SearchFloat64s.
//
//ad:model sort.SearchFloat64s
func SortSearchFloat64s(a []float64, x float64) int {
	return sort.Search(len(a), func(i int) bool { return a[i] >= x })
}

// SortSort models sort.Sort.
//
//ad:model sort.Sort
func SortSort(data sort.Interface) { abi.SortBy(data.Len(), data.Less, data.Swap, false) }

// SortStable models sort.Stable.
//
//ad:model sort.Stable
func SortStable(data sort.Interface) { abi.SortBy(data.Len(), data.Less, data.Swap, true) }

// SortIsSorted models sort.IsSorted.
//
//ad:model sort.IsSorted
func SortIsSorted(data sort.Interface) bool {
	for n := data.Len(); n > 1; n-- {
		if data.Less(n-1, n-2) {
			return false
		}
	}
	return true
}

// sortAdapted stands for a sort of data, or of sort.Reverse(data).
func sortAdapted(data sort.Interface, reversed, stable bool) {
	abi.SortBy(data.Len(), func(i, j int) bool {
		if reversed {
			i, j = j, i
		}
		return data.Less(i, j)
	}, data.Swap, stable)
}

// sortNumbers is sortAdapted for a sort.Float64Slice.
func sortNumbers(x []float64, reversed, stable bool) {
	abi.SortBy(len(x), func(i, j int) bool {
		if reversed {
			i, j = j, i
		}
		return cmp.Less(x[i], x[j])
	}, func(i, j int) { x[i], x[j] = x[j], x[i] }, stable)
}
