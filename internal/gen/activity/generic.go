package activity

import (
	"go/types"
	"slices"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

// This file is about the generic twins of [source.GenericPath] in tangent twins, and in the twins of those.

// addsTape reports whether a rule has a tape before the parameters of its function.
func (a *Analysis) addsTape(site *Site) bool {
	if site.Rule.Generic {
		return source.TakesTape(site.Rule.Object) && !source.TakesTape(site.Object)
	}
	return a.Taped() || site.Rule.Taped
}

// TakesTape reports whether argument i, counting a receiver, is the tape of a taped twin.
func (s *Site) TakesTape(i int) bool {
	if s.Selection != nil {
		i--
	}
	return i == 0 && source.TakesTape(s.Object)
}

// takesTwinsAgain reports whether a slot can be active though its type is that of the rule's.
func (s *Site) takesTwinsAgain(i int) bool {
	return s.Rule.Again && (s.Either[i] || s.Variadic && i == s.Params-1)
}

// tieOperand makes an operand that has tangents as active as the call. A generic
// twin takes one in a narrower number for the opposite case: passive at first, and active now.
func (w walker) tieOperand(site *Site, slot int, arg value) {
	if site.Kind != Ruled || !site.Rule.Again || !site.Either[slot] {
		return
	}
	plain := types.Identical(arg.typ, types.NewSlice(types.Typ[types.Float64]))
	if named, ok := types.Unalias(source.Deref(arg.typ)).(*types.Named); ok && named.TypeArgs().Len() == 0 {
		plain = source.InLibrary(named.Obj().Pkg()) || named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == source.SparsePath
	}
	if !plain {
		w.imply(site.On, site.Slots[slot])
	}
}

// Shaped reports whether the twin of an interface's method is MAD and takes a tape
// in every mode, because a generic twin may have to provide it.
func (a *Analysis) Shaped(method *types.Func) bool {
	if source.TakesTape(method) || a.Taped() || method.Pkg() == nil {
		return source.TakesTape(method)
	}
	iface := method.Signature().Recv().Type().Underlying().(*types.Interface)
	return slices.ContainsFunc(append([]*types.Package{method.Pkg()}, method.Pkg().Imports()...), func(pkg *types.Package) bool {
		return source.InLibrary(pkg) && slices.ContainsFunc(a.libraryTypes(pkg, nil), func(t types.Type) bool {
			return types.Implements(types.NewPointer(t), iface)
		})
	})
}

// A Bridge is a method of the user's whose twin is also needed in the form that [Analysis.Shaped] says.
type Bridge struct {
	Method *types.Func
	box    Box
}

// bridge sees to a boxed type that has an interface's method.
func (a *Analysis) bridge(b Box, wanted *types.Func) {
	object, _, _ := types.LookupFieldOrMethod(b.Type, false, wanted.Pkg(), wanted.Name())
	method := object.(*types.Func)
	receiver := method.Signature().Recv().Type()
	switch {
	case types.IsInterface(receiver):
	case a.libraryTwin(source.Deref(receiver)) != nil:
		if !a.Taped() && !a.Shaped(wanted) {
			a.Refuse(b.pos, "a tangent twin can call %s through an interface only if the package that declares it imports mat, "+
				"and a matrix has all its methods; embed mat.Matrix in it, or call the method on the type itself", source.Name(method))
		}
	case a.Shaped(wanted) && !slices.ContainsFunc(a.Bridges, func(other Bridge) bool {
		return other.Method.Origin() == method.Origin() && types.Identical(other.Method.Signature().Recv().Type(), receiver)
	}):
		a.seed(receiver, b.Home)
		a.Bridges = append(a.Bridges, Bridge{method, b})
	}
}

// checkBridges refuses those that would take the name of the taped twin.
func (a *Analysis) checkBridges() {
	for _, b := range a.Bridges {
		if receiver := b.Method.Signature().Recv().Type(); !a.Differs(receiver) {
			a.Refuse(b.box.pos, "%s has no active numbers, so in a tangent twin it cannot be in an interface that may hold an active matrix; "+
				"give it a field of type float64, or keep it to operands that are passive", types.TypeString(receiver, (*types.Package).Name))
		}
	}
}
