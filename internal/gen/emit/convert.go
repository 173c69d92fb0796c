package emit

import (
	"fmt"
	"go/types"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// convert returns the code that gives v to a place.
func (b *body) convert(v value, to place) string { return b.pass(v, to, "") }

// pass is convert with a cause to give if the place cannot take an active value.
func (b *body) pass(v value, to place, cause string) string {
	if v = b.whole(v); v.active() && ((b.cut || to.cut) && !b.Shares(v.typ) || activity.IsError(to.typ) && !types.IsInterface(v.typ)) {
		if source.IsPointer(v.typ) && !b.returning && !strings.HasSuffix(v.text, "}") {
			b.Refuse(v.pos, "an error holds a plain copy of active numbers, so this pointer would no longer lead to the same memory; "+
				"return it at once, or mark its fields //ad:passive")
		}
		v = b.cutOff(v)
	}
	switch {
	case v.active() && !to.twin:
		b.refuseEscape(v, to, cause)
	case v.node.Active():
		b.crooked = b.crooked || !b.outgoing
		return b.wrap(v.typ, b.graph.Sink(v.node, b.hole()))
	case !to.twin || v.twin || !b.Differs(v.typ) || v.text == "nil":
	case b.Shares(v.typ):
		b.Refuse(v.pos, "this %s is needed as active memory, but it is marked //ad:passive or comes from code that has no twin; "+
			"copy its numbers into memory of your own, or drop the mark", b.describe(v.typ))
	default:
		return b.reshape(v, true)
	}
	return v.text
}

func (b *body) refuseEscape(v value, to place, cause string) {
	switch {
	case cause != "":
	case to.cut:
		cause = "it shares its memory with something marked //ad:passive; copy the numbers instead, or drop the mark"
	default:
		cause = "it goes where there can be no twin: a map key, or a type or memory of another module; " +
			"keep it in a variable, slice or struct of your own, or mark the statement //ad:passive"
	}
	b.Refuse(v.pos, "an active %s would lose its derivative: %s", b.describe(v.typ), cause)
}

func (b *body) describe(t types.Type) string {
	return types.TypeString(t, func(p *types.Package) string {
		if p == b.pkg {
			return ""
		}
		return p.Name()
	})
}

// exact is convert for a context that gives no type.
func (b *body) exact(v value, to place) string {
	code := b.convert(v, to)
	if (!v.loose || to.twin && code != "nil") && types.Identical(v.typ, to.typ) {
		return code
	}
	return cast(b.typeOf(to), code)
}

// lower returns the plain numbers of v, in a copy if v is a reference.
func (b *body) lower(v value) value {
	if v = b.whole(v); v.twin {
		return value{place: place{typ: v.typ}, text: b.reshape(v, false), pos: v.pos, stable: v.stable && activity.Number(v.typ)}
	}
	v.node = nil
	return v
}

// reshape converts a value to its twin with constants in it, or a twin to its plain value.
func (b *body) reshape(v value, lift bool) string {
	from, to := place{typ: v.typ, twin: !lift}, place{typ: v.typ, twin: lift}
	switch {
	case !b.Differs(v.typ):
		return v.text
	case activity.Number(v.typ) && !lift:
		return b.narrow(v.typ, b.lowerNumber(v))
	case activity.Number(v.typ):
		v.constant = false // its place gives it a type
		return b.wrap(v.typ, b.liftNumber(v))
	case b.Shares(v.typ) || !b.open(v.typ):
		if lift {
			return b.runtime("twin") + ".Const[" + b.twinType(v.typ) + "](" + v.text + ")"
		}
		return b.runtime("twin") + ".Value[" + b.plainType(v.typ) + "](" + v.text + ")"
	}
	in, out := b.name("from"), b.name("to")
	var code strings.Builder
	fmt.Fprintf(&code, "func(%s %s) (%s %s) {\n", in, b.typeOf(from), out, b.typeOf(to))
	if s, ok := v.typ.Underlying().(*types.Struct); ok {
		for i := range s.NumFields() {
			if s.Field(i).Name() == "_" {
				continue
			}
			text := in + "." + b.fieldName(from, i)
			if b.field(b.full(v.typ), i).twin {
				text = b.reshape(value{place: b.field(from, i), text: text}, lift)
			}
			fmt.Fprintf(&code, "%s.%s = %s\n", out, b.fieldName(to, i), text)
		}
	} else {
		i := b.name("i")
		element := b.reshape(value{place: b.part(from, activity.Elem(v.typ)), text: in + "[" + i + "]"}, lift)
		fmt.Fprintf(&code, "for %s := range %s {\n%s[%[1]s] = %[4]s\n}\n", i, in, out, element)
	}
	return code.String() + "return " + out + "\n}(" + v.text + ")"
}

// lowerNumber returns the float64 or complex128 in a twin.
func (b *body) lowerNumber(v value) string {
	x := enclosed(b.unwrap(v))
	if activity.Complex(v.typ) && !b.Taped() {
		return fmt.Sprintf("complex(%s.Re.Value, %[1]s.Im.Value)", x)
	}
	return b.graph.Value(x)
}

// liftNumber returns a plain number as a constant of its carrier.
func (b *body) liftNumber(v value) string {
	switch x := widen(v); {
	case !activity.Complex(v.typ):
		return b.graph.Const(x)
	case b.Taped():
		return b.runtime("twin") + ".ConstComplex(" + x + ")"
	default:
		x = "complex128(" + x + ")" // it may be an untyped constant
		return fmt.Sprintf("%s{Re: %s, Im: %s}", b.carrier(v.typ), b.graph.Const("real("+x+")"), b.graph.Const("imag("+x+")"))
	}
}

// open reports whether this file can name all the fields of a t.
func (b *body) open(t types.Type) bool {
	if s, ok := t.Underlying().(*types.Struct); ok {
		for field := range s.Fields() {
			if !b.accessible(field) {
				return false
			}
		}
	}
	return true
}
