package emit

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// This file writes the uses of the generic twins in [source.GenericPath].

// existingName is TOf, unless the alias TAD will do.
func (g *generator) existingName(t *types.Named, twin *types.TypeName) string {
	if !source.Generic(twin.Pkg()) || g.Taped() && source.NumberOf(t) == nil {
		return twin.Name()
	}
	return strings.TrimSuffix(twin.Name(), "AD") + "Of"
}

// genericArgument returns what follows the name of t's twin.
func (o *output) genericArgument(t *types.Named, pkg *types.Package, name string) string {
	if !source.Generic(pkg) || !strings.HasSuffix(name, "Of") {
		return ""
	}
	return o.numberArgument(typeArgs(t))
}

// genericNumber returns what follows the name of a rule that is a function.
func (o *output) genericNumber(site *activity.Site) string {
	if !site.Rule.Generic {
		return ""
	}
	return o.numberArgument(site.TypeArgs)
}

func (o *output) numberArgument(before []types.Type) string {
	if len(before) == 0 {
		return "[" + o.twinType(types.Typ[types.Float64]) + "]"
	}
	return "[" + o.twinType(before[0]) + "]"
}

func (b *body) callsGeneric(site *activity.Site) bool {
	return site.On.On() && (site.Kind == activity.Ruled && site.Rule.Generic || site.Kind == activity.Interface && b.Shaped(site.Object))
}

// genericTape gives such a call its first argument.
func (b *body) genericTape(site *activity.Site, args []string) []string {
	switch {
	case source.TakesTape(site.Object):
		return args // see arguments
	case b.Taped():
		return slices.Insert(args, 0, b.graph.Tape)
	case site.Kind == activity.Ruled && !source.TakesTape(site.Rule.Object):
		return args
	case site.Kind == activity.Ruled && b.cut:
		return slices.Insert(args, 0, b.imported(source.GenericPath, "matad")+".Passive()")
	}
	return slices.Insert(args, 0, "nil")
}

// dynamicName returns that of the twin of an interface's method.
func (g *generator) dynamicName(method *types.Func) string {
	if g.Shaped(method) {
		return shapedName(method)
	}
	return method.Name() + g.Suffix
}

func shapedName(method *types.Func) string {
	if source.TakesTape(method) {
		return method.Name()
	}
	return method.Name() + "AD"
}

func (o *output) dynamicSignature(method *types.Func) string {
	if !o.Shaped(method) {
		return o.twinSignature(method.Signature())
	}
	params, results := o.shapedTypes(method)
	return signature(params, results, method.Signature().Variadic())
}

// shapedTypes has one tape first.
func (o *output) shapedTypes(method *types.Func) (params, results []string) {
	if !source.TakesTape(method) {
		params = append(params, "*"+o.runtime("tape")+".Tape")
	}
	for v := range method.Signature().Params().Variables() {
		params = append(params, o.twinType(v.Type()))
	}
	for v := range method.Signature().Results().Variables() {
		results = append(results, o.twinType(v.Type()))
	}
	return params, results
}

// bridge writes a method that calls the twin of the given one.
func (g *generator) bridge(method *types.Func) {
	s, o := method.Signature(), g.output(g.HomeOf(method, source.ReceiverArgs(method)))
	params, results := o.shapedTypes(method)
	var args []string
	if g.Taped() {
		args = append(args, "t")
	}
	if source.TakesTape(method) {
		args = append(args, "nil")
	}
	for i := 1; i < len(params); i++ {
		name := "a" + strconv.Itoa(i)
		args, params[i] = append(args, name), name+" "+params[i]
	}
	if params[0] = "t " + params[0]; s.Variadic() {
		args[len(args)-1] += "..."
	}
	call := fmt.Sprintf("m.%s%s(%s)", method.Name(), g.Suffix, strings.Join(args, ", "))
	if len(results) > 0 {
		call = "return " + call
	}
	o.add(method.Pos(), shapedName(method), fmt.Sprintf("// %s is %s%s as package matad calls it.\nfunc (m %s) %[1]s%[5]s {\n%s\n}",
		shapedName(method), method.Name(), g.Suffix, o.twinType(s.Recv().Type()), signature(params, results, s.Variadic()), call))
}

// registerGeneric is register for what package matad has not registered itself.
func (g *generator) registerGeneric(box activity.Box) {
	named, ok := types.Unalias(source.Deref(box.Type)).(*types.Named)
	if !ok {
		return
	}
	if twin := g.Existing(named); twin != nil && g.existingName(named, twin) != twin.Name() {
		o := g.output(box.Home)
		o.registerPair(o.plainType(named), o.twinType(named))
		if original := g.Original(named); original != nil { // passive code takes that, in any order
			o.registerPair(o.plainType(original), o.twinType(named))
		}
	}
}
