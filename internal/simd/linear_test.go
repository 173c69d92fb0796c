package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The random loops read the rows below chainRow, which are stencils but for the
// last. Then come a chain, some carried numbers, and plain results.
const (
	chainRow, carriedRow, resultRow, allRows = 6, 7, 13, 16
	beyond, partialRows                      = 2, 6
)

func randomLinear(r *rand.Rand) (l Linear) {
	var results []Cell
	for row := range allRows {
		fixed := row == chainRow-1 || carriedRow <= row && row < resultRow
		for offset := range beyond + 1 {
			c := Cell{row, offset, fixed}
			if offset > 0 && (fixed || row >= resultRow) {
				break
			}
			if row < resultRow && (row == 0 || r.IntN(4) > 0) {
				l.Nodes = append(l.Nodes, Node{Cell: c})
			}
			if row > chainRow || row == chainRow && r.IntN(2) == 0 {
				results = append(results, c)
			}
		}
		if row == chainRow || row > chainRow && fixed {
			l.Starts = append(l.Starts, Start{row, []int{None, map[bool]int{true: chainRow - 1}[fixed]}[r.IntN(2)]})
		}
	}
	for range r.IntN(30) {
		var n Node
		for range 1 + r.IntN(4) {
			t := Term{Node: r.IntN(len(l.Nodes)), Factor: []Factor{One, MinusOne, Always, Always}[r.IntN(4)]}
			if t.noted() {
				t.Row = r.IntN(partialRows)
			}
			n.Terms = append(n.Terms, t)
		}
		l.Nodes = append(l.Nodes, n)
	}
	for _, c := range results {
		l.Results = append(l.Results, Result{c, r.IntN(len(l.Nodes)+1) - 1})
	}
	return l
}

// randomStrip has arguments that overlap in every way, in the first numbers, and
// results in the others.
func randomStrip(r *rand.Rand, lanes int) (s *Strip, numbers []float64, arguments int) {
	const shared = 40
	s = &Strip{Iterations: 1 + r.IntN(12), Lanes: lanes, Rows: make([][]Piece, allRows), Partials: make([]float64, partialRows*rowLength)}
	numbers = make([]float64, (shared+allRows*rowLength)*lanes)
	for row := range allRows {
		left := s.Iterations + beyond
		if row == chainRow-1 || carriedRow <= row && row < resultRow {
			left = 1
		} else if row >= resultRow {
			left -= beyond
		}
		for left > 0 {
			p := Piece{numbers, (shared/2 + r.IntN(4)) * lanes, (r.IntN(4) - 1) * lanes, 1 + r.IntN(min(left, 8))}
			if row >= chainRow {
				p.First, p.Stride = (shared+row*rowLength+s.length(row))*lanes, lanes
			}
			s.Rows[row], left = append(s.Rows[row], p), left-p.Count
		}
	}
	for i := range s.Partials {
		s.Partials[i] = []float64{0, r.Float64() - 0.5, r.Float64()}[r.IntN(3)]
	}
	return s, numbers, shared * lanes
}

// element returns the lanes of one.
func (s *Strip) element(c Cell, i int) []float64 {
	if i += c.Offset; c.Fixed {
		i = 0
	}
	for _, p := range s.Rows[c.Row] {
		if i < p.Count {
			return p.Numbers[p.First+i*p.Stride:][:s.Lanes]
		}
		i -= p.Count
	}
	return nil
}

// follow does what the types say, on one lane.
func follow(l Linear, s *Strip, lane int) {
	for _, start := range l.Starts {
		for i := range s.length(start.Row) {
			if s.element(Cell{Row: start.Row}, i)[lane] = 0; start.From != None {
				s.element(Cell{Row: start.Row}, i)[lane] = s.element(Cell{Row: start.From}, i)[lane]
			}
		}
	}
	for i := range s.Iterations {
		values := map[int]float64{}
		for k, n := range l.Nodes {
			if len(n.Terms) == 0 {
				values[k] = s.element(n.Cell, i)[lane]
			}
			for _, t := range n.Terms {
				factor := map[Factor]float64{One: 1, MinusOne: -1, Always: s.Partials[t.Row*rowLength+i]}[t.Factor]
				values[k] += float64(factor * values[t.Node])
			}
		}
		for _, r := range l.Results {
			s.element(r.Cell, i)[lane] = values[r.Node]
		}
	}
}

func derivativeOf(t *testing.T, l Linear) *Derivative {
	parsed, err := parseLinear(l.String())
	require.NoError(t, err)
	require.Equal(t, l, parsed)
	d, err := FindDerivative(l.String(), rowLength)
	require.NoError(t, err)
	return d
}

func TestRandomDerivatives(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 1))
	for round := range 60 {
		l := randomLinear(r)
		d := derivativeOf(t, l)
		s, numbers, arguments := randomStrip(r, []int{1, 2, 4, 8, 8, 15}[round%6])
		d.Note(s, func() {})
		for i := range numbers {
			numbers[i] = r.NormFloat64()
		}
		sweep := func(direction func(*Strip), from []float64) []float64 {
			copy(numbers, from)
			direction(s)
			return slices.Clone(numbers)
		}
		before := slices.Clone(numbers)
		tangents := sweep(d.Forward, before)
		require.Equal(t, sweep(func(s *Strip) {
			for lane := range s.Lanes {
				follow(l, s, lane)
			}
		}, before), tangents, l)

		// Both directions are linear maps of all numbers, and one is the transpose of the other.
		seeds := slices.Clone(before)
		r.Shuffle(len(seeds), func(i, j int) { seeds[i], seeds[j] = seeds[j], seeds[i] })
		adjoints := sweep(d.Reverse, seeds)
		difference, size := 0.0, 0.0
		for i := range numbers {
			difference += seeds[i]*tangents[i] - adjoints[i]*before[i]
			size += math.Abs(seeds[i] * tangents[i])
		}
		require.InDelta(t, 0, difference, 1e-13*size, l)

		before[arguments/2+r.IntN(4*s.Lanes)], seeds[arguments+resultRow*rowLength*s.Lanes] = math.Inf(1), math.Inf(-1)
		tangents, adjoints = sweep(d.Forward, before), sweep(d.Reverse, seeds)
		s.finite = false // which leaves all to the Go code
		same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
		require.True(t, slices.EqualFunc(sweep(d.Forward, before), tangents, same), l)
		require.True(t, slices.EqualFunc(sweep(d.Reverse, seeds), adjoints, same), l)
		assert.Equal(t, available, d.reverse.routines[0]() != nil)
	}
}

func TestBadDerivativesAreRefused(t *testing.T) {
	for _, text := range []string{
		"", "v0 get,0,0", "v1 fetch,0,0", "v1 get,0", "v1 get,-1,0", "v1 sum", "v1 sum,0+", "v1 get,0,0 sum,0", "v1 get,0,0 sum,0*",
		"v1 get,0,0 put,1,0,1", "v1 start,1,-2",
	} {
		_, err := FindDerivative(text, rowLength)
		assert.Error(t, err, text)
	}
}
