// Package emit writes twins.
//
// It prints each function anew, with a name of its own for every variable, so
// that code can be moved and inlined freely. Whether an expression has its
// plain type or the twin is worked out from its operands, and every value that
// is stored or passed goes through convert. So no active number can reach
// plain code unnoticed, whatever the analysis has concluded.
package emit

import (
	"go/types"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

type generator struct {
	*activity.Analysis
	outputs   map[activity.Home]*output
	names     map[*activity.Instance]string
	queue     []*activity.Instance
	queued    map[*activity.Instance]bool
	twinTypes typeutil.Map          // the names of those that are declared
	declared  map[types.Object]bool // the local types that are
}

// Files returns the generated files by package and name.
// Refusals go to the program's Problems, and then there are no files.
func Files(a *activity.Analysis) (map[*source.Package]map[string][]byte, error) {
	g := &generator{
		Analysis: a, outputs: map[activity.Home]*output{},
		names: map[*activity.Instance]string{}, queued: map[*activity.Instance]bool{}, declared: map[types.Object]bool{},
	}
	g.nameInstances()
	for _, in := range a.Instances {
		if in.Root || in.Dynamic {
			g.require(in)
		}
	}
	for i := 0; i < len(g.queue); i++ {
		if in := g.queue[i]; g.Sound(in.Func.Decl) {
			g.output(in.Home).function(in)
		}
	}
	for _, bridge := range a.Bridges {
		g.bridge(bridge.Method)
	}
	for _, box := range slices.Concat(a.Boxed, a.Held) {
		g.registerGeneric(box)
	}
	for _, box := range a.Boxed {
		g.register(box)
	}
	if err := a.Err(); err != nil {
		return nil, err
	}
	files := map[*source.Package]map[string][]byte{}
	for home, o := range g.outputs {
		if len(o.decls) == 0 {
			continue
		}
		text, err := o.assemble()
		if err != nil {
			return nil, err
		}
		if files[home.Package] == nil {
			files[home.Package] = map[string][]byte{}
		}
		files[home.Package][o.fileName()] = text
	}
	return files, nil
}

// require sees to it that the twin of an instance is written, and returns its name.
func (g *generator) require(in *activity.Instance) string {
	if !g.queued[in] {
		g.queued[in], g.queue = true, append(g.queue, in)
	}
	return g.names[in]
}

// nameInstances gives the name FAD to the instance of F that others rely on, or
// to the only one. The rest have their pattern of activity appended.
func (g *generator) nameInstances() {
	type family struct {
		f    *source.Func
		home activity.Home
	}
	families := map[family][]*activity.Instance{}
	for _, in := range g.Instances {
		if key := (family{in.Func, in.Home}); in.Live.On() || in.Root || in.Dynamic || in.Func.Model() {
			families[key] = append(families[key], in)
		}
	}
	for key, members := range families {
		promised := 0
		for _, in := range members {
			name := g.baseName(in) + g.Suffix
			if in.Root || in.Dynamic {
				promised++
			} else if len(members) > 1 || in.Cut && !g.Taped() { // or the next order would take it for a rule
				if name += "_" + in.Key; in.Cut {
					name += "p"
				}
			}
			for !in.Root && !g.isMethod(in) && in.Home.Package.Types.Scope().Lookup(name) != nil { // an earlier order has it
				name += "_"
			}
			g.names[in] = name
		}
		if promised > 1 {
			g.Refuse(key.f.Decl.Pos(), "%s is called through an interface with all its parameters active, which its own directives rule out; "+
				"move them to a function that calls it", key.f.Object.Name())
		}
	}
}

func (g *generator) baseName(in *activity.Instance) string {
	f := in.Func
	name := f.Object.Name()
	switch {
	case g.isMethod(in) || in.Root:
		return name
	case f.Model():
		if name = "model" + strings.ToUpper(name[:1]) + name[1:]; in.Home.Test {
			name += "Test"
		}
	case f.Method():
		name = source.Deref(f.Params[0].Type()).(*types.Named).Obj().Name() + "_" + name
	}
	return name + mangle(f.TypeArgs)
}

// isMethod reports whether the twin of an instance is a method. One instance of
// a generic type cannot have methods of its own, but the twin of it can.
func (g *generator) isMethod(in *activity.Instance) bool {
	f := in.Func
	return f.Method() && (len(f.TypeArgs) == 0 || in.Slots[0].On() && g.Differs(f.Params[0].Type()))
}

// mangle turns type arguments into part of a name.
func mangle(args []types.Type) string {
	var name strings.Builder
	for _, arg := range args {
		text := types.TypeString(types.Unalias(arg), (*types.Package).Name)
		text = strings.NewReplacer("[]", "s_", "*", "p_").Replace(text)
		name.WriteString("_" + strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) || unicode.IsDigit(r) {
				return r
			}
			return '_'
		}, text))
	}
	return name.String()
}

// register tells package twin which twin a dynamic type has.
func (g *generator) register(box activity.Box) {
	named, ok := types.Unalias(source.Deref(box.Type)).(*types.Named)
	if !ok || !g.Differs(named) || g.Package(named.Obj().Pkg()) == nil {
		return
	}
	o := g.output(g.HomeOf(named.Obj(), typeArgs(named)))
	o.registerPair(o.plainType(named), o.twinType(named))
}

func (o *output) registerPair(plain, twin string) {
	o.registered[o.runtime("twin")+".Register["+plain+", "+twin+"]()"] = true
}
