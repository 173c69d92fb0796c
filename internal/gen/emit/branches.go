package emit

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

// A target is a statement that break or continue can leave.
type target struct {
	source  types.Object // its label
	name    string       // its label in the twin, once it needs one
	join    *join        // nil for a loop
	carried []*local     // the fused variables that a loop changes
	broken  bool
	sums    bool // it is a loop that only adds to them
}

// label goes directly before the statement.
func (b *body) label(t *target) {
	b.write(b.graph.Later(func() string {
		if t.name == "" {
			return ""
		}
		return t.name + ":\n"
	}))
}

func (b *body) gotoLabel(label types.Object) string {
	if b.labels[label] == "" {
		b.labels[label] = b.name(label.Name())
	}
	return b.labels[label]
}

func (b *body) jump(s *ast.BranchStmt) {
	switch s.Tok {
	case token.GOTO:
		b.line("goto " + b.gotoLabel(b.Info.Uses[s.Label]))
	case token.FALLTHROUGH:
		b.line("fallthrough")
	default:
		for _, t := range slices.Backward(b.targets) {
			if s.Label != nil && t.source == b.Info.Uses[s.Label] || s.Label == nil && (s.Tok == token.BREAK || t.join == nil) {
				b.leave(t, s.Tok, s.Label != nil)
				break
			}
		}
	}
	b.dead = true
}

func (b *body) leave(t *target, how token.Token, labelled bool) {
	if t.join != nil {
		b.edge(t.join)
	} else {
		b.flush(t.carried)
	}
	code := how.String()
	if labelled {
		if t.name == "" {
			t.name = b.name("out")
		}
		code += " " + t.name
	}
	b.write(code + "\n")
	t.broken, b.dead = t.broken || how == token.BREAK, true
}

// arm writes one path to a join.
func (b *body) arm(j *join, write func()) {
	b.branch(j)
	b.nest(false, func() {
		write()
		b.edge(j)
	})
}

// otherwise adds the path that the source leaves out, if anything must be done on it.
func (b *body) otherwise(j *join, opening string) {
	code := b.capture(func() { b.arm(j, func() {}) })
	b.write(b.graph.Later(func() string {
		if code = b.graph.Expand(code); code == "" {
			return ""
		}
		return opening + "\n" + code
	}))
}

func (b *body) ifStatement(s *ast.IfStmt) {
	b.statement(s.Init, nil)
	b.prepare(s.Cond)
	opening := "if " + b.plain(s.Cond) + " {"
	j := b.openJoin()
	for {
		b.line(opening)
		b.arm(j, func() { b.statements(s.Body.List) })
		next, ok := s.Else.(*ast.IfStmt)
		if !ok || next.Init != nil {
			break
		}
		s = next
		b.branch(j)
		b.at(s.Pos())
		opening = "} else if " + b.lazy(s.Cond, false, b.plain) + " {"
	}
	if s.Else == nil {
		b.otherwise(j, "} else {")
	} else {
		b.write("} else {\n")
		b.arm(j, func() { b.statement(s.Else, nil) })
	}
	b.write("}\n")
	b.closeJoin(j)
}

// A clause is one of a switch or select.
type clause struct {
	pos      token.Pos
	cases    []string // none for the default
	prologue func()
	body     []ast.Stmt
}

// clauses writes a switch or select, whose cases have all been evaluated.
func (b *body) clauses(opening string, label types.Object, list []clause, mayMiss bool) {
	t := &target{source: label, join: b.openJoin()}
	b.targets = append(b.targets, t)
	b.label(t)
	b.line(opening + " {")
	for _, c := range list {
		if b.at(c.pos); len(c.cases) == 0 {
			b.write("default:\n")
			mayMiss = false
		} else {
			b.line("case " + strings.Join(c.cases, ", ") + ":")
		}
		b.arm(t.join, func() {
			if c.prologue != nil {
				c.prologue()
			}
			b.statements(c.body)
		})
	}
	if mayMiss {
		b.otherwise(t.join, "default:")
	}
	b.write("}\n")
	b.targets = b.targets[:len(b.targets)-1]
	b.closeJoin(t.join)
}

func (b *body) switchStatement(s *ast.SwitchStmt, label types.Object) {
	b.statement(s.Init, nil)
	comparand := func(e ast.Expr) string { return b.comparand(e, false) }
	opening := "switch"
	if s.Tag != nil {
		b.prepare(s.Tag)
		opening += " " + comparand(s.Tag)
	}
	var list []clause
	for _, c := range s.Body.List {
		c := c.(*ast.CaseClause)
		next := clause{pos: c.Pos(), body: c.Body}
		for _, e := range c.List {
			next.cases = append(next.cases, b.lazy(e, false, comparand))
		}
		list = append(list, next)
	}
	b.clauses(opening, label, list, true)
}

func (b *body) typeSwitch(s *ast.TypeSwitchStmt, label types.Object) {
	b.statement(s.Init, nil)
	b.prepare(activity.Subject(s))
	x := b.eval(activity.Subject(s))
	opening, name := "switch ", ""
	if _, binds := s.Assign.(*ast.AssignStmt); binds {
		name = b.name("held")
		opening += name + " := "
	}
	var list []clause
	for _, c := range s.Body.List {
		c := c.(*ast.CaseClause)
		next := clause{pos: c.Pos(), body: c.Body}
		for _, e := range c.List {
			if b.Info.Types[e].IsNil() {
				next.cases = append(next.cases, "nil")
			} else {
				next.cases = append(next.cases, b.typeOf(b.part(x.place, b.TypeOf(e))))
			}
		}
		if v, ok := b.Info.Implicits[c].(*types.Var); ok {
			next.prologue = func() {
				clear(b.loads) // the name means another variable in each clause
				b.initialize(b.local(v), value{place: b.part(x.place, v.Type()), text: name, pos: c.Pos()})
			}
		}
		list = append(list, next)
	}
	b.clauses(opening+fuse.Primary(x.text)+".(type)", label, list, true)
}

func (b *body) selectStatement(s *ast.SelectStmt, label types.Object) {
	var list []clause
	for _, c := range s.Body.List {
		c := c.(*ast.CommClause)
		next := clause{pos: c.Pos(), body: c.Body}
		switch comm := c.Comm.(type) {
		case *ast.SendStmt:
			next.cases = []string{b.send(comm)}
		case *ast.ExprStmt:
			next.cases = []string{b.receiveFrom(comm.X).text}
		case *ast.AssignStmt:
			receive := b.receiveFrom(comm.Rhs[0])
			received := []value{
				{place: receive.place, text: b.name("r"), stable: true},
				{place: place{typ: types.Typ[types.Bool]}, text: b.name("ok"), stable: true},
			}
			next.cases = []string{received[0].text + ", " + received[1].text + " := " + receive.text}
			next.prologue = func() {
				b.write(keep(received[0].text) + keep(received[1].text))
				b.prepare(comm.Lhs...)
				b.assign(comm.Lhs, received)
			}
		}
		list = append(list, next)
	}
	clear(b.loads)
	b.clauses("select", label, list, false)
}

func (b *body) receiveFrom(receive ast.Expr) value {
	channel := ast.Unparen(receive).(*ast.UnaryExpr).X
	b.prepare(channel)
	return b.indirect("<-", b.eval(channel), b.TypeOfFirst(receive))
}
