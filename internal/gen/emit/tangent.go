package emit

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

// A tangent twin is written as a taped one is. Its numbers are structs of a value
// and its tangent, no tape is passed, and directives are carried over, since the
// generator may read it as source.

const narrowTag = " `ad:\"float32\"`"

// tangentType returns the twin of a number. A type that is declared as one must
// spell it out: the fields have to be its own package's to be active again.
func (o *output) tangentType(t *types.Basic, spelt bool) string {
	kind := types.Default(t).(*types.Basic).Kind()
	names := map[types.BasicKind]string{types.Float64: "Real", types.Float32: "Real32", types.Complex128: "Complex", types.Complex64: "Complex64"}
	derivative, tag := fmt.Sprintf("[%d]float64", o.Lanes), ""
	switch {
	case o.Lanes == 0 && !spelt:
		return o.runtime("tangent") + "." + names[kind]
	case o.Lanes == 0:
		derivative = "float64"
	case kind == types.Float64 && !spelt:
		return o.runtime("tangent") + ".Lanes[" + derivative + "]"
	}
	if kind == types.Float32 || kind == types.Complex64 {
		tag = narrowTag
	}
	if activity.Complex(t) {
		return fmt.Sprintf("struct {\nRe %s%s\nIm %[1]s\n}", o.tangentType(types.Typ[types.Float64], false), tag)
	}
	return fmt.Sprintf("struct {\nValue float64%s\nTangent %s\n}", tag, derivative)
}

// pairType returns the twin of a tangent's number by its short name, or "" for any other struct.
func (o *output) pairType(s *types.Struct) string {
	whole := place{typ: s, twin: true}
	if s.NumFields() != 2 || s.Field(0).Name() != "Value" || s.Field(1).Name() != "Tangent" || s.Tag(0)+s.Tag(1) != "" ||
		s.Field(0).Embedded() || s.Field(1).Embedded() ||
		!types.Identical(s.Field(0).Type(), s.Field(1).Type()) || !o.field(whole, 0).twin || !o.field(whole, 1).twin {
		return ""
	}
	return o.runtime("tangent") + ".Of[" + o.twinType(s.Field(0).Type()) + "]"
}

// directives returns those of a tangent twin, given the names of its parameters.
func (b *body) directives(names []string) (lines string) {
	f := b.in.Func
	if b.Taped() {
		return ""
	}
	var words []string
	if b.in.Root {
		words = b.Further(f)
	}
	if len(words) > 0 {
		lines += "//ad:diff " + strings.Join(words, " ") + "\n"
	}
	var passive []string
	for i, v := range f.Params {
		if slices.Contains(f.PassiveParams, v.Name()) && (len(words) > 0 || !f.Diff) {
			passive = append(passive, names[i])
		}
	}
	if len(passive) > 0 {
		lines += "//ad:passive " + strings.Join(passive, " ") + "\n"
	}
	if f.Preacc && !b.in.Cut {
		lines += "//ad:preacc\n"
	}
	return lines
}

// cutOff is lower where a derivative ends, and so must the higher ones.
func (b *body) cutOff(v value) value {
	active := b.whole(v).active()
	if v = b.lower(v); active && !b.Taped() {
		v.text = b.abi() + ".Passive(" + v.text + ")"
	}
	return v
}

// holomorphic is analytic for a tangent twin: two real statements.
func (b *body) holomorphic(v value, args []value, partials []string) value {
	double := types.Typ[types.Float64]
	var re, im []fuse.Arg
	for i, arg := range args {
		if !arg.twin {
			continue
		}
		d, z := b.temp("d", "complex128("+partials[i]+")"), fuse.Primary(b.unwrap(arg))
		x := b.number(value{place: b.full(double), text: z + ".Re"}, false).node
		y := b.number(value{place: b.full(double), text: z + ".Im"}, false).node
		dx, dy := fuse.Singular("real("+d+")"), fuse.Singular("imag("+d+")")
		re = append(re, fuse.Arg{Of: x, Partial: dx}, fuse.Arg{Of: y, Partial: dy.Negated()})
		im = append(im, fuse.Arg{Of: x, Partial: dy}, fuse.Arg{Of: y, Partial: dx})
	}
	code := fmt.Sprintf("%s{Re: %s, Im: %s}", b.carrier(v.typ),
		b.convert(b.result(double, "real("+widen(v)+")", re...), b.full(double)),
		b.convert(b.result(double, "imag("+widen(v)+")", im...), b.full(double)))
	return b.pin(value{place: b.full(v.typ), text: b.wrap(v.typ, code)}, "z")
}

// forwarded returns a function that gives a rule for the tape the signature of a tangent twin.
func (b *body) forwarded(site *activity.Site) string {
	var list []string
	for i := range site.Types {
		list = append(list, b.typeOf(b.siteSlot(site, i)))
	}
	rule := site.Rule.Object
	return fmt.Sprintf("%s.Forward[func%s](%s)", b.abi(),
		signature(list[:site.Params], list[site.Params:], site.Variadic), b.qualified(rule.Pkg(), rule.Name()))
}
