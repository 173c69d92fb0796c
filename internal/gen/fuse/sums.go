package fuse

import (
	"fmt"
	"slices"
	"strings"
)

// A Loop does nothing to the numbers outside it but add to some of them. Its iterations
// record no statements. They collect arguments, and the statement that uses a sum gets those.
//
// Inside, a node from outside is seen through a proxy, whose partials add up in a variable.
// So it need not be on the tape, and it counts once however many iterations read it.
type Loop struct {
	head  *Hole // before it
	first int   // the id of its first node
}

// A Sum is a number that a Loop adds to.
type Sum struct {
	// Value is the variable with its running value.
	Value string

	loop    *Loop
	start   *Node
	args    string // the variable with the arguments so far
	width   int    // those of an iteration
	proxies []Arg  // each with the variable of its partial
	uses    int    // by statements
}

// MaxIterations is the most that a Loop is meant for. A longer one is likely to read the same
// numbers again and again, and each time they would be arguments.
const MaxIterations = 32

// Loop starts one, after the hole.
func (g *Graph) Loop(head *Hole) *Loop {
	g.HasLoops = true
	return &Loop{head, len(g.nodes)}
}

// Proxy returns what stands for an active node within a loop.
func (g *Graph) Proxy(l *Loop, n *Node) *Node {
	return g.Leaf(l.head.Block, &Real{block: l.head.Block, proxies: n}, n.Value, n.Double)
}

// Sum starts one from a node, whose value the variable has by the start of the loop.
func (g *Graph) Sum(l *Loop, start *Node, value string) *Sum {
	s := &Sum{Value: value, loop: l, start: start, args: g.Name("args")}
	l.head.WriteString(g.Later(func() string {
		// That much stays on the stack. More is as right, and only slower.
		room := min(s.width*MaxIterations, 12*s.width+16) + maxFixed
		return fmt.Sprintf("%s := make([]%s.Arg, 0, %d)\n%s", s.args, g.Package, room, g.Keep(s.args))
	}))
	return s
}

// Add adds sign times n to the derivative of a sum.
func (g *Graph) Add(s *Sum, sign float64, n *Node, at *Hole) {
	if !n.Active() {
		return
	}
	addend := g.Op(at.Block, n.Value, n.Double, Arg{n, Constant(sign)})
	addend.addsTo, addend.sinks, addend.sink = s, 1, at
	seen := map[*Node]bool{}
	for queue := []*Node{n}; len(queue) > 0; queue = queue[1:] {
		switch m := queue[0]; {
		case !m.Active() || seen[m]:
		case m.leaf && m.real.proxies != nil && s.partialBy(m.real) == "":
			partial := g.Name("d")
			g.declare(s.loop.head, partial, "float64")
			s.proxies = append(s.proxies, Arg{m, Singular(partial)})
		default:
			seen[m], g.Failed = true, g.Failed || m.id < s.loop.first && !m.leaf
			for _, a := range m.args {
				queue = append(queue, a.Of)
			}
		}
	}
}

func (s *Sum) partialBy(proxy *Real) string {
	if k := slices.IndexFunc(s.proxies, func(a Arg) bool { return a.Of.real == proxy }); k >= 0 {
		return s.proxies[k].Partial.text
	}
	return ""
}

// Total returns the node of a sum after its loop, which ends before the hole.
func (g *Graph) Total(s *Sum, after *Hole) *Node {
	collected := g.Held(g.Name("y"), after.Block)
	collected.sum = s
	after.WriteString(g.Later(func() string {
		if s.uses < 2 {
			return ""
		}
		return fmt.Sprintf("%s%s := %s.Statement(float64(%s), %s...)\n", after.Origin, collected.Name, g.Tape, s.Value, s.args)
	}))
	args := []Arg{{s.start, Constant(1)}, {g.Leaf(after.Block, collected, s.Value, s.start.Double), Constant(1)}}
	for _, p := range s.proxies {
		args = append(args, Arg{p.Of.real.proxies, p.Partial})
	}
	total := g.Op(after.Block, s.Value, s.start.Double, args...)
	total.Bind(after)
	return total
}

// collect writes an addend.
func (g *Graph) collect(n *Node) {
	s, at := n.addsTo, n.sink
	terms := g.accumulate(n.args, at)
	g.check(terms, at)
	terms = slices.DeleteFunc(terms, func(t term) bool {
		if t.of.proxies != nil {
			at.Line(s.partialBy(t.of) + " += " + t.partial.String())
		}
		return t.of.proxies != nil
	})
	if len(terms) > 0 {
		at.Line(s.args + " = append(" + s.args + g.arguments(terms) + ")")
	}
	s.width += len(terms)
}

// withSums returns the code of a statement that may take over the arguments of sums.
// Whether it is a sum's only user is known once all statements are written.
func (g *Graph) withSums(n *Node, terms []term, at *Hole) string {
	alone := func(t term) bool { return t.of.sum != nil && t.of.sum.uses == 1 }
	for _, t := range terms {
		if t.of.sum == nil {
			continue
		}
		t.of.sum.uses++
		if args, k := t.of.sum.args, g.Name("k"); t.partial != Constant(1) {
			at.WriteString(g.Later(func() string {
				if !alone(t) {
					return ""
				}
				return fmt.Sprintf("%sfor %s := range %s {\n%[3]s[%[2]s].Partial *= %[4]s\n*%[5]s += %[3]s[%[2]s].Partial\n}\n", at.Origin, k, args, t.partial, g.Check)
			}))
		}
	}
	return g.Later(func() string {
		var list string
		for _, t := range terms {
			switch {
			case alone(t) && list == "":
				list = t.of.sum.args
			case alone(t):
				list = "append(" + list + ", " + t.of.sum.args + "...)"
			}
		}
		if list == "" {
			return g.call(n, terms)
		}
		if others := slices.DeleteFunc(slices.Clone(terms), alone); len(others) > 0 {
			list = "append(" + list + g.arguments(others) + ")"
		}
		return fmt.Sprintf("%s.Statement(%s, %s...)", g.Tape, n.double(), list)
	})
}

// arguments returns terms as further parameters of the type Arg.
func (g *Graph) arguments(terms []term) string {
	var code strings.Builder
	for _, t := range terms {
		fmt.Fprintf(&code, ", %s.Arg{Partial: %s, Of: %s}", g.Package, t.partial, t.of.ref)
	}
	return code.String()
}
