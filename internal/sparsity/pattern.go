// Package sparsity finds which derivatives of a recording can be nonzero, and
// colours them so that few sweeps give them all.
package sparsity

import "slices"

// A Pattern has entries in row i at Column[Start[i]:Start[i+1]], ascending.
type Pattern struct {
	Cols   int
	Start  []int
	Column []int
}

// entryBytes is about what an entry takes with its colouring and its value.
const entryBytes = 48

// Rows returns their number.
func (p Pattern) Rows() int { return max(len(p.Start)-1, 0) }

// Row returns the columns of its entries.
func (p Pattern) Row(i int) []int { return p.Column[p.Start[i]:p.Start[i+1]:p.Start[i+1]] }

// Find returns the place of an entry in Column, if there is one.
func (p Pattern) Find(i, j int) (place int, found bool) {
	k, found := slices.BinarySearch(p.Row(i), j)
	return p.Start[i] + k, found
}

// Union returns the entries of two patterns of one shape.
func (p Pattern) Union(q Pattern) Pattern {
	u := Pattern{Cols: p.Cols, Start: make([]int, 1, len(p.Start))}
	for i := range p.Rows() {
		u.Column = append(append(u.Column, p.Row(i)...), q.Row(i)...)
		row := u.Column[u.Start[i]:]
		slices.Sort(row)
		u.Column = u.Column[:u.Start[i]+len(slices.Compact(row))]
		u.Start = append(u.Start, len(u.Column))
	}
	return u
}

func (p Pattern) longestRow() (longest int) {
	for i := range p.Rows() {
		longest = max(longest, len(p.Row(i)))
	}
	return longest
}

// Transposed returns a row for each column.
func (p Pattern) Transposed() Pattern {
	t := Pattern{Cols: p.Rows()}
	t.Start, t.Column = group(p.Column, p.Cols)
	next := slices.Clone(t.Start)
	for i := range p.Rows() {
		for _, j := range p.Row(i) {
			t.Column[next[j]] = i
			next[j]++
		}
	}
	return t
}

// group sorts indices by keys below n, stably. Those with key k are
// order[start[k]:start[k+1]], and those with a negative one are left out.
func group(keys []int, n int) (start, order []int) {
	start = make([]int, n+2)
	for _, k := range keys {
		if k >= 0 {
			start[k+2]++
		}
	}
	for k := range n {
		start[k+2] += start[k+1]
	}
	order = make([]int, start[n+1])
	for i, k := range keys {
		if k >= 0 {
			order[start[k+1]] = i
			start[k+1]++
		}
	}
	return start[:n+1], order
}
