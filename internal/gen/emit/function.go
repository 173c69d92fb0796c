package emit

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

// function writes the twin of an instance.
func (o *output) function(in *activity.Instance) {
	defer func() {
		if fault := recover(); fault != nil {
			o.Refuse(in.Func.Decl.Pos(), "the generator failed on this function (%v); please report it, and write its twin by hand meanwhile", fault)
		}
	}()
	b, name := o.newBody(in), o.names[in]
	o.add(in.Func.Decl.Pos(), name, b.declaration(name, "is the twin of", func(h header) {
		if in.Func.Transposes != nil {
			b.wholeOperation(h)
		} else if in.Func.Preacc && !in.Cut && b.Taped() {
			b.region(h, b.tryStraight(h))
		} else {
			b.run(h, in.Func.Decl.Body)
		}
	}))
}

func (o *output) newBody(in *activity.Instance) *body {
	b := &body{output: o, numbered: map[string]int{}, globals: map[*types.Var]string{}}
	b.frame, b.cut = b.newFrame(in), in.Cut
	b.graph = &fuse.Graph{Name: b.name, Keep: keep, Package: o.runtime("tape"), ABI: o.abi()}
	if o.Taped() {
		b.graph.Tape = b.name("t")
	} else {
		b.graph.Tangent = &fuse.Tangent{Type: o.twinType(types.Typ[types.Float64]), Lanes: o.Lanes}
	}
	return b
}

// declaration returns a function with the twin's signature and the body that write gives it.
func (b *body) declaration(name, relation string, write func(header)) string {
	in, f := b.in, b.in.Func
	b.at(f.Decl.Pos())
	origin := b.origin

	h := b.header(f.Params, f.Results, in.Slots)
	code := b.within(func() {
		if in.Root && in.Globals.On() && !b.straight {
			b.line(fmt.Sprintf("%s.Enter(%s)", b.abi(), b.scope()))
			b.line(fmt.Sprintf("defer %s.Leave(%s)", b.abi(), b.scope()))
		}
		b.top = b.hole()
		write(h)
	})
	for _, finish := range b.finally {
		finish()
	}
	params, receiver := h.params, ""
	if b.isMethod(in) {
		receiver, params = "("+params[0]+") ", params[1:]
	}
	if b.graph.Check != "" {
		params = slices.Insert(params, 0, b.graph.Check+" *float64")
	}
	code = "func " + receiver + name + signature(b.withTape(params), h.results, f.Variadic) + " {\n" + code + "}\n"
	doc := fmt.Sprintf("// %s %s %s.\n", name, relation, f.Object.Name())
	if directives := b.directives(h.names) + origin; directives != "" {
		doc += "//\n" + directives
	}
	code = b.graph.Finish(code)
	b.listSuspects()
	return doc + dropKeeps(code) + "\n" + linePrefix + b.fileName() + ":1"
}

// scope returns what holds the twins of package variables.
func (b *body) scope() string {
	if b.Taped() {
		return b.abi() + ".Taped(" + b.graph.Tape + ")"
	}
	return b.abi() + ".Untaped[" + b.graph.Type() + "]()"
}

func (b *body) withTape(params []string) []string {
	if !b.Taped() {
		return params
	}
	return slices.Concat([]string{b.graph.Tape + " *" + b.graph.Package + ".Tape"}, params)
}

// A header is the parameters and results of a function or closure.
type header struct {
	params, results []string // as they are declared
	names           []string // of the parameters
	vars            []*types.Var
	prologue        []func()
}

func (b *body) header(params, results []*types.Var, slots []*activity.Cell) header {
	h := header{vars: results}
	for i, v := range params {
		p := b.slot(slots[i], v.Type())
		name, prologue := b.receive(v, p)
		h.params, h.names, h.prologue = append(h.params, name+" "+b.typeOf(p)), append(h.names, name), append(h.prologue, prologue)
	}
	for _, v := range results {
		text := b.typeOf(b.slot(b.in.Var(v), v.Type()))
		if v.Name() != "" {
			text = b.local(v).home(b) + " " + text
		}
		h.results = append(h.results, text)
	}
	return h
}

// within captures the code of a function or closure.
func (b *body) within(write func()) string {
	outer, origin := b.flow, b.origin
	b.flow = flow{block: outer.block, cut: outer.cut, loads: map[string]*load{}}
	code := b.capture(func() { b.nest(true, write) })
	b.flow, b.origin = outer, origin
	return code
}

// run writes the statements of a function or closure.
func (b *body) run(h header, block *ast.BlockStmt) {
	for _, prologue := range h.prologue {
		prologue()
	}
	for _, v := range h.vars {
		if v.Name() == "" {
			continue
		}
		// After a panic, a deferred call can return whatever is in the variable.
		l := b.locals[v]
		if l.fused, l.stable = l.fused && !b.facts.Defers[block], false; l.fused {
			b.enter(l)
			b.set(l, b.zero(l.typ))
		} else if !b.facts.Defers[block] && l.separable && b.layout(l.place) != nil {
			b.declare(l)
		}
	}
	b.exit = exit{results: h.vars}
	b.statements(block.List)
}

func (b *body) closure(lit *ast.FuncLit) value {
	c, s := b.in.Closure(lit), b.TypeOf(lit).(*types.Signature)
	h := b.header(slices.Collect(s.Params().Variables()), slices.Collect(s.Results().Variables()), c.Slots)
	params := h.params
	if c.Live.On() {
		params = b.withTape(params)
	}
	code := b.within(func() { b.run(h, lit.Body) })
	return value{place: place{typ: s, twin: c.Live.On()}, text: "func" + signature(params, h.results, s.Variadic()) + " {\n" + code + "}"}
}

// wrapper returns the twin of a function of type s, whose work call writes.
func (b *body) wrapper(s *types.Signature, call func(args []value) []value) string {
	var params, results []string
	var args []value
	for v := range s.Params().Variables() {
		arg := value{place: b.full(v.Type()), text: b.name("a"), stable: true}
		args, params = append(args, arg), append(params, arg.text+" "+b.typeOf(arg.place))
	}
	for v := range s.Results().Variables() {
		results = append(results, b.twinType(v.Type()))
	}
	code := b.within(func() {
		var returned []string
		for i, v := range call(args) {
			returned = append(returned, b.convert(v, b.full(s.Results().At(i).Type())))
		}
		if len(returned) > 0 {
			b.line("return " + strings.Join(returned, ", "))
		}
	})
	return "func" + signature(b.withTape(params), results, s.Variadic()) + " {\n" + code + "}"
}

// untaped returns a function of type s for code that passes no tape. It calls
// the twin f with the present one.
func (b *body) untaped(s *types.Signature, f string) string {
	var params, results []string
	args := []string{b.graph.Tape}
	for v := range s.Params().Variables() {
		name := b.name("a")
		args, params = append(args, name), append(params, name+" "+b.twinType(v.Type()))
	}
	call := f + "(" + strings.Join(args, ", ") + ")"
	for v := range s.Results().Variables() {
		results = append(results, b.twinType(v.Type()))
	}
	if len(results) > 0 {
		call = "return " + call
	}
	return "func" + signature(params, results, false) + " { " + call + " }"
}

// sequence returns the twin f of an iterator of type s in the form that range takes.
func (b *body) sequence(s *types.Signature, f string) string {
	yield := b.name("yield")
	var names, params []string
	for v := range s.Params().At(0).Type().Underlying().(*types.Signature).Params().Variables() {
		names = append(names, b.name("a"))
		params = append(params, names[len(names)-1]+" "+b.twinType(v.Type()))
	}
	// The loop's body records on this function's tape.
	inner := b.name("t")
	guard := fmt.Sprintf("if %s != %s {\npanic(%q)\n}\n", inner, b.graph.Tape, "backflow: an iterator yields from another goroutine")
	return fmt.Sprintf("func(%s func(%s) bool) {\n%s(%s, func(%s *%s.Tape, %[2]s) bool {\n%[7]sreturn %[1]s(%[8]s)\n})\n}",
		yield, strings.Join(params, ", "), f, b.graph.Tape, inner, b.graph.Package, guard, strings.Join(names, ", "))
}
