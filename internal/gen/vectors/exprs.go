package vectors

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/backflow-ad/backflow/internal/gen/source"
	"github.com/backflow-ad/backflow/internal/simd"
)

func (k *kernel) integer(e ast.Expr) int {
	n, _ := constant.Int64Val(k.Info.Types[e].Value) // package values has written it
	return int(n)
}

// place returns the variable that e names, or the element of a view for this iteration.
func (k *kernel) place(e ast.Expr) (p place, ok bool) {
	element, _ := e.(*ast.IndexExpr)
	if element == nil {
		p.Object = k.Object(e)
		return p, p.Object != nil
	}
	row, _ := element.X.(*ast.IndexExpr)
	if row == nil || !slices.Contains(k.views, k.Object(row.X)) && (k.partials == nil || k.Object(row.X) != k.partials) {
		return p, false
	}
	p, index := place{Object: k.Object(row.X), row: k.integer(row.Index)}, element.Index
	if sum, ok := index.(*ast.BinaryExpr); ok {
		index, p.offset = sum.X, k.integer(sum.Y)
	}
	return p, k.Object(index) == k.counter
}

// invariant reports whether Go can compute e before the loop, without a panic.
func (k *kernel) invariant(e ast.Expr) bool {
	ok := true
	ast.Inspect(e, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			ok = ok && !k.changed[k.Info.Uses[n]]
		case *ast.IndexExpr:
			row, _ := n.X.(*ast.IndexExpr)
			ok = ok && row != nil && k.Object(row.X) == k.views[0] && k.Info.Types[n.Index].Value != nil
			return false
		case *ast.BinaryExpr:
			panics := slices.Contains([]token.Token{token.QUO, token.REM, token.SHL, token.SHR}, n.Op)
			ok = ok && (!panics || k.Info.Types[n].Value != nil || k.is(n, types.Float64))
		case *ast.CallExpr:
			ok = ok && (k.Info.Types[n.Fun].IsType() || k.Info.Types[n].Value != nil)
		case *ast.StarExpr, *ast.SelectorExpr:
			ok = ok && k.Info.Types[n.(ast.Expr)].Value != nil
		}
		return ok
	})
	return ok
}

func (k *kernel) is(e ast.Expr, kind types.BasicKind) bool {
	b, ok := types.Default(k.Info.TypeOf(e)).Underlying().(*types.Basic)
	return ok && b.Kind() == kind
}

var operators = map[token.Token]simd.Op{
	token.ADD: simd.Add, token.SUB: simd.Sub, token.MUL: simd.Mul, token.QUO: simd.Div, token.LAND: simd.And, token.LOR: simd.Or,
	token.EQL: simd.Equal, token.NEQ: simd.Unequal, token.LSS: simd.Less, token.LEQ: simd.LessOrEqual,
}

// value evaluates a float64 or a condition.
func (k *kernel) value(e ast.Expr) value {
	number, text := k.is(e, types.Float64), k.Source(ast.Unparen(e))
	switch {
	case !number && !k.is(e, types.Bool):
		return k.refuse()
	case text == "0" || text == "0.0":
		return k.zero
	case !k.invariant(e):
	case !number:
		k.truths[text] = true
		return k.op(simd.Unequal, k.arg(text), k.zero)
	case types.Identical(k.Info.TypeOf(e), types.Typ[types.Float64]):
		return k.arg(text)
	default:
		return k.arg("float64(" + text + ")")
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return k.value(e.X)
	case *ast.UnaryExpr:
		switch x := k.value(e.X); e.Op {
		case token.SUB:
			return k.negative(x)
		case token.NOT:
			return k.not(x)
		case token.ADD:
			return x
		}
	case *ast.BinaryExpr:
		x, y := k.value(e.X), k.value(e.Y)
		switch {
		case e.Op != token.LAND && e.Op != token.LOR && !k.is(e.X, types.Float64):
		case e.Op == token.GTR:
			return k.op(simd.Less, y, x)
		case e.Op == token.GEQ:
			return k.op(simd.LessOrEqual, y, x)
		default:
			return k.op(operators[e.Op], x, y)
		}
	case *ast.CallExpr:
		return k.call(e)
	case *ast.Ident, *ast.IndexExpr:
		if p, ok := k.place(e); ok && p.Object == k.views[0] {
			return k.op(simd.Get, p.row, p.offset)
		} else if ok && p.Pos() > k.loop.Body.Pos() {
			return k.values[p]
		}
	}
	return k.refuse()
}

func (k *kernel) call(e *ast.CallExpr) value {
	var args []value
	for _, arg := range e.Args {
		args = append(args, k.value(arg))
	}
	if len(args) == 0 {
		return k.refuse()
	}
	x, y, name := args[0], args[len(args)-1], k.Callee(e)
	switch name {
	case "math.Sqrt":
		return k.op(simd.Sqrt, x)
	case "math.Exp": // under a condition, no row holds it as it is
		if k.mask == k.always {
			return k.op(simd.Exp, x)
		}
	case "math.Abs":
		return k.op(simd.AndNot, k.sign, x)
	case "math.Copysign":
		return k.op(simd.Or, k.op(simd.AndNot, k.sign, x), k.op(simd.And, k.sign, y))
	case "math.IsNaN":
		return k.op(simd.Unordered, x, x)
	case "math.Min", "math.Max": // unlike the built-ins, they prefer an infinity to NaN
		k.gaveUp = k.or(k.gaveUp, k.and(k.mask, k.op(simd.Unordered, x, y)))
		fallthrough
	case "min", "max":
		for _, next := range args[1:] {
			if name == "min" || name == "math.Min" {
				x = k.least(x, next)
			} else {
				x = k.negative(k.least(k.negative(x), k.negative(next)))
			}
		}
		return x
	case source.ABIPath + ".Times": // only partials have it, and a NaN in those comes to the sums
		return k.op(simd.Mul, x, y)
	case source.ABIPath + ".Sign":
		return k.pick(k.op(simd.Less, k.zero, x), k.arg("1"), k.pick(k.op(simd.Less, x, k.zero), k.arg("-1"), x))
	case source.ABIPath + ".Step":
		tie := k.pick(k.op(simd.Equal, x, y), k.arg("0.5"), k.op(simd.Add, x, y))
		return k.pick(k.op(simd.Less, y, x), k.arg("1"), k.pick(k.op(simd.Less, x, y), k.zero, tie))
	}
	if k.Info.Types[e.Fun].IsType() {
		return x
	}
	return k.refuse()
}
