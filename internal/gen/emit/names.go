package emit

import (
	"go/types"
	"strings"
	"unicode"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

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
