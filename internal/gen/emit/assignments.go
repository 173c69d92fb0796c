package emit

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

func (b *body) assignment(s *ast.AssignStmt) {
	b.prepare(slices.Concat(s.Lhs, s.Rhs)...)
	if s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
		b.assign(s.Lhs, b.splitValues(s.Rhs))
		return
	}
	operand := b.eval(s.Rhs[0])
	b.update(s.Lhs[0], s.Tok-token.ADD_ASSIGN+token.ADD, operand, "")
}

// update is x op= y. A passive x++ has the suffix.
func (b *body) update(lhs ast.Expr, op token.Token, y value, suffix string) {
	if b.addToSum(b.fusedLocal(lhs), op, y) {
		return
	}
	x := b.eval(lhs)
	if l := b.fusedLocal(lhs); l == nil && !x.twin {
		if suffix == "" {
			suffix = " " + op.String() + "= " + b.convert(y, x.place)
		}
		b.line(x.text + suffix)
		b.stored(b.holder(lhs))
		return
	}
	old, y := b.number(x, false), b.number(y, false)
	y.text = fuse.Primary(y.text)
	v := b.arithmetic(op, x.typ, old, y)
	v.pos = lhs.Pos()
	if l := b.fusedLocal(lhs); l != nil {
		b.set(l, v)
		return
	}
	b.line(x.text + " = " + b.given(v, destination{value: x, holder: b.holder(lhs)}))
	b.stored(b.holder(lhs))
}

func (b *body) fusedLocal(e ast.Expr) *local {
	if l := b.localAt(e); l != nil && l.fused {
		return l
	}
	return nil
}

// A destination is a fused variable, or else other memory.
type destination struct {
	value
	fused, holder *local
	from          value
}

// alone reports whether d is a variable that no other destination overlaps.
func (d destination) alone(all []destination) bool {
	n := 0
	for _, other := range all {
		if other.holder == d.holder {
			n++
		}
	}
	return d.variable != nil && (len(all) == 1 || n == 1 && d.variable.private)
}

// assign declares the new variables among lhs, and stores into the rest.
func (b *body) assign(lhs []ast.Expr, values []value) {
	var all []destination
	for i, e := range lhs {
		v := values[min(i, len(values)-1)] // fewer only after a refusal
		id, _ := ast.Unparen(e).(*ast.Ident)
		variable, declared := b.Info.Defs[id].(*types.Var)
		switch {
		case id != nil && id.Name == "_":
			if !v.stable && v.parts == nil { // it may panic
				b.line("_ = " + v.text)
			}
		case declared:
			b.initialize(b.local(variable), v)
		case b.localAt(e) != nil:
			all = b.destinations(all, b.localAt(e), v)
		default:
			all = append(all, destination{value: b.eval(e), holder: b.holder(e), from: v})
		}
	}
	b.store(all)
}

// destinations appends those for a store into a variable.
func (b *body) destinations(all []destination, l *local, v value) []destination {
	switch {
	case l.fused:
		return append(all, destination{fused: l, from: v})
	case l.parts == nil:
		return append(all, destination{value: b.read(l), holder: l, from: v})
	}
	for i, part := range b.partsOf(v, l) {
		all = b.destinations(all, l.parts[i], part)
	}
	return all
}

func (b *body) given(v value, to destination) string {
	if to.holder == nil {
		return b.outgoingValue(v, to.place)
	}
	return b.convert(v, to.place)
}

// store evaluates everything before it changes anything, as Go does.
func (b *body) store(to []destination) {
	var left, right []string
	nodes := make([]*fuse.Node, len(to))
	for i, d := range to {
		if d.fused != nil {
			nodes[i] = b.settle(d.from, d.fused.hint)
		} else if code := b.given(d.from, d); code != d.text || !d.alone(to) {
			left, right = append(left, d.text), append(right, code)
		}
	}
	if len(left) > 0 {
		b.line(strings.Join(left, ", ") + " = " + strings.Join(right, ", "))
	}
	for i, d := range to {
		if d.fused != nil {
			b.put(d.fused, nodes[i])
		} else {
			b.stored(d.holder)
		}
	}
}
