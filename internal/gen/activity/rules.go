package activity

import (
	"errors"
	"go/ast"
	"go/types"
	"slices"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

// callRule takes the activity of the slots from the twin's signature.
func (w walker) callRule(site *Site) {
	twin := signatureTypes(site.Rule.Object.Type())
	if w.addsTape(site) && len(twin) > 0 {
		twin = twin[1:] // the tape
	}
	if site.Rule.Taped && (site.Rule.Method || slices.ContainsFunc(site.Types, w.holdsOpaque)) {
		site.Err = errors.New("its rule for the tape serves a tangent twin only if it is no method, and takes and returns no functions, interfaces or channels")
		clear(site.Slots)
		return
	}
	if site.Rule.OnTwin {
		twin = slices.Insert(twin, 0, types.Type(types.Typ[types.Invalid]))
	} else if site.Rule.Method {
		twin = slices.Insert(twin, 0, site.Types[0])
	}
	if len(twin) != len(site.Types) {
		site.Err = errSignature{site.Rule.Object}
		clear(site.Slots)
		return
	}
	twin = w.unroll(site, twin)
	site.Kind, site.Either = Ruled, make([]bool, len(twin))
	for i, t := range site.Types {
		active := site.On
		if site.Either[i] = i < site.Params && source.Either(twin[i]); site.Either[i] {
			active = site.Slots[i]
		}
		if _, generic := twin[i].(*types.TypeParam); types.Identical(t, twin[i]) && !site.takesTwinsAgain(i) || generic && !w.carries(t) {
			site.Slots[i] = nil
		} else if w.Package(site.Rule.Object.Pkg()) != nil {
			w.watch(active, func() { w.seed(t, w.in.Home) })
		}
		w.imply(site.Slots[i], site.On)
		w.imply(active, site.Slots[i])
	}
	if site.Rule.Again {
		w.seed(site.TypeArgs[0], w.in.Home)
	}
	if site.Rule.Always && !w.cut {
		w.turnOn(site.On)
	}
}

// unroll gives each argument of a parameter ...twin.Either a slot of its own, so
// that some can stay passive. It returns the twin's types by slot.
func (w walker) unroll(site *Site, twin []types.Type) []types.Type {
	call, ok := site.at.(*ast.CallExpr)
	if !ok || call.Ellipsis.IsValid() || !site.Variadic || !source.Either(Elem(twin[site.Params-1])) {
		return twin
	}
	last, n := site.Params-1, len(call.Args)
	if n == 1 {
		if tuple, ok := w.TypeOf(call.Args[0]).(*types.Tuple); ok {
			n = tuple.Len()
		}
	}
	if n -= last; site.Bound {
		n++
	}
	elem, slots := Elem(site.Types[last]), make([]*Cell, n)
	for i := range slots {
		slots[i] = w.fresh(elem, call.Pos()).cell
	}
	site.Types = slices.Replace(site.Types, last, last+1, slices.Repeat([]types.Type{elem}, n)...)
	site.Slots, site.Params, site.Variadic = slices.Replace(site.Slots, last, last+1, slots...), last+n, false
	return slices.Replace(twin, last, last+1, slices.Repeat([]types.Type{Elem(twin[last])}, n)...)
}

type errSignature struct{ twin *types.Func }

func (e errSignature) Error() string {
	return e.twin.Name() + " does not fit, since a twin takes the function's own parameters, after a *tape.Tape unless it is a tangent twin, and has as many results"
}
