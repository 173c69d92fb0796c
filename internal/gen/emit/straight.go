package emit

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
)

// A region is straight if, with its callees inlined and its short loops
// unrolled, it is one graph, but for loops of sums. Its Jacobian can then be written as code, and
// nothing is left to do on the tape but to record the outputs.

// The most iterations of an unrolled loop, and the most syntax nodes of a straight region.
const maxUnrolled, maxStraight = 16, 6000

// straightness is the part of a body that concerns this.
type straightness struct {
	straight bool // it is being tried
	crooked  bool // it has failed
	outgoing bool // what goes on the tape now is an output

	summing     *summing // nil outside a loop
	closures    int      // those around this point that the source does not have
	resultTypes []string // of the region
}

// straightForm writes the straight form of a region, if it has one. It returns
// whether that form takes a check; see fuse.Graph.
func (o *output) straightForm(in *activity.Instance, name string) (exists, checked bool) {
	facts := o.Facts(in.Func)
	if facts.Jumps || facts.Closures || facts.Recovers || len(facts.Defers) > 0 || facts.Size > maxStraight {
		return false, false
	}
	checked = o.Repeatable(in.Func)
	var best string
	var least int
	for _, dense := range []bool{true, false} { // a Jacobian can be larger than its statements
		b := o.newBody(in)
		b.straight, b.budget, b.graph.Dense = true, new(maxStraight-facts.Size), dense
		if checked {
			b.graph.Check = b.name("check")
		}
		code := b.declaration(name, "writes out the Jacobian of", func(h header) {
			for _, v := range h.vars {
				b.resultTypes = append(b.resultTypes, b.typeOf(b.slot(in.Var(v), v.Type())))
			}
			b.run(h, in.Func.Decl.Body)
		})
		if b.crooked || b.graph.Failed {
			return false, false
		}
		if dense || b.graph.Bytes < least {
			best, least = code, b.graph.Bytes
		}
		if b.graph.HasLoops { // statements before a loop would be left behind if that gives up
			break
		}
	}
	o.add(in.Func.Decl.Pos(), name, best)
	return true, checked
}

// tryStraight writes the call of the straight form at the start of a region, if there is one.
func (b *body) tryStraight(h header) bool {
	f, name := b.in.Func, "straight_"+b.names[b.in]
	exists, checked := b.straightForm(b.in, name)
	if !exists {
		return false
	}
	b.line(fmt.Sprintf("if %s.Straight(%s) {", b.abi(), b.graph.Tape))
	args, condition := slices.Clone(h.names), ""
	if f.Variadic {
		args[len(args)-1] += "..."
	}
	if b.isMethod(b.in) {
		name, args = args[0]+"."+name, args[1:]
	}
	if checked {
		check := b.temp("check", "0.0")
		args, condition = slices.Insert(args, 0, "&"+check), "!"+b.imported("math", "math")+".IsNaN("+check+")"
	}
	var results []string
	for range f.Results {
		results = append(results, b.name("result"))
	}
	call := name + "(" + strings.Join(slices.Insert(args, 0, b.graph.Tape), ", ") + ")"
	if len(results) > 0 {
		call = strings.Join(results, ", ") + " := " + call
	}
	b.line(call)
	leave := "return " + strings.Join(results, ", ") + "\n"
	if checked {
		leave = "if " + condition + " {\n" + leave + "}\n"
	}
	b.write(leave + "}\n")
	return true
}

// outgoingValue converts a value that leaves the function.
func (b *body) outgoingValue(v value, to place) string {
	b.outgoing = true
	defer func() { b.outgoing = false }()
	return b.convert(v, to)
}

// known evaluates an integer that is constant once loops are unrolled.
func (b *body) known(e ast.Expr) (int, bool) {
	return b.integer(e, func(v *types.Var) (int, bool) {
		k, ok := b.counters[v]
		return k, ok
	})
}

func (b *body) integer(e ast.Expr, variable func(*types.Var) (int, bool)) (int, bool) {
	if tv := b.Info.Types[e]; tv.Value != nil {
		k, exact := constant.Int64Val(constant.ToInt(tv.Value))
		return int(k), exact && k == int64(int16(k))
	}
	if b.TypeOf(e) != types.Typ[types.Int] { // others wrap round sooner
		return 0, false
	}
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		v, _ := b.Info.Uses[e].(*types.Var)
		return variable(v)
	case *ast.BinaryExpr:
		x, ok := b.integer(e.X, variable)
		y, also := b.integer(e.Y, variable)
		k, defined := map[token.Token]int{token.ADD: x + y, token.SUB: x - y, token.MUL: x * y}[e.Op]
		if e.Op == token.REM {
			k, defined = x%max(y, 1), y > 0
		}
		return k, ok && also && defined && k == int(int16(k))
	}
	return 0, false
}

// fixed reports whether an index will be known.
func (b *body) fixed(index ast.Expr) bool {
	_, ok := b.integer(index, func(v *types.Var) (int, bool) { return 1, b.straight && v != nil && b.facts.Of(v).Counter })
	return ok
}

// unroll writes a loop as a copy of its body for each iteration, if it can.
func (b *body) unroll(s ast.Stmt) bool {
	if !b.straight {
		return false
	}
	counter, element, first, end, body := b.bounds(s)
	size := 0
	for n := range ast.Preorder(s) {
		if _, jumps := n.(*ast.BranchStmt); jumps {
			return false
		}
		size++
	}
	if body == nil || end-first > maxUnrolled || size*(end-first) > *b.budget || counter != nil && !b.facts.Of(counter).Counter {
		return false
	}
	*b.budget -= size * max(end-first, 0)
	var array *local
	if element != nil {
		x := s.(*ast.RangeStmt).X
		b.prepare(x)
		v := b.evalSplit(x, false)
		array = &local{place: v.place, hint: "array", private: true, stable: true, separable: true}
		b.initialize(array, v)
	}
	for k := first; k < end && !b.dead; k++ {
		scope, index := len(b.fused), value{place: place{typ: types.Typ[types.Int]}, text: fmt.Sprint(k)}
		if counter != nil {
			b.counters[counter] = k
			b.initialize(b.local(counter), index)
		}
		if element != nil && array.parts != nil {
			b.initialize(b.local(element), b.read(array.parts[k]))
		} else if element != nil {
			b.initialize(b.local(element), value{place: b.part(array.place, element.Type()), text: array.name + "[" + index.text + "]"})
		}
		b.statements(body.List)
		b.endScope(scope)
		clear(b.done)
	}
	delete(b.counters, counter) // the next copy of this loop may not be unrolled
	return true
}

// bounds returns a nil body unless the loop counts up by one between known integers.
func (b *body) bounds(s ast.Stmt) (counter, element *types.Var, first, end int, body *ast.BlockStmt) {
	defined := func(e ast.Expr) *types.Var {
		id, _ := e.(*ast.Ident)
		v, _ := b.Info.Defs[id].(*types.Var)
		return v
	}
	switch s := s.(type) {
	case *ast.RangeStmt:
		end, ok := b.known(s.X)
		if array, isArray := b.TypeOf(s.X).Underlying().(*types.Array); isArray && (s.Value != nil || b.Holder(s.X) != nil) {
			end, ok = int(min(array.Len(), maxUnrolled+1)), true
		}
		if ok && s.Tok != token.ASSIGN {
			return defined(s.Key), defined(s.Value), 0, end, s.Body
		}
	case *ast.ForStmt:
		init, _ := s.Init.(*ast.AssignStmt)
		cond, _ := s.Cond.(*ast.BinaryExpr)
		post, _ := s.Post.(*ast.IncDecStmt)
		if init == nil || cond == nil || post == nil || len(init.Lhs) != 1 || post.Tok != token.INC {
			break
		}
		counter = defined(init.Lhs[0])
		first, ok := b.known(init.Rhs[0])
		end, also := b.known(cond.Y)
		if cond.Op == token.LEQ {
			end++
		}
		if ok && also && counter != nil && (cond.Op == token.LSS || cond.Op == token.LEQ) && b.Holder(cond.X) == counter && b.Holder(post.X) == counter {
			return counter, nil, first, end, s.Body
		}
	}
	return nil, nil, 0, 0, nil
}
