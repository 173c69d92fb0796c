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
