package emit

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
)

// openLoop sends home the fused variables that a loop changes.
func (b *body) openLoop(s ast.Stmt, label types.Object) *target {
	t := &target{source: label}
	for _, l := range b.fused {
		if slices.ContainsFunc(l.assigned, func(pos token.Pos) bool { return s.Pos() <= pos && pos < s.End() }) {
			t.carried = append(t.carried, l)
		}
	}
	if t.sums = b.straight && b.openSums(s, t.carried); t.sums {
		t.carried = nil
	}
	b.crooked = b.crooked || !t.sums
	b.flush(t.carried)
	b.rewind(t)
	return t
}

// rewind sets the state to that between two iterations.
func (b *body) rewind(t *target) {
	for _, l := range t.carried {
		b.state[l.index] = nil
	}
	clear(b.loads)
	b.dead = false
}

func (b *body) loop(t *target, opening string, prologue func(), body *ast.BlockStmt) {
	b.targets = append(b.targets, t)
	b.label(t)
	b.line(opening + " {")
	b.nest(true, func() {
		if t.sums {
			b.countIteration()
		}
		prologue()
		if b.statements(body.List); !b.dead {
			b.flush(t.carried)
		}
	})
	b.write("}\n")
	b.targets = b.targets[:len(b.targets)-1]
	if b.rewind(t); t.sums {
		b.closeSums()
	}
}

func (b *body) forStatement(s *ast.ForStmt, label types.Object) {
	code := b.capture(func() { b.statement(s.Init, nil) })
	init, simple := oneLine(code)
	if !simple {
		b.write(code)
		init = b.perIteration(s.Init)
	}
	t := b.openLoop(s, label)
	var cond, post string
	if s.Cond != nil {
		cond = b.lazy(s.Cond, true, b.plain)
		b.rewind(t)
	}
	if s.Post != nil {
		var inner string
		code := b.aside(true, func() {
			inner = b.capture(func() {
				b.unbraced(s.Post, nil)
				b.flush(t.carried)
			})
			b.write(inner)
		})
		if post, simple = oneLine(inner); !simple {
			post = "func() {\n" + code + "}()"
		}
		b.rewind(t)
	}
	b.at(s.Pos())
	b.loop(t, "for "+init+"; "+cond+"; "+post, func() {}, s.Body)
	b.dead = s.Cond == nil && !t.broken
}

// perIteration declares again, in the loop's header, the variables of which
// each iteration must have its own.
func (b *body) perIteration(init ast.Stmt) string {
	var names []string
	if s, ok := init.(*ast.AssignStmt); ok && s.Tok == token.DEFINE {
		for _, e := range s.Lhs {
			if v, ok := b.Info.Defs[e.(*ast.Ident)].(*types.Var); ok && b.locals[v] != nil && !b.locals[v].private {
				names = append(names, b.locals[v].name)
			}
		}
	}
	if len(names) == 0 {
		return ""
	}
	return strings.Join(names, ", ") + " := " + strings.Join(names, ", ")
}

func (b *body) rangeStatement(s *ast.RangeStmt, label types.Object) {
	b.prepare(s.X)
	x := b.eval(s.X)
	over := x.text
	if strings.HasSuffix(over, "}") && !strings.HasPrefix(over, "[") {
		over = enclosed(over)
	}
	iterator, isIterator := x.typ.Underlying().(*types.Signature)
	switch {
	case isIterator && x.twin && b.Taped():
		over = b.sequence(iterator, b.pin(x, "sequence").text)
	case x.loose:
		over = b.exact(x, place{typ: types.Default(x.typ)})
	}
	t := b.openLoop(s, label)
	var names []string
	var prologues []func()
	var lhs []ast.Expr
	var values []value
	for i, e := range []ast.Expr{s.Key, s.Value} {
		if e == nil {
			break
		}
		p := place{typ: activity.RangeTypes(x.typ)[i]}
		if activity.Yields(x.typ, i) {
			p = b.part(x.place, p.typ)
		}
		name := "_"
		if id, ok := e.(*ast.Ident); !ok || id.Name != "_" {
			var prologue func()
			if s.Tok == token.DEFINE {
				name, prologue = b.receive(b.Info.Defs[id].(*types.Var), p)
			} else {
				name = b.name("r")
				prologue = func() { b.write(keep(name)) }
				lhs, values = append(lhs, e), append(values, value{place: p, text: name, stable: true, pos: e.Pos()})
			}
			prologues = append(prologues, prologue)
		}
		names = append(names, name)
	}
	opening := "for range "
	if len(prologues) > 0 {
		opening = "for " + strings.Join(names, ", ") + " := range "
	}
	b.loop(t, opening+over, func() {
		for _, prologue := range prologues {
			prologue()
		}
		b.prepare(lhs...)
		b.assign(lhs, values)
	}, s.Body)
}
