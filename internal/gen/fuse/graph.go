// Package fuse decides which results of a function's arithmetic become tape
// statements, and writes the code for their partials.
//
// The generator writes the code for values as it goes, and leaves holes in it.
// Meanwhile it builds a graph whose leaves are copies of taped numbers. Since
// they are copies, no store through an alias can change what a node means. When
// the function is complete, each node becomes one of three things:
//
//   - a part of its only user;
//   - a form, whose partials by its leaves are kept in variables for its users;
//   - a statement on the tape.
//
// A node is differentiated once, and a form has a bounded number of leaves, so
// the code grows linearly with the source.
package fuse

import (
	"strconv"
	"strings"
)

// A Graph is the active arithmetic of one function and its closures.
type Graph struct {
	// Name returns an unused variable name that starts with the prefix.
	Name func(prefix string) string

	// Keep returns a line that makes a variable count as used, if it must.
	Keep func(name string) string

	// Tape is the variable that holds the tape, Package the name of its package,
	// and ABI that of package abi.
	Tape, Package, ABI string

	// Tangent is set if there is no tape.
	Tangent *Tangent

	// Dense asks for a Jacobian: only what must be on the tape is a statement.
	Dense bool

	// Check, if set, names a *float64 to which every partial is added. Products
	// are then plain ones, so that zero times infinity shows there as NaN.
	Check string

	// Bytes is the size of all statements that Finish has written.
	Bytes int

	// HasLoops says that there is a Loop, and so that all loops are such. Failed says that the
	// code is not to be used, since one of them would record statements.
	HasLoops, Failed bool

	// Involved are the suspects of those statements.
	Involved []Involvement

	nodes []*Node
	holes []func() string
}

// A Block is a pair of braces in the code.
type Block struct {
	parent *Block
	loop   *Block // the innermost one that can run many times
	depth  int
	head   *Hole
}

// A Hole is a place in the code for lines that are written later.
type Hole struct {
	Block  *Block
	Origin string // goes before each line, to say where it comes from
	strings.Builder
}

// A Real is a variable that holds a taped number, or just its place.
type Real struct {
	Name     string
	ref      string
	block    *Block // where it is declared
	reloaded bool

	// These two are not on the tape; see Loop.
	proxies *Node
	sum     *Sum // the arguments that it has collected
}

// A Node is a number. One without a Real, arguments or arms is passive.
type Node struct {
	// Value is its code, of the number's plain type. It has no side effects.
	Value  string
	Double bool // that type is float64

	id    int
	real  *Real // of a leaf or statement
	leaf  bool
	args  []Arg
	join  *Join // with an argument for each edge
	block *Block
	def   *Hole // set if it may be used more than once
	sink  *Hole // where it was last needed as a tape.Real
	sinks int
	plan

	suspect *Suspect
	addsTo  *Sum
}

// An Arg is a node's dependence on another.
type Arg struct {
	Of      *Node
	Partial Factor
}

// A Join is a place where several paths meet.
type Join struct {
	Head  *Hole   // before they part
	Edges []*Hole // at the end of each

	// The paths share variables for the leaves that only they can see.
	shared []*Real
	slots  []map[*Real]*Real
}

const marker = "\x00"

// Later returns a marker, which Finish replaces by the result of text.
func (g *Graph) Later(text func() string) string {
	g.holes = append(g.holes, text)
	return marker + strconv.Itoa(len(g.holes)-1) + marker
}

// Hole returns a new hole and its marker.
func (g *Graph) Hole(b *Block, origin string) (*Hole, string) {
	h := &Hole{Block: b, Origin: origin}
	return h, g.Later(h.String)
}

// Block returns a new block, and the marker that must open its code.
func (g *Graph) Block(parent *Block, loop bool) (b *Block, head string) {
	b = &Block{parent: parent}
	if b.loop = b; parent != nil {
		if b.depth = parent.depth + 1; !loop {
			b.loop = parent.loop
		}
	}
	b.head, head = g.Hole(b, "")
	return b, head
}

// Encloses reports whether inner is b or lies within it.
func (b *Block) Encloses(inner *Block) bool {
	for inner != nil && inner.depth > b.depth {
		inner = inner.parent
	}
	return inner == b
}

// Held returns the Real for a variable that is never assigned again.
func (g *Graph) Held(name string, b *Block) *Real {
	if g.Tangent != nil {
		return &Real{Name: name, ref: name + ".Tangent", block: b}
	}
	return &Real{Name: name, ref: name + ".Ref()", block: b}
}

// Load returns a new Real, and the start of the assignment that fills it.
func (g *Graph) Load(b *Block) (r *Real, assign string) {
	r = g.Held(g.Name("x"), b)
	return r, g.Later(func() string {
		if r.reloaded {
			return r.Name + " = "
		}
		return r.Name + " := "
	})
}

// Reload notes that r is given the same number again in a block that cannot see
// the first load. Both then count as one argument.
func (r *Real) Reload(b *Block) {
	for r.reloaded = true; !r.block.Encloses(b); {
		r.block = r.block.parent
	}
}

func (g *Graph) add(n *Node, b *Block) *Node {
	n.id, n.block, g.nodes = len(g.nodes), b, append(g.nodes, n)
	return n
}

// Leaf returns a node for the number in r.
func (g *Graph) Leaf(b *Block, r *Real, value string, double bool) *Node {
	return g.add(&Node{Value: value, Double: double, real: r, leaf: true}, b)
}

// Op returns a node for a function of others. Nil ones are passive.
func (g *Graph) Op(b *Block, value string, double bool, args ...Arg) *Node {
	n := &Node{Value: value, Double: double}
	for _, a := range args {
		if a.Of.Active() && !a.Partial.zero() {
			n.args = append(n.args, a)
		}
	}
	return g.add(n, b)
}

// Merge returns a node that is one of the given ones, by the edge that was taken.
// They must be bound, and def must come after the join.
func (g *Graph) Merge(j *Join, def *Hole, value string, double bool, arms []*Node) *Node {
	n := &Node{Value: value, Double: double, def: def}
	for _, arm := range arms {
		if n.args = append(n.args, Arg{arm, Constant(1)}); arm.Active() {
			n.join = j
		}
	}
	if n.join == nil {
		n.args = nil
	}
	return g.add(n, j.Head.Block)
}

// Active reports whether n may depend on an input.
func (n *Node) Active() bool { return n != nil && (n.leaf || len(n.args) > 0) }

// Bound reports whether n can be used any number of times.
func (n *Node) Bound() bool { return n.leaf || n.def != nil }

// Bind notes that the value of n is in a variable by the time of def.
func (n *Node) Bind(def *Hole) { n.def = def }

// Read notes a use in b of a node that a variable holds. What a loop uses from
// outside is recorded once, before it.
func (n *Node) Read(b *Block) { n.forced = n.forced || n.block.loop != b.loop }

// Sink returns the code of n as a tape.Real, valid after the hole.
func (g *Graph) Sink(n *Node, at *Hole) string {
	if !n.Active() {
		return g.constant(n)
	}
	n.sinks++
	n.sink = at
	return g.record(n).Name
}

func (g *Graph) constant(n *Node) string { return g.Const(n.double()) }

func (n *Node) double() string {
	if n.Double {
		return n.Value
	}
	return "float64(" + n.Value + ")"
}

func (g *Graph) record(n *Node) *Real {
	if n.real == nil {
		n.real = g.Held(g.Name("y"), n.block)
	}
	return n.real
}

// Finish plans the graph and returns text with its markers replaced.
func (g *Graph) Finish(text string) string {
	g.decide()
	declared := map[*Real]bool{}
	for _, n := range g.nodes {
		if r := n.real; n.leaf && r.reloaded && !declared[r] {
			declared[r] = true
			g.declare(r.block.head, r.Name, g.Type())
		}
		g.write(n)
	}
	return g.Expand(text)
}

// Expand replaces the markers in text. It is for use within Later.
func (g *Graph) Expand(text string) string {
	var out strings.Builder
	g.expand(&out, text)
	return out.String()
}

func (g *Graph) expand(out *strings.Builder, text string) {
	for {
		before, rest, found := strings.Cut(text, marker)
		out.WriteString(before)
		if !found {
			return
		}
		number, after, _ := strings.Cut(rest, marker)
		i, _ := strconv.Atoi(number) // Later wrote it
		g.expand(out, g.holes[i]())
		text = after
	}
}

// Marked reports whether text has holes.
func Marked(text string) bool { return strings.Contains(text, marker) }

// Line adds a line of code.
func (h *Hole) Line(code string) { h.WriteString(h.Origin + code + "\n") }

func (g *Graph) declare(h *Hole, name, typ string) {
	h.WriteString("var " + name + " " + typ + "\n" + g.Keep(name))
}
