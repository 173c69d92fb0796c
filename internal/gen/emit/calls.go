package emit

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
	"github.com/backflow-ad/backflow/internal/gen/rules"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// An invocation is the operands of a call, and what is wanted of it.
type invocation struct {
	keyword   string // "go " or "defer "
	discard   bool   // it is a statement
	valueOnly bool
	pure      bool

	fun      value
	args     []value // with the receiver first
	spread   bool
	explicit bool // the source has type arguments

	syntax *ast.CallExpr // if there is any
}

func (b *body) call(e *ast.CallExpr, c invocation) []value {
	if b.Info.Types[e.Fun].IsType() {
		return []value{b.conversion(e, c.valueOnly)}
	}
	if name := b.Builtin(e); name != "" {
		return b.builtin(name, e, c)
	}
	site := b.in.Site(e)
	if site == nil {
		return []value{b.unsupported(e.Fun)}
	}
	fun := ast.Unparen(e.Fun)
	c.pure, c.spread, c.explicit = b.Pure(b.in.Func, e), e.Ellipsis.IsValid(), hasTypeArgs(fun)
	if site.Object == nil {
		c.fun = b.eval(fun)
	} else if site.Bound {
		c.args = []value{b.evalSplit(fun.(*ast.SelectorExpr).X, false)}
	}
	c.fun.pos, c.syntax = e.Pos(), e
	if site.Kind == activity.Flat || site.Kind == activity.Formula && c.valueOnly {
		c.args = b.operands(e.Args, true)
	} else {
		c.args = append(c.args, b.splitValues(e.Args)...)
	}
	if site.Selection != nil {
		c.args[0] = b.receiver(site, c.args[0])
	}
	return b.invoke(site, c)
}

func hasTypeArgs(fun ast.Expr) bool {
	switch fun.(type) {
	case *ast.IndexExpr, *ast.IndexListExpr:
		return true
	}
	return false
}

// operands evaluates the arguments of a mathematical function.
func (b *body) operands(list []ast.Expr, valueOnly bool) (values []value) {
	for _, e := range list {
		if _, several := b.TypeOf(e).(*types.Tuple); several {
			values = append(values, b.values(list)...)
		} else {
			values = append(values, b.evalFor(e, valueOnly))
		}
	}
	for i, v := range values {
		values[i] = b.number(v, valueOnly)
	}
	return values
}

// receiver returns the operand of a method with the type that the method declares.
func (b *body) receiver(site *activity.Site, x value) value {
	path := site.Selection.Index()
	x = b.path(x, path[:len(path)-1], true)
	switch want := site.Types[0]; {
	case source.IsPointer(want) == source.IsPointer(x.typ):
		return x
	case source.IsPointer(want):
		return b.indirect("&", x, want)
	default:
		return b.indirect("*", x, want)
	}
}

func (b *body) invoke(site *activity.Site, c invocation) []value {
	if site.Kind == activity.Constant {
		constants := map[string]any{"twinLanes": max(b.Lanes, 1), "inPassiveCode": b.cut}
		return []value{{place: place{typ: site.Types[0]}, text: fmt.Sprint(constants[site.Object.Name()]), stable: true}}
	}
	if site.Kind == activity.Formula && c.keyword == "" {
		for i, arg := range c.args {
			c.args[i] = b.number(arg, false)
		}
		if slices.ContainsFunc(c.args, value.active) {
			formula, _ := rules.Derivatives(source.Name(site.Object))
			results := b.formula(formula, c.args, site.Types[site.Params:], func(args []string) string { return b.callCode(site, c, args) })
			b.suspectCall(source.Name(site.Object), c.syntax, c.args, results[0])
			return results
		}
	}
	if c.keyword == "" && b.inlinable(site) {
		return b.inline(site, c.args)
	}
	for i, arg := range c.args {
		c.args[i] = b.whole(arg)
	}
	b.crooked = b.crooked || site.On.On()
	pause := b.cut && site.On.On() && site.Kind == activity.Ruled && site.Rule.Pausable() && b.Taped()
	if c.keyword == "go " && site.On.On() && b.Taped() && !pause {
		b.spawn(site, c)
		return nil
	}
	args, returned := b.arguments(site, c)
	code := b.callCode(site, c, args)
	var results []place
	for i := site.Params; i < len(site.Types); i++ {
		results = append(results, b.siteSlot(site, i))
	}
	if pause {
		if c.keyword != "" {
			b.Refuse(c.fun.pos, "passive code cannot defer %s on active memory directly, or start it with go; wrap the call in a function literal", source.Name(site.Object))
		}
		code = b.paused(code, results)
	}
	if c.pure && !c.discard && !site.On.On() && len(results) == 1 && len(returned) == 0 {
		if site.Object != nil { // the twin relies on its being pure
			b.dependOn(site.Object.Pos())
		}
		return []value{{place: results[0], text: code}}
	}
	if !c.pure {
		clear(b.loads)
	}
	if c.discard {
		code, results = c.keyword+code, nil
	}
	if b.cut && !b.Taped() && !c.pure && site.Kind == activity.Static {
		b.line("//ad:passive") // or a message would be active in the next order
	}
	values := b.receiveAll(code, results)
	for _, code := range returned {
		b.line(code)
	}
	return values
}

// paused returns a call that records nothing, so that the numbers it stores are constant.
func (b *body) paused(call string, results []place) string {
	var list []string
	for _, p := range results {
		list = append(list, b.typeOf(p))
	}
	if len(list) > 0 {
		call = "return " + call
	}
	return fmt.Sprintf("func%s {\n%s.Pause()\ndefer %[2]s.Resume()\n%s\n}()", signature(nil, list, false), b.graph.Tape, call)
}

// spawn writes a go statement whose goroutine needs a tape. As in Go, the
// operands are evaluated before it starts.
func (b *body) spawn(site *activity.Site, c invocation) {
	if site.Kind == activity.Moves {
		b.Refuse(c.fun.pos, "a go statement cannot call %s on active values directly; wrap the call in a function literal", source.Name(site.Object))
		return
	}
	if site.Object == nil {
		c.fun.text = b.temp("f", c.fun.text)
	}
	args, _ := b.arguments(site, c) // nothing is lent to a goroutine
	for i, code := range args {
		k, t := site.Parameter(i, c.spread)
		if arg := c.args[i]; arg.loose || !types.Identical(arg.typ, t) {
			code = cast(b.typeOf(b.part(b.siteSlot(site, k), t)), code)
		}
		args[i] = b.temp("a", code)
	}
	call := b.callCode(site, c, args)
	if n := len(site.Types) - site.Params; n > 0 {
		call = strings.Repeat("_, ", n-1) + "_ = " + call
	}
	b.line(fmt.Sprintf("go %s.Spawn().Run(func(%s) { %s })", b.graph.Tape, b.withTape(nil)[0], call))
	clear(b.loads)
}

func (b *body) siteSlot(site *activity.Site, i int) place {
	if !site.On.On() {
		return place{typ: site.Types[i]}
	}
	return b.slot(site.Slots[i], site.Types[i])
}

// arguments converts those of a call. It also returns the code that takes back
// what was lent to plain code.
func (b *body) arguments(site *activity.Site, c invocation) (args, returned []string) {
	for i, arg := range c.args {
		if arg.text == "nil" && b.callsGeneric(site) && site.TakesTape(i) {
			args = append(args, cmp.Or(b.graph.Tape, "nil"))
			continue
		}
		k, t := site.Parameter(i, c.spread)
		to := b.part(b.siteSlot(site, k), t)
		to.cut = to.cut || site.Instance != nil && site.Instance.Cut
		printed := site.Kind == activity.Prints && (activity.Number(t) || types.IsInterface(t) && t.Underlying().(*types.Interface).Empty() || c.spread && k == site.Params-1)
		s, callback := t.Underlying().(*types.Signature)
		switch {
		case printed || site.Kind == activity.Flat || site.Kind == activity.Formula:
			arg = b.lower(arg)
		case arg.twin && !to.twin && (b.cut || to.cut) && b.Shares(arg.typ) && b.Lendable(arg.typ) && c.keyword == "":
			plain, takeBack := b.name("plain"), b.name("takeBack")
			b.line(fmt.Sprintf("%s, %s := %s.Lend[%s](%s)", plain, takeBack, b.abi(), b.plainType(arg.typ), arg.text))
			arg, returned = value{place: place{typ: arg.typ}, text: plain}, append(returned, takeBack+"()")
		case site.Kind == activity.Moves && callback && to.twin && b.Taped():
			args = append(args, b.untaped(s, b.temp("callback", b.exact(arg, to))))
			continue
		case site.Kind == activity.Ruled && to.twin && c.spread && k == site.Params-1 && takesEithers(site.Rule.Object):
			args = append(args, fmt.Sprintf("%s.Each(%s, func(v %s) %s.Either { return v })",
				b.abi(), b.exact(arg, to), b.twinType(activity.Elem(t)), b.runtime("twin")))
			continue
		case site.Kind == activity.Ruled && to.twin:
			b.twinType(t) // the rule mentions it
		}
		if site.Kind == activity.Ruled && site.Either[k] && (!types.IsInterface(t) || !b.Taped() && !site.Rule.Again) || arg.loose && (site.TypeArgs != nil && site.Selection == nil || i == 0 && site.Selection != nil) {
			args = append(args, b.exact(arg, to))
		} else {
			args = append(args, b.pass(arg, to, b.noTwin(site)))
		}
	}
	return args, returned
}

func takesEithers(variadic *types.Func) bool {
	params := variadic.Signature().Params()
	return source.Either(activity.Elem(params.At(params.Len() - 1).Type()))
}

// noTwin says why a call cannot take an active argument, and what to do.
func (b *body) noTwin(site *activity.Site) string {
	const cut = "or mark the statement //ad:passive to end the derivative here"
	switch {
	case b.cut && site.Object != nil:
		return source.Name(site.Object) + " has no twin, and functions, interfaces and channels cannot be given to it as plain copies; pass it a copy of the numbers"
	case site.Object == nil && b.in.Func.File.Generated():
		return "a rule for the tape gives first derivatives only; write its tangent twin by hand, in plain Go"
	case site.Object == nil:
		return "the function value comes from code that has no twin, or is marked //ad:passive; pass the function as an argument, " + cut
	case site.Kind == activity.Interface:
		return "the interface comes from code that has no twin, or is marked //ad:passive; pass it as an argument, " + cut
	case site.Kind == activity.Ruled:
		return fmt.Sprintf("the twin %s takes it as a plain value; change that twin, %s", site.Rule.Object.Name(), cut)
	case site.Err != nil:
		return fmt.Sprintf("%s has no twin: %v; write one and mark it //ad:twinof %[1]s, %[3]s", source.Name(site.Object), site.Err, cut)
	}
	return fmt.Sprintf("%s has no twin; write one and mark it //ad:twinof %[1]s, %s", source.Name(site.Object), cut)
}

func (b *body) callCode(site *activity.Site, c invocation, args []string) string {
	name, method := b.callee(site, c.explicit)
	if site.Object == nil {
		name = fuse.Primary(c.fun.text)
	} else if method {
		// A method call takes the address of its operand, or follows it, by itself.
		name, args = fuse.Primary(strings.TrimLeft(args[0][:1], "&*")+args[0][1:])+"."+name, args[1:]
	}
	if b.callsGeneric(site) {
		args = b.genericTape(site, args)
	} else if site.On.On() && site.Kind != activity.Moves && site.Kind != activity.Converts && b.Taped() {
		args = slices.Concat([]string{b.graph.Tape}, args)
	}
	if c.spread {
		args[len(args)-1] += "..."
	}
	return name + "(" + strings.Join(args, ", ") + ")"
}

// callee returns the name of what a site calls, and whether that is a method.
func (b *body) callee(site *activity.Site, withTypeArgs bool) (name string, method bool) {
	f := site.Object
	switch {
	case f == nil:
		return "", false
	case site.On.On() && site.Kind == activity.Converts && f.Name() == "Lend":
		return b.abi() + ".Lend[" + b.plainType(site.Types[1]) + "]", false
	case site.On.On() && site.Kind == activity.Converts:
		element := b.part(b.siteSlot(site, 1), activity.Elem(site.Types[1]))
		return b.abi() + ".View[" + b.typeOf(element) + "]", false
	case !site.On.On() || site.Kind == activity.Moves:
		if site.Selection != nil {
			return f.Name(), true
		}
		name = b.qualified(f.Pkg(), f.Name())
		if withTypeArgs && len(site.TypeArgs) > 0 && !site.On.On() {
			var args []string
			for _, t := range site.TypeArgs {
				args = append(args, b.plainType(t))
			}
			name += "[" + strings.Join(args, ", ") + "]"
		}
		return name, false
	case site.Kind == activity.Interface:
		return b.dynamicName(f), true
	case site.Kind == activity.Ruled && site.Rule.Taped:
		return b.forwarded(site), false
	case site.Kind == activity.Ruled && site.Rule.Method:
		return site.Rule.Object.Name(), true
	case site.Kind == activity.Ruled:
		return b.qualified(site.Rule.Object.Pkg(), site.Rule.Object.Name()) + b.genericNumber(site), false
	case b.isMethod(site.Instance):
		return b.require(site.Instance), true
	}
	return b.qualified(site.Instance.Home.Package.Types, b.require(site.Instance)), false
}

// functionValue is a function or method that is named but not called.
func (b *body) functionValue(e ast.Expr) value {
	site, t := b.in.Site(e), b.TypeOf(e)
	if site == nil {
		return b.unsupported(e)
	}
	v := value{place: b.slot(b.in.Expr(e), t)}
	var bound []value
	if site.Bound {
		bound = []value{b.receiver(site, b.eval(e.(*ast.SelectorExpr).X))}
	}
	if !v.twin {
		switch v.text, _ = b.callee(site, true); {
		case site.Bound:
			receiver := b.pass(bound[0], place{typ: bound[0].typ}, b.noTwin(site))
			v.text = fuse.Primary(strings.TrimPrefix(receiver, "&")) + "." + v.text
		case site.Selection != nil:
			v.text = "(" + b.plainType(site.Selection.Recv()) + ")." + v.text
		}
		return v
	}
	if site.Instance != nil && b.Facts(site.Instance.Func).Recovers {
		b.Refuse(e.Pos(), "%s calls recover, which would find nothing from within the twin of a function value; defer it directly", site.Object.Name())
	}
	if site.Bound { // evaluated now, and kept as a twin since the graph does not reach into closures
		p := place{typ: bound[0].typ, twin: bound[0].active()}
		bound[0] = value{place: p, text: b.temp("receiver", b.exact(bound[0], p)), stable: true}
	}
	v.text = b.wrapper(t.Underlying().(*types.Signature), func(args []value) []value {
		if site.Selection != nil && !site.Bound {
			args[0] = b.receiver(site, args[0])
		}
		c := invocation{fun: value{pos: e.Pos()}, args: slices.Concat(bound, args), spread: site.Variadic, explicit: true}
		for i := range c.args {
			c.args[i].pos = e.Pos()
		}
		return b.invoke(site, c)
	})
	return v
}
