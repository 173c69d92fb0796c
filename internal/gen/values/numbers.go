package values

import (
	"fmt"
	"go/ast"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

// A number is a place for a Real or a Ref.
type number struct {
	value *variable
	cell  *cell   // nil for a variable of the body
	sites []*site // that assign it
	early bool    // it may be used before it is assigned

	same    *number // whose adjoint it shares
	seeded  bool    // its adjoint can be other than zero
	users   []*site // that add to its adjoint
	adjoint string
}

// A cell is a Real outside the body: a fixed one, or one for each iteration.
type cell struct {
	*number
	path
	real    bool // its type is tape.Real itself
	chained bool // see findChain
	at      ast.Node
	marks   []*statement // follow its stores
	row     int          // in which it is read, or -1
	offset  int
	result  int // the row in which it is written
}

func (c *cell) written() bool { return len(c.sites) > 0 }
func (c *cell) changes() bool { return c.written() || c.chained }

// A site is an assignment to a number.
type site struct {
	order       int
	to          *number
	terms       []term
	copies      bool // its one term has the partial 1, and it records nothing
	conditional bool
	reversed    bool // after the forward part of the adjoint
	origin      string
	lines       []*statement // for the adjoint: to note the partials, and that it has run
	ran         string
	notes       string // see linearize
}

// A term is an argument of a site.
type term struct {
	of       *number
	partial  code
	constant bool
}

// at returns the number at a path.
func (l *loop) at(p path, t types.Type, syntax ast.Node) *number {
	if p.local != nil {
		if n := p.local.numbers[p.suffix.text]; n != nil {
			return n
		}
		refuse(syntax, irregular)
	}
	for _, c := range l.cells {
		if c.root.text == p.root.text && c.suffix.text == p.suffix.text && (c.index == nil) == (p.index == nil) && maps.Equal(c.index, p.index) {
			return c.number
		}
	}
	name := t.String()
	c := &cell{path: p, at: syntax, real: name == source.TapePath+".Real"}
	c.number = &number{value: &variable{name: fmt.Sprintf("\x00%d\x00", len(l.cells))}, cell: c}
	l.cells = append(l.cells, c)
	return c.number
}

// places returns the numbers that make up the t at a path.
func (l *loop) places(p path, t types.Type, syntax ast.Node) (list []*number) {
	for _, suffix := range l.suffixes(t) {
		list = append(list, l.at(p.with(code{text: suffix}), t, syntax))
	}
	return list
}

// load returns the numbers at a path, and notes that they are read.
func (l *loop) load(p path, t types.Type, syntax ast.Node) []*number {
	list := l.places(p, t, syntax)
	for _, n := range list {
		if p.copied && n.cell != nil && len(n.sites) > 0 && n.sites[len(n.sites)-1].order >= p.since {
			refuse(syntax, "it reads the copy of a struct after changing the original")
		}
		if !l.facts[fact{n, false}] {
			n.early = true
		}
		l.facts[fact{n, true}] = true
	}
	return list
}

// number evaluates a Real or a Ref.
func (l *loop) number(e ast.Expr) *number { return l.numbers(e)[0] }

// numbers evaluates an expression whose type has suffixes.
func (l *loop) numbers(e ast.Expr) []*number {
	e = ast.Unparen(e)
	if x := l.receiver(e, "Ref"); x != nil {
		return l.numbers(x)
	}
	switch e := e.(type) {
	case *ast.CompositeLit:
		return l.composite(e)
	case *ast.CallExpr:
		switch {
		case l.Info.Types[e.Fun].IsType() && l.suffixes(l.Info.TypeOf(e.Args[0])) != nil:
			return l.numbers(e.Args[0])
		case l.recorder(e) != nil || l.Callee(e) == source.TapePath+".Const":
			return []*number{l.statementCall(e)}
		case strings.HasPrefix(l.Callee(e), abi+"Analytic"):
			refuse(e, "it computes with complex numbers")
		}
		refuse(e, "it calls %s, which is not inlined", strings.TrimSuffix(types.ExprString(e.Fun), "AD"))
	}
	return l.load(l.path(e), l.Info.TypeOf(e), e)
}

func (l *loop) composite(e *ast.CompositeLit) []*number {
	t := l.Info.TypeOf(e)
	suffixes := l.suffixes(t)
	list, next := make([]*number, len(suffixes)), 0
	for _, element := range e.Elts {
		if pair, keyed := element.(*ast.KeyValueExpr); keyed {
			if _, isStruct := t.Underlying().(*types.Struct); !isStruct {
				refuse(e, "it has an array literal with keys")
			}
			field := "." + l.Source(pair.Key)
			element, next = pair.Value, slices.IndexFunc(suffixes, func(s string) bool {
				rest, ok := strings.CutPrefix(s, field)
				return ok && (rest == "" || rest[0] == '.' || rest[0] == '[')
			})
		}
		next += copy(list[next:], l.numbers(element))
	}
	for i, n := range list {
		if n == nil {
			list[i] = l.result(code{text: "0.0"}, nil)
		}
	}
	return list
}

// statementCall evaluates a call that records a statement or makes a constant.
func (l *loop) statementCall(call *ast.CallExpr) *number {
	var pairs []ast.Expr
	for _, arg := range call.Args[1:] {
		if lit, ok := arg.(*ast.CompositeLit); ok {
			pairs = append(pairs, lit.Elts[0].(*ast.KeyValueExpr).Value, lit.Elts[1].(*ast.KeyValueExpr).Value)
		} else {
			pairs = append(pairs, arg)
		}
	}
	value := l.scalar(call.Args[0])
	if l.Info.Types[call.Args[0]].Value != nil {
		value = format("float64(%s)", value)
	}
	var terms []term
	for pair := range slices.Chunk(pairs, 2) {
		terms = append(terms, term{l.number(pair[1]), l.scalar(pair[0]), l.Info.Types[pair[0]].Value != nil})
	}
	if len(terms) > 0 {
		l.recorded += 9 + 12*len(terms)
	}
	return l.result(value, terms)
}

// result returns a new number.
func (l *loop) result(value code, terms []term) *number {
	n := &number{value: &variable{name: l.fresh("y")}}
	l.set(n.value, ":=", value)
	l.assigns(n, terms)
	return n
}

// copy assigns one number to another.
func (l *loop) copy(to, from *number, op string) {
	l.set(to.value, op, from.value.code())
	l.assigns(to, []term{{from, code{text: "1"}, true}}).copies = true
	if to.cell != nil {
		to.cell.marks = append(to.cell.marks, l.add(&statement{in: primal}))
	}
}

func (l *loop) assigns(to *number, terms []term) *site {
	s := &site{order: len(l.sites), to: to, terms: terms, conditional: l.depth > 0 || l.mayHaveJumped(), origin: l.origin}
	for range len(terms) + 1 {
		s.lines = append(s.lines, l.add(&statement{in: adjoint}))
	}
	l.sites, to.sites, l.facts[fact{to, false}] = append(l.sites, s), append(to.sites, s), true
	return s
}

// shareAdjoints lets a variable that is only ever a copy of one unchanging number
// use the adjoint of that, so that its sites have nothing to reverse.
func (l *loop) shareAdjoints() {
	for _, s := range l.sites {
		n := s.to
		if n.cell != nil || n.early || !s.copies || s != n.sites[0] {
			continue
		}
		from := s.terms[0].of.shared()
		unchanging := !slices.ContainsFunc(from.sites, func(other *site) bool { return other.order > s.order })
		if unchanging && !slices.ContainsFunc(n.sites, func(other *site) bool { return !other.copies || other.terms[0].of.shared() != from }) {
			n.same = from
		}
	}
}

func (n *number) shared() *number {
	if n.same != nil {
		return n.same
	}
	return n
}

// sources reports whether n may be given a statement's result, and whether it may
// be given a cell's Real as that is.
func (n *number) sources(seen map[*number]bool) (computed, copied bool) {
	copied = n.cell != nil && n.early && len(seen) > 0
	if seen[n] {
		return false, copied
	}
	seen[n] = true
	for _, s := range n.sites {
		if s.copies {
			c, d := s.terms[0].of.sources(seen)
			computed, copied = computed || c, copied || d
		} else {
			computed = computed || len(s.terms) > 0
		}
	}
	return computed, copied
}
