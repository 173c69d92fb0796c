package emit

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

// A straight region may hold loops that cannot be unrolled, if they only add up sums,
// as those over a cell's neighbours do. If one turns out long, the region is given up, and
// recorded as any other.

// summing is the state of such a loop while it is written.
type summing struct {
	sums       map[*local]*fuse.Sum
	outside    []*fuse.Node // the state before it
	iterations string       // the variable that counts them
}

// openSums reports whether a loop may be one of those. That it reads no sum, and sets none
// but by += or -=, shows only as it is written.
func (b *body) openSums(s ast.Stmt, carried []*local) bool {
	canGiveUp := b.graph.Check != "" && b.closures == 0
	if !canGiveUp || b.summing != nil || b.cut || leavesLoop(s) {
		return false
	}
	nodes := slices.Clone(b.state)
	for i, l := range b.fused {
		if nodes[i] == nil {
			nodes[i] = b.number(b.read(l), false).node
		}
	}
	loop := b.graph.Loop(b.hole())
	b.summing = &summing{map[*local]*fuse.Sum{}, slices.Clone(b.state), b.temp("iterations", "0")}
	for i, l := range b.fused {
		if b.state[i] = nodes[i]; slices.Contains(carried, l) {
			b.summing.sums[l] = b.graph.Sum(loop, nodes[i], b.temp(l.hint, nodes[i].Value))
		} else if nodes[i].Active() {
			b.state[i] = b.graph.Proxy(loop, nodes[i])
		}
	}
	return true
}

func leavesLoop(s ast.Stmt) bool {
	for n := range ast.Preorder(s) {
		jump, jumps := n.(*ast.BranchStmt)
		if _, returns := n.(*ast.ReturnStmt); returns || jumps && jump.Label != nil {
			return true
		}
	}
	return false
}

// countIteration goes at the start of each.
func (b *body) countIteration() {
	b.line(fmt.Sprintf("if %s++; %[1]s > %d {", b.summing.iterations, fuse.MaxIterations))
	b.line(fmt.Sprintf("*%s = %s.NaN()", b.graph.Check, b.imported("math", "math")))
	var zeros []string
	for _, typ := range b.resultTypes {
		zeros = append(zeros, b.name("zero"))
		b.line("var " + zeros[len(zeros)-1] + " " + typ)
	}
	b.write("return " + strings.Join(zeros, ", ") + "\n}\n")
}

// sumOf returns nil unless a variable is a sum of the loop that is being written.
func (b *body) sumOf(l *local) *fuse.Sum {
	if b.summing == nil {
		return nil
	}
	return b.summing.sums[l]
}

// addToSum writes l op= y, if that is an addend.
func (b *body) addToSum(l *local, op token.Token, y value) bool {
	s, sign := b.sumOf(l), map[token.Token]float64{token.ADD: 1, token.SUB: -1}[op]
	if s == nil || sign == 0 || b.cut {
		return false
	}
	n := b.settle(y, "term")
	b.line(s.Value + " " + op.String() + "= " + n.Value)
	b.graph.Add(s, sign, n, b.hole())
	return true
}

func (b *body) closeSums() {
	for i, l := range b.fused {
		s := b.summing.sums[l]
		if s == nil {
			b.state[i] = b.summing.outside[i]
			continue
		}
		b.state[i] = b.graph.Total(s, b.hole())
	}
	b.summing = nil
}
