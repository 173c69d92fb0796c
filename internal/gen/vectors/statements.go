package vectors

import (
	"bytes"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/backflow-ad/backflow/internal/gen/source"
	"github.com/backflow-ad/backflow/internal/gen/values"
	"github.com/backflow-ad/backflow/internal/simd"
)

// A kernel is the loop of a primal or an adjoint.
type kernel struct {
	*source.Twin
	*graph
	loop     *ast.ForStmt
	counter  types.Object
	views    []types.Object       // of the rows, and of the sums
	partials types.Object         // the rows in which an adjoint notes them
	totals   map[types.Object]int // variables that are added to a row of the sums after the loop
	changed  map[types.Object]bool

	*state
	places     []place // in the order of their first stores
	jumps      map[types.Object][]*state
	gaveUp     value // a mask
	takers     value // the first instruction after those of the body
	seeded     bool  // the statements pass on an adjoint
	unsuitable bool
}

// A state is what the iterations hold that come to a point. It is nil if none does.
type state struct {
	mask   value
	values map[place]value // zero if not there
}

// A place is a variable, or an element of a view.
type place struct {
	types.Object
	row, offset int
}

func (k *kernel) refuse() value {
	k.unsuitable = true
	return k.zero
}

func (k *kernel) noteTotal(s *ast.AssignStmt) {
	if row, ok := ast.Unparen(s.Lhs[0]).(*ast.IndexExpr); ok && s.Tok == token.ADD_ASSIGN {
		k.totals[k.Object(s.Rhs[0])] = k.integer(row.X.(*ast.IndexExpr).Index)
	}
}

// translate reports whether the loop is fit for vectors.
func (k *kernel) translate() bool {
	if post := k.loop.Post.(*ast.IncDecStmt); post.Tok == token.DEC {
		return false // it carries something
	}
	k.counter = k.Object(k.loop.Post.(*ast.IncDecStmt).X)
	k.changed, k.jumps = map[types.Object]bool{k.counter: true}, map[types.Object][]*state{}
	for n := range ast.Preorder(k.loop.Body) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			k.changed[k.Object(n.Lhs[0])] = true
		case *ast.Ident:
			k.changed[k.Info.Defs[n]] = true
		}
	}
	delete(k.changed, nil)
	k.state, k.gaveUp = &state{k.always, map[place]value{}}, k.zero
	if k.statements(k.loop.Body.List); k.unsuitable || k.state == nil {
		return false
	}
	k.takers = len(k.program)
	var sums []value
	for _, p := range k.places {
		v := k.values[p]
		switch row, total := k.totals[p.Object]; {
		case p.Object == k.views[0] && k.reads(p.row):
			return false // one iteration needs the result of another
		case p.Object == k.views[0]:
			k.op(simd.Put, v, p.row)
		case p.Object == k.partials:
			k.op(simd.Note, v, p.row)
		case total:
			sums = append(sums, v)
			k.op(simd.Total, v, row)
		case slices.Contains(k.views, p.Object):
			sums = append(sums, v)
			k.op(simd.Sum, v, p.row, p.offset)
		}
	}
	if k.partials != nil && k.gaveUp != k.zero {
		k.op(simd.Void, k.gaveUp)
	}
	// Products are plain ones. Where zero times infinity shows, the Go code takes over.
	slices.Sort(sums)
	for pair := range slices.Chunk(sums, 2) {
		k.gaveUp = k.or(k.gaveUp, k.op(simd.Unordered, pair[0], pair[len(pair)-1]))
	}
	if k.gaveUp != k.zero {
		k.op(simd.Fail, k.gaveUp) // only once, as each would wait for the one before
	}
	return true
}

func (k *kernel) statements(list []ast.Stmt) {
	for _, s := range list {
		if k.state != nil && !k.unsuitable {
			k.statement(s)
		}
	}
}

func (k *kernel) statement(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.DeclStmt: // of zeros
	case *ast.BlockStmt:
		k.statements(s.List)
	case *ast.AssignStmt:
		k.assignment(s)
	case *ast.IfStmt:
		k.branch(s)
	case *ast.LabeledStmt:
		k.statements(s.Stmt.(*ast.SwitchStmt).Body.List[0].(*ast.CaseClause).Body)
		for _, arrived := range k.jumps[k.Object(s.Label)] {
			k.state = k.join(arrived.mask, arrived, k.state)
		}
	case *ast.BranchStmt:
		k.jumps[k.Object(s.Label)], k.state = append(k.jumps[k.Object(s.Label)], k.state), nil
	case *ast.ReturnStmt:
		k.gaveUp, k.state = k.or(k.gaveUp, k.mask), nil
	default:
		k.refuse()
	}
}

var updates = map[token.Token]simd.Op{
	token.ADD_ASSIGN: simd.Add, token.SUB_ASSIGN: simd.Sub, token.MUL_ASSIGN: simd.Mul, token.QUO_ASSIGN: simd.Div,
}

func (k *kernel) assignment(s *ast.AssignStmt) {
	to, ok := k.place(s.Lhs[0])
	if ok && to.Object == k.partials {
		for i, element := range s.Lhs {
			to, _ = k.place(element)
			k.set(to, k.value(s.Rhs[i]))
		}
		return
	}
	_, total := k.totals[to.Object]
	sum := total || len(k.views) > 1 && to.Object == k.views[1]
	outer := ok && to.Object != k.views[0] && to.Pos() < k.loop.Pos()
	if !ok || len(s.Lhs) > 1 || outer && (!sum || s.Tok != token.ADD_ASSIGN) {
		k.refuse()
		return
	}
	v := k.value(s.Rhs[0])
	call, _ := s.Rhs[0].(*ast.CallExpr)
	chained := call != nil && k.Callee(call) == source.ABIPath+".Times"
	switch op, old := updates[s.Tok], k.values[to]; {
	case s.Tok == token.DEFINE || s.Tok == token.ASSIGN:
	case op == simd.Add && old == k.zero && (sum || k.seeded || chained): // the sign of a zero adjoint means nothing
	default:
		v = k.op(op, old, v)
	}
	k.set(to, v)
}

func (k *kernel) set(to place, v value) {
	if k.values[to] = v; !slices.Contains(k.places, to) {
		k.places = append(k.places, to)
	}
}

func (k *kernel) branch(s *ast.IfStmt) {
	if bytes.HasPrefix(k.Text[k.Offset(s.Body.Lbrace):], []byte("{ "+values.OrdinarySeed)) {
		k.seeded = true
		k.statements(s.Body.List)
		k.seeded = false
		return
	}
	if cond, ok := s.Cond.(*ast.BinaryExpr); ok && k.partials != nil && k.Object(cond.X) == k.partials {
		// Noting changes nothing else, so one program has both arms.
		k.statements(slices.DeleteFunc(slices.Clone(s.Body.List), isJump))
		if s.Else != nil {
			k.statement(s.Else)
		}
		return
	}
	cond, before := k.value(s.Cond), k.state
	arm := func(mask value, s ast.Stmt) (after *state, whole bool) {
		if k.state = (&state{mask, maps.Clone(before.values)}); s != nil {
			k.statement(s)
		}
		return k.state, k.state != nil && k.mask == mask
	}
	then, whole := arm(k.and(before.mask, cond), s.Body)
	otherwise, also := arm(k.op(simd.AndNot, cond, before.mask), s.Else)
	if k.state = k.join(cond, then, otherwise); whole && also {
		k.mask = before.mask
	}
}

func isJump(s ast.Stmt) bool {
	_, ok := s.(*ast.BranchStmt)
	return ok
}

// join returns the state of a where the mask is set, and of b elsewhere.
func (k *kernel) join(mask value, a, b *state) *state {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	joined := &state{k.or(a.mask, b.mask), map[place]value{}}
	for _, p := range k.places {
		joined.values[p] = k.pick(mask, a.values[p], b.values[p])
	}
	return joined
}
