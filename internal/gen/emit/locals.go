package emit

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

// A local is a variable of the source.
//
// A fused one is an active number that nothing else can reach. It lives in the
// graph, and is put in its home, a variable of the twin, only to go round a loop.
type local struct {
	place
	hint, name string
	assigned   []token.Pos
	fused      bool
	private    bool // no pointer or closure reaches it
	stable     bool // it never changes
	held       *fuse.Real
	separable  bool     // it is private, and indexed only by constants
	parts      []*local // if it is split, and then it has no home

	index    int // in the flow
	homeRead bool
}

func (b *body) local(v *types.Var) *local {
	u := b.facts.Of(v)
	l := &local{place: b.slot(b.in.Var(v), v.Type()), hint: v.Name(), assigned: u.Assigned, private: !u.Addressed && !u.Captured}
	l.stable = !u.Addressed && len(u.Assigned) == 0
	l.fused = l.twin && activity.Real(l.typ) && l.private && !b.rigid()
	l.separable = l.private && !slices.ContainsFunc(u.Indexes, func(e ast.Expr) bool { return !b.fixed(e) })
	b.locals[v] = l
	return l
}

func (l *local) home(b *body) string {
	if l.name == "" {
		l.name = b.name(l.hint)
	}
	return l.name
}

// enter brings a fused variable into scope, with its number at home.
func (b *body) enter(l *local) {
	l.index, b.fused, b.state = len(b.fused), append(b.fused, l), append(b.state, nil)
}

// receive returns the name under which Go should give us the value of v, as a
// parameter say, and a function that writes what is left to do in v's scope.
func (b *body) receive(v *types.Var, from place) (string, func()) {
	l := b.local(v)
	if l.twin != from.twin {
		name := b.name(l.hint)
		return name, func() {
			b.write(keep(name))
			b.initialize(l, value{place: from, text: name, stable: true, pos: v.Pos()})
		}
	}
	return l.home(b), func() {
		b.write(keep(l.name))
		if b.hold(l); l.fused {
			b.enter(l)
		}
	}
}

// hold spares copies of a number that never changes.
func (b *body) hold(l *local) {
	if l.stable && l.twin && activity.Real(l.typ) {
		l.held = b.graph.Held(b.unwrap(value{place: l.place, text: l.name}), b.block)
	}
}

// declare gives a new variable its zero value.
func (b *body) declare(l *local) {
	if l.fused {
		b.initialize(l, b.zero(l.typ))
		return
	}
	if b.split(l) {
		for _, part := range l.parts {
			b.declare(part)
		}
		return
	}
	b.write("var " + l.home(b) + " " + b.typeOf(l.place) + "\n" + keep(l.name))
}

func (b *body) zero(t types.Type) value { return value{place: place{typ: t}, text: "0", loose: true} }

func (b *body) initialize(l *local, v value) {
	if (v.parts != nil || !l.stable) && b.split(l) { // a mere copy gains nothing
		for i, part := range b.partsOf(v, l) {
			b.initialize(l.parts[i], part)
		}
		return
	}
	if !l.fused {
		code := b.exact(v, l.place)
		b.line(l.home(b) + " := " + code)
		b.write(keep(l.name))
		b.hold(l)
		return
	}
	typ := b.typeOf(l.place)
	b.write(b.graph.Later(func() string {
		if !l.homeRead {
			return ""
		}
		return "var " + l.name + " " + typ + "\n"
	}))
	node := b.settle(v, l.hint)
	b.enter(l)
	b.state[l.index] = node
}

func (b *body) set(l *local, v value) { b.put(l, b.settle(v, l.hint)) }

func (b *body) put(l *local, n *fuse.Node) {
	b.state[l.index], b.crooked = n, b.crooked || b.sumOf(l) != nil
}

// settle makes a number into a node that keeps its value and can be used again.
func (b *body) settle(v value, hint string) *fuse.Node {
	if v = b.number(v, false); v.loose || v.constant {
		code, inert := b.exact(v, v.place), v.constant || v.text == "0"
		if v = (value{place: v.place, text: code}); inert {
			v.text, v.stable = b.name(hint), true
			b.write(spare(v.text+" := "+code, v.text))
		}
	}
	if v = b.pin(v, hint); !v.node.Active() {
		return b.graph.Op(b.block, v.text, isDouble(v.typ))
	}
	if !v.node.Bound() {
		v.node.Bind(b.hole())
	}
	return v.node
}

func (b *body) read(l *local) value {
	if l.parts != nil {
		v := value{place: l.place}
		for _, part := range l.parts {
			v.parts = append(v.parts, b.read(part))
		}
		return v
	}
	if l.fused {
		b.crooked = b.crooked || b.sumOf(l) != nil
		if n := b.state[l.index]; n != nil {
			n.Read(b.block)
			return value{place: place{typ: l.typ}, text: n.Value, node: n, stable: true}
		}
		l.homeRead = true
	}
	return value{place: l.place, text: l.home(b), stable: l.stable, held: l.held, variable: l}
}

// flush puts the numbers of fused variables in their homes, if anything looks there.
func (b *body) flush(list []*local) {
	for _, l := range list {
		n := b.state[l.index]
		if n == nil {
			continue
		}
		before, at := b.hole(), b.hole()
		b.finally = append(b.finally, func() {
			if l.homeRead {
				at.Line(l.name + " = " + b.wrap(l.typ, b.graph.Sink(n, before)))
			}
		})
	}
}
