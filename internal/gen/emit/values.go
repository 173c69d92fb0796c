package emit

import (
	"go/token"
	"go/types"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

// A place is how something is represented.
type place struct {
	typ  types.Type // in the plain code
	twin bool
	cut  bool // it is marked //ad:passive
}

// A value is the code for an expression, which has no side effects left.
type value struct {
	place
	text  string
	pos   token.Pos
	parts []value    // if it is split, and then it has no text
	node  *fuse.Node // if active, the number is in the graph and text is its plain value

	stable   bool // text is cheap, and gives the same for as long as it is in scope
	omitted  bool // by a literal
	constant bool
	literal  *float64 // a constant that does not depend on a name
	loose    bool     // text may take its type from the context
	held     *fuse.Real
	variable *local // text is its name
}

func (v value) active() bool { return v.twin || v.node.Active() }

func (g *generator) slot(c *activity.Cell, t types.Type) place {
	return place{t, c.On() && g.Differs(t), c.Declared()}
}

// full is the place in which all of a t is active.
func (g *generator) full(t types.Type) place { return place{typ: t, twin: g.Differs(t)} }

// part is an element of a place.
func (g *generator) part(of place, t types.Type) place {
	return place{t, of.twin && g.Differs(t), of.cut}
}

func isDouble(t types.Type) bool {
	return types.Identical(t, types.Typ[types.Float64]) || types.Identical(t, types.Typ[types.Complex128])
}

// widen returns the code of a passive number as float64 or complex128.
func widen(v value) string {
	switch {
	case isDouble(v.typ) && !v.constant:
		return v.text
	case activity.Complex(v.typ):
		return "complex128(" + v.text + ")"
	}
	return "float64(" + v.text + ")"
}

// unwrap returns the twin of a number as a tape.Real or twin.Complex, and wrap goes back.
func (b *body) unwrap(v value) string {
	if isDouble(v.typ) {
		return v.text
	}
	return cast(b.carrier(v.typ), v.text)
}

func (b *body) wrap(t types.Type, code string) string {
	if isDouble(t) {
		return code
	}
	return cast(b.twinType(t), code)
}

// number loads a real number into the graph. With valueOnly it gives a passive one.
func (b *body) number(v value, valueOnly bool) value {
	if valueOnly {
		return b.lower(v)
	}
	if b.cut {
		return b.cutOff(v)
	}
	if !v.twin || !activity.Real(v.typ) {
		return v
	}
	r := b.load(v)
	text := b.narrow(v.typ, b.graph.Value(r.Name))
	return value{place: place{typ: v.typ}, text: text, pos: v.pos, stable: true, node: b.graph.Leaf(b.block, r, text, isDouble(v.typ))}
}

func (b *body) narrow(t types.Type, code string) string {
	if isDouble(t) {
		return code
	}
	return cast(b.plainType(t), code)
}

// pin makes a value stable.
func (b *body) pin(v value, hint string) value {
	if v.parts != nil {
		return mapped(v, func(_ int, part value) value { return b.pin(part, hint) })
	}
	if v.stable || v.omitted {
		return v
	}
	code := v.text
	if !v.active() {
		code = b.exact(v, place{typ: types.Default(v.typ)})
	}
	v = value{place: v.place, text: b.temp(hint, code), pos: v.pos, node: v.node, stable: true}
	if v.node.Active() {
		v.node.Value = v.text
	}
	return b.holding(v)
}

// holding spares a copy of a taped number that is in a new variable.
func (b *body) holding(v value) value {
	if v.twin && activity.Real(v.typ) {
		v.held = b.graph.Held(b.unwrap(v), b.block)
	}
	return v
}
