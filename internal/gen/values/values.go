// Package values lets the loops of twins be taped by values.
//
// It reads the twins that package emit has written, where calls are inlined and
// every derivative is the argument of a statement. For a loop that it can follow
// it writes two functions over rows of float64: the primal, and the adjoint,
// which computes the partials again, or for lanes only notes them. They go
// before the loop's own body, which stays for the iterations that the tape turns
// down. See abi.BeginLoop.
package values

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

// demands are the directives that ask for values, each with the first reason why
// one of its loops cannot have them, or nil once one does.
type demands map[*source.Taping]*refusal

// Edits returns those for each twin.
// A directive that asks for what cannot be done goes to the program's Problems.
func Edits(program *source.Program, twins []*source.Twin) map[*source.Twin][]source.Edit {
	edits, asked := map[*source.Twin][]source.Edit{}, demands{}
	for _, twin := range twins {
		f := &file{Twin: twin, program: program, imports: map[string]string{}}
		for _, spec := range twin.Syntax.Imports {
			name := twin.Info.PkgNameOf(spec)
			f.imports[name.Imported().Path()] = name.Name()
		}
		f.tape = f.imports[source.TapePath]
		importing := f.nameABI()
		for _, decl := range twin.Syntax.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok {
				edits[twin] = append(edits[twin], f.loops(decl, asked)...)
			}
		}
		if len(edits[twin]) > 0 {
			edits[twin] = append(edits[twin], importing...)
		}
	}
	for directive, r := range asked {
		if r != nil {
			program.Refuse(directive.Pos, "no loop here can be taped by values: at line %d, %s; change that, or drop the directive",
				program.Fset.Position(r.pos).Line, r.cause)
		}
	}
	return edits
}

// nameABI chooses the name of package abi, and returns the edit that imports it if the file does not.
func (f *file) nameABI() []source.Edit {
	if f.abi = f.imports[source.ABIPath]; f.abi != "" || f.tape == "" {
		return nil
	}
	taken := map[string]bool{}
	for n := range ast.Preorder(f.Syntax) {
		if id, ok := n.(*ast.Ident); ok {
			taken[id.Name] = true
		}
	}
	spec := strconv.Quote(source.ABIPath)
	f.abi = "abi"
	for i := 2; taken[f.abi] || f.Types.Scope().Lookup(f.abi) != nil; i++ {
		f.abi = "abi" + strconv.Itoa(i)
	}
	if f.abi != "abi" {
		spec = f.abi + " " + spec
	}
	return []source.Edit{source.Insertion(f.Syntax.Imports[len(f.Syntax.Imports)-1].End(), "\n"+spec)}
}

// loops returns the edits for those of a function, inner ones first.
func (f *file) loops(decl *ast.FuncDecl, asked demands) (edits []source.Edit) {
	var g *function
	labels := map[ast.Stmt]*ast.LabeledStmt{}
	var candidates []ast.Stmt
	for n := range ast.Preorder(decl) {
		switch n := n.(type) {
		case *ast.LabeledStmt:
			labels[n.Stmt] = n
		case *ast.ForStmt, *ast.RangeStmt:
			candidates = append(candidates, n.(ast.Stmt))
		}
	}
	for _, s := range slices.Backward(candidates) {
		directive, recorder := f.program.Taping(f.program.Fset.Position(s.Pos())), f.recorderIn(s)
		if recorder == nil || directive != nil && !directive.Values {
			continue
		}
		if g == nil {
			g = f.function(decl)
		}
		var more []source.Edit
		r := try(func() { more = g.rewrite(s, labels[s], f.Source(recorder), directive != nil) })
		if old, seen := asked[directive]; directive != nil && (r == nil || !seen || old != nil && old.cause == tooShort) {
			asked[directive] = r
		}
		edits = append(edits, more...)
	}
	return edits
}

// recorderIn returns the tape of a loop, or nil if it has no call that takes one.
func (f *file) recorderIn(s ast.Stmt) ast.Expr {
	for n := range ast.Preorder(s) {
		if id, ok := n.(*ast.Ident); ok && f.Info.Uses[id] != nil && f.Info.Uses[id].Pos() < s.Pos() {
			if p, ok := f.Info.Uses[id].Type().(*types.Pointer); ok && p.Elem().String() == source.TapePath+".Tape" {
				return id
			}
		}
	}
	return nil
}

const tooShort = "it has too few iterations"

// predeclared are the names that the new code relies on.
var predeclared = strings.Fields("len copy min max int float64 bool true nil")

func (f *function) rewrite(s ast.Stmt, labeled *ast.LabeledStmt, recorder string, demanded bool) []source.Edit {
	if _, _, short := f.counts(s); short {
		refuse(s, tooShort)
	}
	for _, name := range predeclared {
		if f.Types.Scope().Lookup(name) != nil {
			refuse(s, "the package declares its own %s", name)
		}
	}
	// A loop that is refused must leave no trace in the names of the next.
	g := *f
	g.taken, g.numbered = maps.Clone(f.taken), maps.Clone(f.numbered)
	l := &loop{
		function: &g, syntax: s, locals: map[types.Object]*local{}, invariants: map[string]*variable{}, late: map[string]string{},
		lines: map[string]polynomial{}, zero: map[string]bool{}, linear: linear{gets: map[int]*cell{}, holds: map[*number]int{}},
	}
	start := s.Pos()
	if labeled != nil {
		start, l.label = labeled.Pos(), f.Object(labeled.Label)
	}
	few, next, left := g.fresh("few"), g.fresh("next"), g.fresh("left")
	literal, preferred := l.translate(recorder)
	f.taken[few], f.taken[next] = true, true

	before := fmt.Sprintf("%s := %s.LoopThreshold(%s, %t)\n", few, f.abi, recorder, preferred || demanded)
	var edits []source.Edit
	var skip, advance string
	if r, ok := s.(*ast.RangeStmt); ok {
		before += next + " := 0\n"
		skip, advance = fmt.Sprintf("if %s < %s {\ncontinue\n}\n", l.counterName, next), next+" = "+l.counterName+" + "+l.names.done
		if r.Tok != token.ASSIGN { // such variables must get their last values
			advance = fmt.Sprintf("if %s == %s {\nbreak\n}\n%s", l.names.done, left, advance)
		}
		if r.Key == nil {
			edits = append(edits, source.Insertion(r.Range, l.counterName+" := "))
		} else {
			edits = append(edits, source.Edit{From: r.Key.Pos(), To: r.Key.End(), Text: l.counterName})
		}
	} else {
		advance = fmt.Sprintf("%s += %s", l.counterName, polynomial{l.names.done: l.step, "": -l.step})
	}
	attempt := fmt.Sprintf("%sif %s := %s; %[2]s > %[4]s {\n%s := %s(%[2]s, %[7]s)\nif %[5]s > 0 {\n%[8]s\ncontinue\n}\n%[4]s = %[9]s.Retry(%[4]s, %[2]s, %[5]s)\n}\n",
		skip, left, l.left, few, l.names.done, literal, l.counterName, advance, f.abi)
	brace := bodyOf(s).Lbrace + 1
	return append(edits,
		source.Insertion(start, before+f.directive(start)),
		source.Edit{From: brace, To: brace + 1, Text: "\n" + f.scaffold() + attempt + f.directiveAfter(brace)})
}
