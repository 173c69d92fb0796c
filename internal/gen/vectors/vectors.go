// Package vectors has the loops that package values has written try vector
// instructions first. It runs each body symbolically, with both arms of every
// branch, and writes the result as a program of package simd. A loop that has
// anything but float64 arithmetic on its rows stays as it is.
package vectors

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/types"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

// Edits returns those for each twin.
func Edits(twins []*source.Twin) map[*source.Twin][]source.Edit {
	edits := map[*source.Twin][]source.Edit{}
	for _, twin := range twins {
		for n := range ast.Preorder(twin.Syntax) {
			if lit, ok := n.(*ast.FuncLit); ok {
				edits[twin] = append(edits[twin], function(twin, lit)...)
			}
		}
	}
	return edits
}

// function looks for a primal or an adjoint: views of the rows, and then a loop.
func function(twin *source.Twin, lit *ast.FuncLit) []source.Edit {
	k := &kernel{Twin: twin, graph: newGraph(), totals: map[types.Object]int{}}
	var slices []string
	var abi string
	for _, s := range lit.Body.List {
		assignment, _ := s.(*ast.AssignStmt)
		switch loop, _ := s.(*ast.ForStmt); {
		case loop != nil && k.loop == nil:
			k.loop = loop
		case assignment == nil || len(k.views) == 0 && k.loop != nil:
		case k.loop != nil:
			k.noteTotal(assignment)
		case isView(twin.Info.TypeOf(assignment.Lhs[0])):
			conversion := assignment.Rhs[0].(*ast.CallExpr)
			k.views, slices = append(k.views, k.Object(assignment.Lhs[0])), append(slices, twin.Source(conversion.Args[0]))
			abi = twin.Source(ast.Unparen(conversion.Fun).(*ast.StarExpr).X.(*ast.ArrayType).Elt.(*ast.SelectorExpr).X)
		}
	}
	if k.loop == nil || len(k.views) == 0 {
		return nil
	}
	partials := "nil"
	if params := lit.Type.Params.List; len(params) == 2 { // of an adjoint
		k.partials = k.Object(params[1].Names[2])
		partials = k.partials.Name()
	}
	if !k.translate() {
		return nil
	}
	program, args := k.finish(k.takers)
	call := fmt.Sprintf("%s.RunRows(%s,\n%s, %s, %s, %s", abi, source.Wrapped(program.String()),
		lit.Type.Params.List[0].Names[0].Name, slices[0], append(slices, "nil")[1], partials)
	var before string
	for i, arg := range args {
		if k.truths[arg] {
			for args[i] = fmt.Sprint("holds", i); bytes.Contains(twin.Text, []byte(args[i])); {
				args[i] += "_"
			}
			before += fmt.Sprintf("%s := 0.0\nif %s {\n%[1]s = 1\n}\n", args[i], arg)
		}
		call += ", " + args[i]
	}
	return []source.Edit{source.Insertion(k.loop.Pos(), before+"if !"+call+") {\n"), source.Insertion(k.loop.End(), "\n}")}
}

func isView(t types.Type) bool {
	if p, ok := t.(*types.Pointer); ok {
		array, ok := p.Elem().(*types.Array)
		return ok && array.Elem().String() == source.ABIPath+".Row"
	}
	return false
}
