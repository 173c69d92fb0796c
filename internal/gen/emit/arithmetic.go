package emit

import (
	"fmt"
	"go/token"
	"go/types"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
	"github.com/backflow-ad/backflow/internal/gen/rules"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// result returns a real number that depends on others.
func (b *body) result(t types.Type, text string, args ...fuse.Arg) value {
	return value{place: place{typ: t}, text: text, node: b.graph.Op(b.block, text, isDouble(t), args...)}
}

func times(v value, k float64) fuse.Arg { return fuse.Arg{Of: v.node, Partial: fuse.Constant(k)} }

// factor returns a stable number as a partial.
func factor(v value) fuse.Factor {
	if v.literal != nil {
		return fuse.Constant(*v.literal)
	}
	return fuse.Polynomial(widen(v))
}

// arithmetic applies an operator to operands that have been through number.
func (b *body) arithmetic(op token.Token, t types.Type, x, y value) value {
	text := func() string { return x.text + " " + op.String() + " " + y.text }
	switch {
	case !x.active() && !y.active():
		return value{place: place{typ: t}, text: text(), loose: x.loose && y.loose || x.loose && (op == token.SHL || op == token.SHR)}
	case activity.Complex(t):
		formula := map[token.Token]rules.Formula{
			token.ADD: {"1", "1"}, token.SUB: {"1", "-1"}, token.MUL: {"$b", "$a"}, token.QUO: {"1 / $b", "-$v / $b"},
		}[op]
		return b.formula(formula, []value{x, y}, []types.Type{t}, func(a []string) string { return a[0] + " " + op.String() + " " + a[1] })[0]
	case op == token.ADD:
		return b.result(t, text(), times(x, 1), times(y, 1))
	case op == token.SUB:
		return b.result(t, text(), times(x, 1), times(y, -1))
	case op == token.MUL:
		if y.active() {
			x = b.pin(x, "v")
		}
		if x.active() {
			y = b.pin(y, "v")
		}
		return b.result(t, text(), fuse.Arg{Of: x.node, Partial: factor(y)}, fuse.Arg{Of: y.node, Partial: factor(x)})
	}
	if y.literal != nil && !math.IsInf(1 / *y.literal, 0) {
		return b.result(t, text(), times(x, 1 / *y.literal))
	}
	if y.constant { // the compiler rejects a constant division by zero
		y = value{place: y.place, text: b.exact(y, y.place)}
	}
	y = b.pin(y, "v")
	divisor, quotient := fuse.Primary(widen(y)), value{place: place{typ: t}, text: text()}
	if y.active() {
		quotient = b.pin(quotient, "q")
	}
	byDivisor := widen(quotient) + "/" + divisor
	if x.literal != nil && *x.literal == 1 && isDouble(t) { // a product is several times as fast
		byDivisor = widen(quotient) + "*" + widen(quotient)
	}
	v := b.result(t, quotient.text,
		fuse.Arg{Of: x.node, Partial: fuse.Singular("1/" + divisor)},
		fuse.Arg{Of: y.node, Partial: fuse.Singular(byDivisor).Negated()})
	v.stable = quotient.stable
	v.node.Suspect(fuse.Suspect{Code: "a division", Origin: b.origin, Division: true})
	return v
}

func (b *body) negative(t types.Type, x value) value {
	if x.twin {
		return b.formula(rules.Formula{"-1"}, []value{x}, []types.Type{t}, func(a []string) string { return "-" + a[0] })[0]
	}
	v := b.result(t, "-"+fuse.Primary(x.text), times(x, -1))
	v.loose = x.loose
	return v
}

// retype converts a number to another type.
func (b *body) retype(t types.Type, x value) value {
	switch {
	case types.Identical(t, x.typ) && x.twin:
		return x
	case x.twin:
		return b.formula(rules.Formula{"1"}, []value{x}, []types.Type{t}, func(a []string) string { return cast(b.plainType(t), a[0]) })[0]
	}
	return b.result(t, cast(b.plainType(t), x.text), times(x, 1))
}

var (
	qualifiers = regexp.MustCompile(`\b(math|cmplx|abi)\.`)
	paths      = map[string]string{"math.": "math", "cmplx.": "math/cmplx", "abi.": source.ABIPath}
)

// formula applies a function with known partials. Call gives the code for its value.
func (b *body) formula(f rules.Formula, args []value, results []types.Type, call func([]string) string) []value {
	var plain, pairs []string
	for i, arg := range args {
		if arg.constant && activity.Number(arg.typ) { // so that no partial is a constant that does not compile
			arg = value{place: arg.place, text: b.exact(arg, arg.place)}
		}
		args[i] = b.pin(arg, "a")
		v := b.lower(args[i])
		text := fuse.Primary(v.text)
		if plain = append(plain, text); activity.Number(v.typ) {
			text = fuse.Primary(widen(v))
		}
		pairs = append(pairs, "$"+string(rune('a'+i)), text)
	}
	values := b.receiveAll(call(plain), plainPlaces(results))
	v := values[0]
	fill := strings.NewReplacer(append(pairs, "$v", widen(v))...)
	partials := make([]string, len(f))
	for i, template := range f {
		partials[i] = fill.Replace(qualifiers.ReplaceAllStringFunc(template, func(q string) string {
			return b.imported(paths[q], strings.TrimSuffix(q, ".")) + "."
		}))
	}
	if activity.Complex(v.typ) {
		values[0] = b.analytic(v, args, partials)
		return values
	}
	var edges []fuse.Arg
	for i, partial := range partials {
		if k, err := strconv.ParseFloat(f[i], 64); err == nil {
			edges = append(edges, times(args[i], k))
		} else if partial != "" {
			edges = append(edges, fuse.Arg{Of: args[i].node, Partial: fuse.Singular(partial)})
		}
	}
	values[0] = b.result(v.typ, v.text, edges...)
	values[0].stable = true
	return values
}

func plainPlaces(list []types.Type) (places []place) {
	for _, t := range list {
		places = append(places, place{typ: t})
	}
	return places
}

// analytic records a complex number at once: those are not fused.
func (b *body) analytic(v value, args []value, partials []string) value {
	if !b.Taped() {
		return b.holomorphic(v, args, partials)
	}
	b.crooked = true
	var terms []string
	for i, arg := range args {
		if arg.twin {
			terms = append(terms, partials[i]+", "+b.unwrap(arg))
		}
	}
	function := map[int]string{1: "Analytic", 2: "Analytic2"}[len(terms)]
	code := fmt.Sprintf("%s.%s(%s, %s, %s)", b.abi(), function, b.graph.Tape, widen(v), strings.Join(terms, ", "))
	return b.pin(value{place: b.full(v.typ), text: b.wrap(v.typ, code)}, "z")
}

// extremum is the built-in min or max.
func (b *body) extremum(name string, t types.Type, args []value) value {
	function := name
	if b.pkg.Scope().Lookup(name) != nil { // hidden from a model's twin
		function = b.abi() + ".M" + name[1:] + "[" + b.plainType(types.Default(t)) + "]"
	}
	formula, _ := rules.Derivatives("math.M" + name[1:])
	v := args[0]
	for _, next := range args[1:] {
		pair := []value{v, next}
		call := func(a []string) string { return function + "(" + a[0] + ", " + a[1] + ")" }
		if slices.ContainsFunc(pair, value.active) {
			v = b.formula(formula, pair, []types.Type{t}, call)[0]
		} else {
			v = value{place: place{typ: t}, text: call([]string{v.text, next.text}), loose: v.loose && next.loose}
		}
	}
	return v
}
