package emit

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// A body writes the twin of one function.
type body struct {
	*output
	graph    *fuse.Graph
	top      *fuse.Hole // before all other code
	numbered map[string]int
	globals  map[*types.Var]string
	finally  []func() // run when all variables have been read
	origin   string   // the line directive for what is written now

	straightness
	*frame
	flow
}

// A frame is the function itself, or one that is inlined into it.
type frame struct {
	in       *activity.Instance
	facts    *source.Facts
	caller   *frame
	budget   *int // of nodes left to inline, shared with the frames around it
	locals   map[*types.Var]*local
	counters map[*types.Var]int      // of the loops that are being unrolled
	labels   map[types.Object]string // constants too
	done     map[ast.Expr][]value    // evaluated ahead of their statement
}

// flow is the state of the code at the point of writing. A closure has its own.
type flow struct {
	out       *strings.Builder
	block     *fuse.Block
	dead      bool // this point cannot be reached
	cut       bool // within //ad:passive
	returning bool

	fused []*local     // those in scope
	state []*fuse.Node // the number in each, or nil if it is in its home
	loads map[string]*load

	targets []*target
	exit    exit
}

// An exit is where a return statement goes.
type exit struct {
	results []*types.Var
	inlined *target // nil for a real return
}

func (b *body) newFrame(in *activity.Instance) *frame {
	b.dependOn(in.Func.Decl.Pos())
	return &frame{
		in: in, facts: b.Facts(in.Func), caller: b.frame,
		locals: map[*types.Var]*local{}, counters: map[*types.Var]int{}, labels: map[types.Object]string{}, done: map[ast.Expr][]value{},
	}
}

// rigid reports whether every statement of the function must stay in its own
// braces, which rules out fusion between them.
func (f *frame) rigid() bool { return f.facts.Jumps }

// name returns a new name, which is the given one if that is free.
func (b *body) name(wanted string) string {
	if wanted == "" || wanted == "_" {
		wanted = "v"
	}
	name := wanted
	for b.numbered[name] > 0 || b.taken(name) {
		b.numbered[wanted] = max(b.numbered[wanted], 1) + 1
		name = wanted + strconv.Itoa(b.numbered[wanted])
	}
	b.numbered[name], b.localNames[name] = 1, true
	return name
}

// at says which of the user's lines the next code stands for.
func (b *body) at(pos token.Pos) {
	if b.in.Func.Model() {
		return
	}
	at := b.Origin(pos)
	if rel, err := filepath.Rel(b.home.Package.Dir, at.Filename); err == nil {
		b.origin = fmt.Sprintf("%s%s:%d\n", linePrefix, filepath.ToSlash(rel), at.Line)
	}
}

func (b *body) line(code string) { b.out.WriteString(b.origin + code + "\n") }

func (b *body) write(code string) { b.out.WriteString(code) }

func (b *body) hole() *fuse.Hole {
	h, marker := b.graph.Hole(b.block, b.origin)
	b.write(marker)
	return h
}

// temp puts code in a new variable.
func (b *body) temp(hint, code string) string {
	name := b.name(hint)
	b.line(name + " := " + code)
	b.write(keep(name))
	return name
}

// nest writes code in a new block, whose braces are the caller's business.
func (b *body) nest(loop bool, write func()) {
	outer, scope := b.block, len(b.fused)
	var head string
	b.block, head = b.graph.Block(outer, loop)
	b.write(head)
	write()
	b.block = outer
	b.endScope(scope)
}

func (b *body) endScope(n int) { b.fused, b.state = b.fused[:n], b.state[:n] }

// capture returns what write writes.
func (b *body) capture(write func()) string {
	outer := b.out
	b.out = new(strings.Builder)
	write()
	text := b.out.String()
	b.out = outer
	return text
}

// aside captures a new block for a closure, and gives "" if it is empty.
func (b *body) aside(loop bool, write func()) string {
	b.closures++
	defer func() { b.closures-- }()
	var inner string
	head := b.capture(func() { b.nest(loop, func() { inner = b.capture(write) }) })
	if inner == "" {
		return ""
	}
	return head + inner
}

// lazy returns one expression for code that is evaluated only sometimes, or
// many times, so that nothing of it can go ahead of the statement.
func (b *body) lazy(e ast.Expr, loop bool, evaluate func(ast.Expr) string) string {
	var text string
	var recovers *ast.CallExpr // it works only where it stands
	ast.Inspect(e, func(n ast.Node) bool {
		if call, ok := n.(*ast.CallExpr); ok && b.Builtin(call) == "recover" {
			recovers, b.done[call] = call, []value{{place: place{typ: b.TypeOf(call)}, text: "recover()", stable: true}}
		}
		_, closure := n.(*ast.FuncLit)
		return !closure
	})
	prelude := b.aside(loop, func() {
		b.prepare(e)
		text = evaluate(e)
	})
	if prelude == "" {
		return text
	}
	if recovers != nil {
		b.Refuse(recovers.Pos(), "recover cannot be kept in this condition; assign its result to a variable first")
	}
	return "func() " + b.plainType(types.Default(b.TypeOf(e))) + " {\n" + prelude + b.origin + "return " + text + "\n}()"
}

// oneLine returns captured code as a simple statement, if it is one.
func oneLine(code string) (string, bool) {
	var only string
	for line := range strings.Lines(code) {
		if _, ok := kept(line); ok || strings.HasPrefix(line, linePrefix) {
			continue
		}
		if _, _, optional := spared(line); optional || only != "" || fuse.Marked(line) || strings.Contains(line, "{") {
			return "", false
		}
		only = strings.TrimSuffix(line, "\n")
	}
	return only, true
}
