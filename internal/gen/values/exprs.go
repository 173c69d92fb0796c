package values

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

// A log is a passive number that the primal keeps if the adjoint needs it.
type log struct {
	*variable
	typ   string
	lines []*statement // for one of each iteration: to keep it, and to get it back
}

// splice returns the code of e, with the parts replaced for which part says so.
func (l *loop) splice(e ast.Expr, part func(ast.Expr) (code, bool)) code {
	var c code
	at := l.Offset(e.Pos())
	ast.Inspect(e, func(n ast.Node) bool {
		inner, ok := n.(ast.Expr)
		if tv := l.Info.Types[inner]; !ok || tv.Value != nil || tv.IsType() {
			return false
		}
		with, replaced := part(inner)
		if replaced {
			c.text, c.uses = c.text+string(l.Text[at:l.Offset(n.Pos())])+with.text, append(c.uses, with.uses...)
			at = l.Offset(n.End())
		}
		return !replaced
	})
	c.text += string(l.Text[at:l.Offset(e.End())])
	return c
}

// Cheap functions are computed again in the adjoint. The results of others are kept.
var cheap = []string{
	"min", "max", "math.Abs", "math.Min", "math.Max", "math.Sqrt", "math.Floor", "math.Ceil", "math.Trunc", "math.Round",
	"math.Copysign", "math.Signbit", "math.FMA", "math.IsNaN", "math.IsInf",
	abi + "Times", abi + "Sign", abi + "Step", abi + "Min", abi + "Max", abi + "Share",
}

const abi = source.ABIPath + "."

// library reports whether a call is a conversion, or one of a function that
// returns soon and does nothing else.
func (l *loop) library(call *ast.CallExpr) bool {
	name := l.Callee(call)
	path, _, _ := strings.Cut(name, ".")
	return l.Info.Types[call.Fun].IsType() || path == "math" || path == "math/bits" || path == "math/cmplx" || slices.Contains(cheap, name) ||
		slices.Contains([]string{"len", "cap", "real", "imag", "complex", abi + "PowBase"}, name)
}

// valueOf returns x if e is x.Value() for a Real.
func (l *loop) valueOf(e ast.Expr) ast.Expr { return l.receiver(e, "Value") }

func (l *loop) receiver(e ast.Expr, method string) ast.Expr {
	if call, ok := e.(*ast.CallExpr); ok && l.Callee(call) == source.TapePath+".Real."+method {
		return call.Fun.(*ast.SelectorExpr).X
	}
	return nil
}

// mustBePure looks at e itself, not at its operands.
func (l *loop) mustBePure(e ast.Expr) {
	switch e := e.(type) {
	case *ast.CallExpr:
		pure, _ := l.program.PureName(l.Callee(e))
		if lit, _ := l.formula(e); !pure && lit == nil && !l.library(e) {
			refuse(e, "it calls %s, which is not inlined, or has side effects", strings.TrimSuffix(l.Source(e.Fun), "AD"))
		}
	case *ast.UnaryExpr:
		if e.Op == token.ARROW {
			refuse(e, "it receives from a channel")
		}
	case *ast.FuncLit:
		refuse(e, "it has a closure, a conversion of a struct, or a condition with calls after && or ||")
	}
	if t := l.Info.TypeOf(e); t != nil && isReal(t) {
		refuse(e, "it takes the address of an active variable, or builds a struct that has passive fields too")
	}
}

// invariant returns the code of an expression that is the same in all iterations.
// Nothing that it reads can change, for the loop stores only Reals.
func (l *loop) invariant(e ast.Expr) (c code, ok bool) {
	refused := try(func() { c = l.ahead(e, false) })
	return c, refused == nil
}

// ahead returns the code of e for use before the loop. If counted, it may depend
// on the counter, though not by way of memory.
func (l *loop) ahead(e ast.Expr, counted bool) code {
	return l.splice(e, func(e ast.Expr) (code, bool) {
		l.mustBePure(e)
		switch e := e.(type) {
		case *ast.Ident:
			switch local := l.locals[l.Info.Uses[e]]; {
			case local == nil:
			case local.invariant != nil:
				return local.invariant.code(), true
			case counted && local.integer != nil:
				return format("int(%s)", l.spell(local.integer)), true
			default:
				refuse(e, "")
			}
		case *ast.CompositeLit: // each iteration has its own memory
			if array, ok := l.Info.TypeOf(e).Underlying().(*types.Array); !ok || !isScalar(array.Elem()) {
				refuse(e, "")
			}
		case *ast.CallExpr: // under a condition it might not return
			if _, loops := l.program.PureName(l.Callee(e)); loops && l.depth > 0 {
				refuse(e, "")
			}
		case *ast.IndexExpr: // under a condition it might meet a write
			if _, isMap := l.Info.TypeOf(e.X).Underlying().(*types.Map); isMap && l.depth > 0 {
				refuse(e, "")
			}
			return format("%s[%s]", l.ahead(e.X, false), l.ahead(e.Index, false)), true
		}
		return code{}, false
	})
}

// mentionsLocal reports whether n uses a variable of the body.
func (l *loop) mentionsLocal(n ast.Node) bool {
	for n := range ast.Preorder(n) {
		if id, ok := n.(*ast.Ident); ok && l.locals[l.Info.Uses[id]] != nil {
			return true
		}
	}
	return false
}

// hoist returns a variable that is set before the loop.
func (l *loop) hoist(c code, t types.Type) *variable {
	if v := l.invariants[c.text]; v != nil {
		return v
	}
	v := &variable{name: c.text}
	if !token.IsIdentifier(c.text) {
		v.name = l.fresh("c")
	}
	l.invariants[c.text], l.invariants[v.name] = v, v
	l.prelude = append(l.prelude, &statement{code: format("%s := %s", v.name, c), in: primal, sets: []*variable{v}})
	l.constants = append(l.constants, &log{v, l.typeName(t), nil})
	return v
}

// constant returns a variable for a scalar invariant, or nil.
func (l *loop) constant(e ast.Expr) *variable {
	c, ok := l.invariant(e)
	if !ok {
		return nil
	}
	if l.typedByContext(e) {
		c = format("%s(%s)", l.mustName(e), c)
	}
	return l.hoist(c, l.Info.TypeOf(e))
}

// typedByContext reports whether e might have another type alone, as an operation
// on constants, shifts and comparisons can.
func (l *loop) typedByContext(e ast.Expr) bool {
	_, named := types.Unalias(l.Info.TypeOf(e)).(*types.Named)
	for n := range ast.Preorder(e) {
		if b, ok := n.(*ast.BinaryExpr); ok && (named || b.Op == token.SHL || b.Op == token.SHR) {
			return true
		}
	}
	return l.Info.Types[e].Value != nil
}

func (l *loop) mustName(e ast.Expr) string {
	name := l.typeName(l.Info.TypeOf(e))
	if name == "" {
		refuse(e, "its twin cannot name the type %s", l.Info.TypeOf(e))
	}
	return name
}

// scalar returns the code of a passive number or truth value, for both phases.
func (l *loop) scalar(e ast.Expr) code {
	return l.splice(e, func(e ast.Expr) (code, bool) {
		if t := l.Info.TypeOf(e); t == nil || !isScalar(t) {
			return code{l.Source(e), nil}, true // a cheap function
		}
		if x := l.valueOf(e); x != nil {
			return l.number(x).value.code(), true
		}
		if local := l.locals[l.Object(e)]; local != nil {
			return local.code(), true
		}
		if b, ok := e.(*ast.BinaryExpr); ok && (b.Op == token.LAND || b.Op == token.LOR) {
			return l.logical(b.Op, l.scalar(b.X), func() code { return l.scalar(b.Y) }), true
		}
		computed, slow := l.computed(e)
		if computed && !slow {
			return code{}, false
		}
		if v := l.constant(e); v != nil {
			l.mustName(e)
			return v.code(), true
		}
		if computed {
			return code{}, false
		}
		return l.logged(l.verbatim(e), l.mustName(e)).code(), true
	})
}

// computed reports whether the adjoint can compute e from its operands, and
// whether that is worth avoiding.
func (l *loop) computed(e ast.Expr) (computed, slow bool) {
	scalar := func(e ast.Expr) bool { return isScalar(l.Info.TypeOf(e)) }
	switch e := e.(type) {
	case *ast.ParenExpr:
		return true, false
	case *ast.UnaryExpr:
		return e.Op != token.ARROW, false
	case *ast.BinaryExpr:
		return scalar(e.X) && scalar(e.Y), e.Op == token.QUO
	case *ast.CallExpr:
		conversion := l.Info.Types[e.Fun].IsType()
		return (conversion || slices.Contains(cheap, l.Callee(e))) && scalar(e.Args[0]), !conversion
	}
	return false, false
}

// logical is x && y or x || y, where y may need statements before it.
func (l *loop) logical(op token.Token, x code, y func() code) code {
	var second code
	before := l.facts.meet(nil)
	prelude := l.conditional(func() { second = y() })
	if l.facts = before; len(prelude) == 0 {
		return format("%s %s %s", x, op, second)
	}
	v := &variable{name: l.fresh("ok")}
	l.set(v, ":=", x)
	test := v.code()
	if op == token.LOR {
		test = format("!%s", v)
	}
	prelude = append(prelude, l.capture(func() { l.set(v, "=", second) })...)
	l.add(&statement{code: test, isIf: true, body: prelude})
	return v.code()
}

// verbatim returns the code of any passive expression, for the primal.
func (l *loop) verbatim(e ast.Expr) code {
	var addressed ast.Expr
	return l.splice(e, func(e ast.Expr) (code, bool) {
		if u, ok := e.(*ast.UnaryExpr); ok && u.Op == token.AND {
			addressed = u.X
		}
		if x := l.valueOf(e); x != nil {
			return l.number(x).value.code(), true
		}
		if _, name := e.(*ast.Ident); name || e != addressed {
			l.mustBePure(e)
		}
		if id, ok := e.(*ast.Ident); ok && l.locals[l.Info.Uses[id]] != nil {
			local := l.locals[l.Info.Uses[id]]
			if local.numbers != nil {
				refuse(e, "it passes on, or indexes by a variable, an array or struct of active numbers")
			}
			return local.code(), true
		}
		return code{}, false
	})
}

// logged returns a variable that the primal sets to c in each iteration.
func (l *loop) logged(c code, typ string) *variable {
	v := &variable{name: l.fresh("p")}
	l.set(v, ":=", c).in = primal
	l.logs = append(l.logs, &log{v, typ, []*statement{
		l.add(&statement{code: v.code(), in: primal}),
		l.add(&statement{in: adjoint, sets: []*variable{v}}),
	}})
	return v
}
