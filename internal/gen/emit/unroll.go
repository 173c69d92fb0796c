package emit

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
)

// maxUnrolled is the most iterations of an unrolled loop.
const maxUnrolled = 16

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
