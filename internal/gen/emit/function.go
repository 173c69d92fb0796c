package emit

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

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
