package simd

import (
	"slices"

	"github.com/backflow-ad/backflow/internal/kernel"
)

// An exponential is one long chain, and runs well only beside many others. So a
// program that has some goes in stages. Each but the last leaves arguments in the
// rows where their exponentials belong, and a kernel then takes those of whole rows.

// A stage is a program without exponentials, and the rows that get them after it.
type stage struct {
	program Program
	rows    []int
	*compiled
}

// stages returns nil if p takes an exponential that it does not put in a row as it is.
func (p Program) stages() (stages []stage) {
	levels, homes, last := make([]int, len(p)), map[int]int{}, 0
	for i, in := range p {
		for _, v := range in.Values() {
			levels[i] = max(levels[i], levels[v])
		}
		if in.Op == Exp {
			home := slices.IndexFunc(p, func(u Instruction) bool { return u.Op == Put && u.Operands[0] == i })
			if home < 0 {
				return nil
			}
			homes[i], levels[i] = home, levels[i]+1
			last = max(last, levels[i])
		}
	}
	for level := range last + 1 {
		var s stage
		part := slices.Clone(p)
		for i, in := range p {
			exp := in.Operands[0]
			switch {
			case in.Op == Exp:
				part[i] = Instruction{Get, [3]int{p[homes[i]].Operands[1]}}
			case in.Op < Put:
			case homes[exp] == i && levels[exp] == level+1:
				part[i].Operands[0], s.rows = p[exp].Operands[0], append(s.rows, in.Operands[1])
			case homes[exp] == i || level < last:
				part[i] = Instruction{Op: Zero}
			}
		}
		s.program = part
		stages = append(stages, s)
	}
	return stages
}

func runStages(stages []stage, n, rowLength int, rows, sums, args []float64) bool {
	if n+kernel.ExpBlock > rowLength {
		return false
	}
	for i := range stages {
		s := &stages[i]
		if !s.run(n, rowLength, rows, sums, args) {
			for _, earlier := range stages[:i] {
				for _, row := range earlier.rows {
					clear(rows[row*rowLength:][:n+kernel.ExpBlock])
				}
			}
			return false
		}
		for _, row := range s.rows {
			kernel.Exp(rows[row*rowLength:], n)
		}
	}
	return true
}
