package activity

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/rules"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// A Kind is a way to differentiate a call.
type Kind int

const (
	Foreign Kind = iota // there is none: arguments must be passive
	Static              // the generator writes the twin
	Ruled               // the twin exists
	Formula             // see package rules
	Flat
	Prints
	Moves
	Converts  // a function of package twin that takes numbers of any order
	Constant  // what a model asks about the twin that it is in
	Direct    // a closure that is only called by name
	Value     // any other function value
	Interface // a method of an interface
)

// A Site is a call, or a function or method that is used as a value.
type Site struct {
	Kind     Kind
	Object   *types.Func // nil for function values
	TypeArgs []types.Type
	Instance *Instance    // of Static
	Rule     *source.Rule // of Ruled
	Either   []bool       // of Ruled: by slot, whether the rule takes it plain too
	Err      error        // why it is Foreign, if there is more to say

	// Types and Slots cover the receiver if there is one, the parameters and the results.
	Types    []types.Type
	Slots    []*Cell
	Params   int
	Variadic bool
	On       *Cell // a twin is called

	// Selection is that of a method, and Bound says that its operand is the
	// receiver. Otherwise the first argument is.
	Selection *types.Selection
	Bound     bool

	source  *source.Func
	at      ast.Node
	home    Home
	globals *Cell
	cut     bool
	pending bool
}

func (s *Site) slot(i int) value { return value{s.Slots[i], s.Types[i], s.at.Pos()} }

// passesPlain reports whether a rule is given a plain interface, whose methods it may call.
func (s *Site) passesPlain() bool {
	for i, either := range s.Either {
		if either && types.IsInterface(s.Types[i]) && !s.Slots[i].On() {
			return true
		}
	}
	return false
}

// Parameter returns the slot and type that argument i goes to, counting a receiver.
func (s *Site) Parameter(i int, spread bool) (int, types.Type) {
	if s.Variadic && !spread && i >= s.Params-1 {
		return s.Params - 1, Elem(s.Types[s.Params-1])
	}
	return i, s.Types[i]
}

func (w walker) call(e *ast.CallExpr) []value {
	if w.Info.Types[e.Fun].IsType() && len(e.Args) == 1 {
		return []value{w.conversion(e)}
	}
	if name := w.Builtin(e); name != "" {
		return []value{w.builtin(name, e)}
	}
	site, args := w.site(e, ast.Unparen(e.Fun))
	args = append(args, w.values(e.Args)...)
	if site == nil {
		return []value{{nil, w.TypeOf(e), e.Pos()}}
	}
	if site.Selection != nil && !site.Bound && len(args) > 0 {
		args[0] = w.receiver(site, args[0])
	}
	w.cut = site.cut
	for i, arg := range args {
		if i < site.Params || site.Variadic {
			k, t := site.Parameter(i, e.Ellipsis.IsValid())
			w.flow(arg, w.part(site.slot(k), t))
			w.tieOperand(site, k, arg)
		}
	}
	if site.Kind == Prints { // Errorf can wrap it
		w.flattened = append(w.flattened, slices.DeleteFunc(slices.Clone(args), func(v value) bool { return !types.AssignableTo(v.typ, errorType) })...)
	}
	if site.Object != nil && source.Name(site.Object) == "errors.As" && len(args) == 2 {
		w.in.asserted = append(w.in.asserted, assertion{value{nil, source.Deref(args[1].typ), e.Pos()}, errorType})
	} else if site.Object != nil && source.Name(site.Object) == "errors.AsType" {
		w.in.asserted = append(w.in.asserted, assertion{value{nil, site.Types[site.Params], e.Pos()}, errorType})
	}
	var results []value
	for i := site.Params; i < len(site.Slots); i++ {
		results = append(results, site.slot(i))
	}
	return results
}

// functionValue is a named function or method that is not called here.
func (w walker) functionValue(e ast.Expr) value {
	result := w.fresh(w.TypeOf(e), e.Pos())
	site, bound := w.site(e, e)
	if site == nil {
		return result
	}
	w.in.exprs[e] = result.cell
	w.imply(site.On, result.cell)
	if len(bound) > 0 {
		w.flow(bound[0], site.slot(0))
	}
	for _, c := range site.Slots[len(bound):] {
		w.imply(result.cell, c)
	}
	return result
}

// receiver follows embedded fields, and takes an address or follows it.
func (w walker) receiver(site *Site, x value) value {
	path := site.Selection.Index()
	return w.part(w.path(x, path[:len(path)-1]), site.Types[0])
}

// site classifies the function fun, and returns the receiver that is bound to it.
func (w walker) site(at, fun ast.Expr) (site *Site, bound []value) {
	signature, ok := w.TypeOf(fun).Underlying().(*types.Signature)
	if !ok {
		return nil, nil
	}
	site = &Site{Types: signatureTypes(signature), Variadic: signature.Variadic(), at: at, home: w.in.Home, globals: w.in.Globals, cut: w.cut}
	site.Object, site.TypeArgs = w.Callee(fun)
	if sel, ok := fun.(*ast.SelectorExpr); ok && site.Object != nil && w.Info.Selections[sel] != nil {
		site.Selection = w.Info.Selections[sel]
		recv := site.Object.Signature().Recv().Type()
		if site.Bound = site.Selection.Kind() == types.MethodVal; site.Bound {
			site.Types = slices.Insert(site.Types, 0, recv)
		}
		if site.Types[0] = recv; types.IsInterface(recv) {
			site.Types[0] = selected(site.Selection)
		}
		if site.Bound {
			bound = []value{w.receiver(site, w.expr(sel.X))}
		}
	}
	site.Params = len(site.Types) - signature.Results().Len()
	for _, t := range site.Types {
		site.Slots = append(site.Slots, w.fresh(t, at.Pos()).cell)
	}
	w.in.sites[at], w.in.ordered = site, append(w.in.ordered, site)
	switch {
	case site.Object == nil:
		w.callValue(site, fun)
	case site.Selection != nil && types.IsInterface(site.Types[0]):
		site.Kind, site.On = Interface, site.Slots[0]
		w.tie(site)
		w.watch(site.On, func() {
			w.want(site.Object, w.in.Home)
			w.imply(w.touchesGlobals(site.Object), w.in.Globals)
		})
	default:
		site.On = &Cell{implied: []*Cell{w.live}}
		w.callNamed(site)
	}
	return site, bound
}

// selected returns the type whose own method a selection denotes.
func selected(sel *types.Selection) types.Type {
	t, path := sel.Recv(), sel.Index()
	for _, i := range path[:len(path)-1] {
		t = source.Deref(t).Underlying().(*types.Struct).Field(i).Type()
	}
	return t
}

// tie makes all slots active together.
func (w walker) tie(site *Site) {
	for _, c := range site.Slots {
		w.unify(c, site.On)
	}
}

func (w walker) callValue(site *Site, fun ast.Expr) {
	site.Kind, site.On = Value, w.expr(fun).cell
	lit, _ := fun.(*ast.FuncLit)
	if id, ok := fun.(*ast.Ident); ok {
		if v, ok := w.Info.Uses[id].(*types.Var); ok {
			lit = w.Facts(w.in.Func).Of(v).Closure
		}
	}
	switch closure := w.in.closures[lit]; {
	case closure != nil:
		site.Kind, site.Slots = Direct, closure.Slots
	case mayTurnOn(site.On):
		w.tie(site)
	default:
		clear(site.Slots)
	}
}

func (w walker) callNamed(site *Site) {
	name := source.Name(site.Object)
	if w.in.Func.Within(site.Object.Pkg()) && !rules.Passes(name) {
		clear(site.Slots)
		return
	}
	if site.Rule, site.Err = w.Rule(site.Object); site.Rule != nil && (w.Taped() || !w.cut || !site.Rule.Again) {
		w.callRule(site)
		return
	}
	formula, known := rules.Derivatives(name)
	switch {
	case site.Err != nil:
	case known:
		site.Kind = Formula
		for i, partial := range formula {
			if partial != "" {
				w.imply(site.Slots[i], site.Slots[site.Params])
			}
		}
		return
	case rules.Flat(name):
		site.Kind = Flat
	case rules.Prints(name):
		site.Kind = Prints
	case w.cut && rules.Copies(name):
	case rules.Moves(name) || rules.Passes(name) && !w.Taped():
		site.Kind = Moves
		w.tie(site)
		return
	case w.converts(site, name):
		return
	default:
		if site.source, site.Err = w.Source(site.Object, site.TypeArgs); site.source != nil {
			site.Kind, site.cut = Static, site.cut || site.source.Passive
			if site.source.Model() && source.Name(site.source.Object) == name {
				w.turnOn(site.On) // the user's package cannot call a model's plain form
			}
			if site.source.Within(site.Object.Pkg()) && site.Object.Pkg().Path() == source.Module+"/cluster" {
				w.communicate(site)
				return
			}
			for _, c := range site.Slots {
				if w.Always(site.Object) && !w.cut {
					w.turnOn(c)
				}
			}
			w.follow(site)
			return
		}
	}
	clear(site.Slots)
}

// communicate calls a model exactly where [walker.callRule] would call the taped
// twin, so that both kinds of twin exchange the same derivatives.
func (w walker) communicate(site *Site) {
	w.tie(site)
	w.watch(site.On, func() { w.follow(site) })
	if w.Always(site.Object) && !w.cut {
		w.turnOn(site.On)
	}
}

// converts reports whether the site is one of that kind. Tangent twins and their models have them.
func (w walker) converts(site *Site, name string) bool {
	switch name {
	case "model.twinLanes", "model.inPassiveCode":
		site.Kind = Constant
		return true
	case source.ABIPath + ".Global":
		if call, ok := site.at.(*ast.CallExpr); ok && w.in.Func.File.Generated() {
			w.Refuse(call.Pos(), "an active package variable has first derivatives only; pass %s as an argument, or mark it //ad:passive",
				strings.TrimPrefix(types.ExprString(call.Args[1]), "&"))
		}
		return false
	case source.ABIPath + ".Lend":
		clear(site.Slots[1:])
		w.imply(site.Slots[0], site.On)
	case source.ABIPath + ".View":
		w.tie(site)
		w.watch(site.On, func() {
			w.seed(site.Types[0], w.in.Home)
			w.seed(site.Types[1], w.in.Home)
		})
	case source.ConvertPath + ".Parts":
		site.Slots[1] = nil
		w.turnOn(site.Slots[0])
		w.turnOn(site.On)
	case source.ConvertPath + ".Whole":
		site.Slots[0] = nil
		w.turnOn(site.Slots[1])
		w.turnOn(site.On)
	default:
		return false
	}
	site.Kind = Converts
	return true
}

// takesParts reports whether a model's literal hands its parameters to convert.Whole.
// It then keeps its plain type, so that plain code can call it back.
func (w walker) takesParts(lit *ast.FuncLit) bool {
	if !w.in.Func.Model() {
		return false
	}
	for n := range ast.Preorder(lit.Body) {
		if call, ok := n.(*ast.CallExpr); ok && len(call.Args) == 1 {
			f, _ := w.Callee(call.Fun)
			id, _ := call.Args[0].(*ast.Ident)
			if v := w.Info.Uses[id]; f != nil && source.Name(f) == source.ConvertPath+".Whole" && v != nil && lit.Pos() < v.Pos() && v.Pos() < lit.Body.Pos() {
				return true
			}
		}
	}
	return false
}
