package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/bench/internal/results"
)

// The limits of a layout.
const (
	MaxWorkers = 4096
	MaxRanks   = 1 << 20
)

// Layouts doubles the cores up to a whole node, and then the nodes. Each count is run on
// workers and on ranks alone; whole nodes also with two ranks each, as for two sockets.
// A quick form keeps the first count and the last.
func Layouts(nodes, cores int, quick bool) []results.Layout {
	var all []results.Layout
	for _, n := range doubling(cores, quick) {
		all = append(all, results.Layout{Ranks: 1, Workers: n}, results.Layout{Ranks: n, Workers: 1})
	}
	for _, n := range doubling(nodes, quick) {
		all = append(all, results.Layout{Ranks: n, Workers: cores}, results.Layout{Ranks: n * cores, Workers: 1})
		if cores%2 == 0 {
			all = append(all, results.Layout{Ranks: 2 * n, Workers: cores / 2})
		}
	}
	return sorted(all)
}

func doubling(last int, endsOnly bool) []int {
	counts := []int{1}
	for n := 2; n < last && !endsOnly; n *= 2 {
		counts = append(counts, n)
	}
	return slices.Compact(append(counts, last))
}

func sorted(layouts []results.Layout) []results.Layout {
	slices.SortFunc(layouts, func(a, b results.Layout) int { return cmp.Or(a.Cores()-b.Cores(), a.Ranks-b.Ranks) })
	return slices.Compact(layouts)
}

// ParseLayouts reads words such as 2x12.
func ParseLayouts(words []string) (layouts []results.Layout, err error) {
	for _, word := range words {
		first, second, _ := strings.Cut(strings.NewReplacer("×", "x", "X", "x").Replace(word), "x")
		ranks, _ := strconv.Atoi(first) // an error leaves it out of range
		workers, _ := strconv.Atoi(second)
		if ranks < 1 || ranks > MaxRanks || workers < 1 || workers > MaxWorkers {
			return nil, fmt.Errorf("%q is not RANKSxWORKERS, such as 2x12, with up to %d ranks and %d workers", word, MaxRanks, MaxWorkers)
		}
		layouts = append(layouts, results.Layout{Ranks: ranks, Workers: workers})
	}
	return sorted(layouts), nil
}

// NodesFor returns the fewest nodes of so many cores that hold a layout.
func NodesFor(l results.Layout, cores int) int {
	perNode := max(cores/l.Workers, 1)
	return (l.Ranks + perNode - 1) / perNode
}
