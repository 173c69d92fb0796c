package fuse

import (
	"fmt"
	"slices"
	"strings"
)

// A term is a partial by a taped number.
type term struct {
	of      *Real
	partial Factor
}

// maxFixed is the most arguments for which the tape has a method of its own.
const maxFixed = 8

// write fills the holes of a node, after those of its arguments.
func (g *Graph) write(n *Node) {
	g.Failed = g.Failed || g.HasLoops && n.role == statement && n.addsTo == nil && n.block.loop.parent != nil
	switch {
	case n.addsTo != nil:
		g.collect(n)
	case n.role == statement && n.join != nil:
		r := g.record(n)
		g.declare(n.join.Head, r.Name, g.Type())
		for i, at := range n.join.Edges {
			at.Line(r.Name + " = " + g.taped(n.args[i].Of, at))
		}
	case n.role == statement:
		at := n.def
		if at == nil || n.sinks == 1 && len(n.roots) == 0 && !n.forced {
			at = n.sink
		}
		r := g.record(n)
		r.block = at.Block
		at.Line(r.Name + " := " + g.statement(n, g.accumulate(n.args, at), at))
		at.WriteString(g.Keep(r.Name))
	case n.role == form && n.join != nil:
		g.mergeForms(n)
	case n.role == form:
		for _, t := range g.accumulate(n.args, n.def) {
			n.terms = append(n.terms, term{t.of, g.pin(t.partial, n.def)})
		}
	}
}

// taped returns the code of an arm as a tape.Real.
func (g *Graph) taped(arm *Node, at *Hole) string {
	switch {
	case !arm.Active():
		return g.constant(arm)
	case arm.leaf || arm.role == statement:
		return arm.real.Name
	}
	return g.statement(arm, g.accumulate([]Arg{{arm, Constant(1)}}, at), at)
}

func (g *Graph) statement(n *Node, terms []term, at *Hole) string {
	if len(terms) == 0 {
		return g.constant(n)
	}
	if g.Tangent != nil {
		return g.pushForward(n, terms, at)
	}
	g.involve(n, terms, at)
	g.Bytes += 9 + 12*len(terms)
	if g.Check != "" {
		g.check(terms, at)
	}
	if slices.ContainsFunc(terms, func(t term) bool { return t.of.sum != nil }) {
		return g.withSums(n, terms, at)
	}
	return g.call(n, terms)
}

func (g *Graph) call(n *Node, terms []term) string {
	if len(terms) > maxFixed {
		return fmt.Sprintf("%s.Statement(%s%s)", g.Tape, n.double(), g.arguments(terms))
	}
	var code strings.Builder
	fmt.Fprintf(&code, "%s.Statement%d(%s", g.Tape, len(terms), n.double())
	for _, t := range terms {
		fmt.Fprintf(&code, ", %s, %s", t.partial, t.of.ref)
	}
	return code.String() + ")"
}

func (g *Graph) check(terms []term, at *Hole) {
	var names []string
	for i, t := range terms {
		if terms[i].partial = g.pin(t.partial, at); t.partial.wild && t.partial.text != "" {
			names = append(names, terms[i].partial.text)
		}
	}
	if len(names) > 0 {
		at.Line("*" + g.Check + " += " + strings.Join(names, " + "))
	}
}

// accumulate sweeps backwards from args through inlined nodes, and returns the
// partials by the taped numbers that it reaches.
func (g *Graph) accumulate(args []Arg, at *Hole) []term {
	adjoints, partials := map[*Node][]Factor{}, map[*Real][]Factor{}
	var queue []*Node // by id, so that a node comes off after all its users
	var order []*Real
	reach := func(r *Real, f Factor) {
		if partials[r] == nil {
			order = append(order, r)
		}
		partials[r] = append(partials[r], f)
	}
	push := func(n *Node, f Factor) {
		switch {
		case !n.Active():
		case n.leaf || n.role == statement:
			reach(n.real, f)
		default:
			if i, found := slices.BinarySearchFunc(queue, n, func(a, b *Node) int { return a.id - b.id }); !found {
				queue = slices.Insert(queue, i, n)
			}
			adjoints[n] = append(adjoints[n], f)
		}
	}
	for _, a := range args {
		push(a.Of, a.Partial)
	}
	for len(queue) > 0 {
		n := queue[len(queue)-1]
		queue = queue[:len(queue)-1]
		adjoint := sum(adjoints[n])
		if n.role == form && len(n.terms) > 1 || n.role != form && len(n.args) > 1 || len(adjoint.text) > 60 {
			adjoint = g.pin(adjoint, at)
		}
		if n.role == form {
			for _, t := range n.terms {
				reach(t.of, g.times(adjoint, t.partial))
			}
			continue
		}
		for _, a := range n.args {
			push(a.Of, g.times(adjoint, a.Partial))
		}
	}
	var terms []term
	for _, r := range order {
		if partial := sum(partials[r]); !partial.zero() {
			terms = append(terms, term{r, partial})
		}
	}
	return terms
}

// pin puts a factor in a variable, unless it is in one.
func (g *Graph) pin(f Factor, at *Hole) Factor {
	if f.text != "" && !Identifier(f.text) {
		name := g.Name("d")
		at.Line(name + " := " + f.text)
		at.WriteString(g.Keep(name))
		f.text = name
	}
	return f
}

// mergeForms gives a merge a variable for each partial, which every edge sets
// or leaves at zero.
func (g *Graph) mergeForms(n *Node) {
	j := n.join
	for i, at := range j.Edges {
		for _, t := range g.accumulate(n.args[i:i+1], at) {
			if !t.of.block.Encloses(n.block) {
				t.of = g.share(j, i, t.of)
			}
			k := slices.IndexFunc(n.terms, func(u term) bool { return u.of == t.of })
			if k < 0 {
				k, n.terms = len(n.terms), append(n.terms, term{t.of, Factor{k: 1, text: g.Name("d")}})
				g.declare(j.Head, n.terms[k].partial.text, "float64")
			}
			merged := &n.terms[k].partial
			merged.wild = merged.wild || t.partial.wild
			at.Line(merged.text + " = " + t.partial.String())
		}
	}
}

// share carries the place of r out of the path that ends in an edge.
func (g *Graph) share(j *Join, edge int, r *Real) *Real {
	if j.slots == nil {
		j.slots = make([]map[*Real]*Real, len(j.Edges))
	}
	if j.slots[edge] == nil {
		j.slots[edge] = map[*Real]*Real{}
	}
	slots := j.slots[edge]
	if slots[r] == nil {
		if len(slots) == len(j.shared) {
			name := g.Name("x")
			j.shared = append(j.shared, &Real{ref: name, block: j.Head.Block})
			g.declare(j.Head, name, g.refType())
		}
		shared := j.shared[len(slots)]
		if slots[r] = shared; r.sum != nil {
			r.sum.uses += 2 // it needs a place on the tape
		}
		j.Edges[edge].Line(shared.ref + " = " + r.ref)
	}
	return slots[r]
}
