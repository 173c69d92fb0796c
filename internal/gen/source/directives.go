package source

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// directives reads those of one file. Any that is left over is misplaced.
type directives struct {
	*Program
	file   *File
	unread map[*ast.Comment][]string // the verb and its arguments
}

func words(c *ast.Comment) []string {
	text, ok := strings.CutPrefix(c.Text, "//ad:")
	if !ok {
		return nil
	}
	text, _, _ = strings.Cut(text, "//") // a reason may follow
	return append(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == '\t' || r == ',' }), "")
}

// index notes the functions and directives of a checked file.
func (p *Program) index(file *File) {
	d := directives{p, file, map[*ast.Comment][]string{}}
	for _, group := range file.Syntax.Comments {
		for _, c := range group.List {
			if file.Generated() && strings.HasPrefix(c.Text, UserPrefix) {
				continue
			}
			if w := words(c); w != nil {
				d.unread[c] = w[:max(1, len(w)-1)]
			} else if verb, ok := strings.CutPrefix(c.Text, "// ad:"); ok && slices.Contains(Verbs, strings.Split(verb, " ")[0]) {
				p.Refuse(c.Pos(), "a directive has no space after the slashes: write //ad:%s", verb)
			}
		}
	}
	for _, decl := range file.Syntax.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			d.function(decl)
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				if v, ok := spec.(*ast.ValueSpec); ok && d.marked(decl.Doc, v.Doc, v.Comment) {
					d.markPassive(v.Names...)
				}
			}
		}
	}
	if len(d.unread) > 0 {
		d.fields()
		d.statements()
	}
	for c, w := range d.unread {
		switch {
		case w[0] == "passive":
			p.Refuse(c.Pos(), "//ad:passive belongs on a function, field, package variable or statement, and takes names only on a function")
		case w[0] == "taping":
			p.Refuse(c.Pos(), "//ad:taping belongs on a function or loop, and takes the word values or partials")
		case slices.Contains(Verbs, w[0]):
			p.Refuse(c.Pos(), "//ad:%s belongs in the comment directly above a function, in the form that the manual gives", w[0])
		default:
			p.Refuse(c.Pos(), "unknown directive //ad:%s: want one of %s", w[0], strings.Join(Verbs, ", "))
		}
	}
}

// Verbs are the directives that users may write.
var Verbs = []string{"diff", "passive", "preacc", "taping", "transpose", "twin", "twinof"}

func (d *directives) function(decl *ast.FuncDecl) {
	object, ok := d.Info.Defs[decl.Name].(*types.Func)
	if !ok {
		return
	}
	f := &Func{Object: object, File: d.file, Decl: decl}
	f.bind(object.Signature())
	d.funcs[object] = f
	d.named[object.Pkg().Path()+"."+declName(decl)] = f
	if decl.Doc == nil {
		return
	}
	d.taping(decl.Doc, decl)
	for _, c := range decl.Doc.List {
		w := d.unread[c]
		switch {
		case len(w) == 0:
			continue
		case w[0] == "diff":
			d.diff(f, c, w[1:])
		case w[0] == "preacc" && len(w) == 1:
			f.Preacc = true
		case w[0] == "passive":
			f.Passive = f.Passive || len(w) == 1
			f.PassiveParams = append(f.PassiveParams, w[1:]...)
			for _, name := range w[1:] {
				if !slices.ContainsFunc(f.Params, func(v *types.Var) bool { return v.Name() == name }) {
					d.Refuse(c.Pos(), "%s has no parameter %s", decl.Name.Name, name)
				}
			}
		case w[0] == "twin" && (len(w) == 2 || len(w) == 3 && w[2] == "always"):
			f.twin = strings.Join(w[1:], " ")
		case w[0] == "transpose" && len(w) > 1:
			f.transpose = w[1:]
		case w[0] == "twinof" && len(w) == 2:
			d.twinOf[w[1]] = append(d.twinOf[w[1]], f)
			if _, err := d.resolve(w[1], object.Pkg()); err != nil {
				d.Refuse(c.Pos(), "//ad:twinof: %v", err)
			}
		case w[0] == "model" && len(w) > 1 && f.Model():
			d.models[w[1]] = standIn{f, slices.Contains(w, "always")}
		case w[0] == "model" && strings.HasPrefix(object.Pkg().Path(), Module):
		default:
			continue
		}
		delete(d.unread, c)
	}
	if f.Diff {
		d.Roots = append(d.Roots, f)
	}
}

func (d *directives) diff(f *Func, c *ast.Comment, words []string) {
	if f.Diff = true; len(words) == 0 {
		words = []string{tapedSuffix}
	}
	for _, word := range words {
		if steps, err := parseSuffix(word); err != nil {
			d.Refuse(c.Pos(), "//ad:diff: %v", err)
		} else {
			f.suffixes = append(f.suffixes, steps)
		}
	}
}

func (f *Func) bind(s *types.Signature) {
	f.Params, f.Results, f.Variadic = slices.Collect(s.Params().Variables()), slices.Collect(s.Results().Variables()), s.Variadic()
	if s.Recv() != nil {
		f.Params = slices.Insert(f.Params, 0, s.Recv())
	}
}

// declName goes by the syntax, since a receiver may be a twin that is yet to be written.
func declName(decl *ast.FuncDecl) string {
	name := decl.Name.Name
	if decl.Recv == nil {
		return name
	}
	var recv string
	for _, field := range decl.Recv.List {
		ast.Inspect(field.Type, func(n ast.Node) bool {
			if id, ok := n.(*ast.Ident); ok && recv == "" {
				recv = id.Name
			}
			return true
		})
	}
	return recv + "." + name
}

// marked reads a bare //ad:passive from any of the comments.
func (d *directives) marked(groups ...*ast.CommentGroup) bool {
	found := false
	for _, group := range groups {
		if group == nil {
			continue
		}
		for _, c := range group.List {
			if slices.Equal(words(c), []string{"passive", ""}) {
				delete(d.unread, c)
				found = true
			}
		}
	}
	return found
}

func (d *directives) markPassive(names ...*ast.Ident) {
	for _, name := range names {
		if v, ok := d.Info.Defs[name].(*types.Var); ok {
			d.passive[v] = true
		}
	}
}

func (d *directives) fields() {
	for n := range ast.Preorder(d.file.Syntax) {
		s, ok := n.(*ast.StructType)
		if !ok {
			continue
		}
		for _, field := range s.Fields.List {
			if !d.marked(field.Doc, field.Comment) {
				continue
			}
			d.markPassive(field.Names...)
			for n := range ast.Preorder(field.Type) {
				if id, ok := n.(*ast.Ident); ok && len(field.Names) == 0 {
					d.markPassive(id)
				}
			}
		}
	}
}

// statements gives a directive to the statement that begins earlier on its
// line, or else to the one directly below its comment.
func (d *directives) statements() {
	line := func(n ast.Node) int { return d.Fset.PositionFor(n.Pos(), false).Line }
	first := map[int]ast.Stmt{}
	note := func(list []ast.Stmt) {
		for _, s := range list {
			switch s.(type) {
			case *ast.CaseClause, *ast.CommClause:
			default:
				if first[line(s)] == nil {
					first[line(s)] = s
				}
			}
		}
	}
	for n := range ast.Preorder(d.file.Syntax) {
		switch n := n.(type) {
		case *ast.BlockStmt:
			note(n.List)
		case *ast.CaseClause:
			note(n.Body)
		case *ast.CommClause:
			note(n.Body)
		}
	}
	d.file.cutLines = map[int]bool{}
	for _, group := range d.file.Syntax.Comments {
		s := first[line(group)]
		if s == nil && d.alone(group) {
			s = first[line(group.List[len(group.List)-1])+1]
		}
		if isLoop(s) {
			d.taping(group, s)
		}
		if s != nil && slices.ContainsFunc(group.List, func(c *ast.Comment) bool { return d.unread[c] != nil }) && d.marked(group) {
			d.file.cutLines[d.place(s.Pos())] = true
		}
	}
}

// alone reports whether no code comes before the comment on its line.
func (d *directives) alone(group *ast.CommentGroup) bool {
	at := d.Fset.PositionFor(group.Pos(), false)
	return strings.TrimSpace(string(d.file.text[at.Offset-at.Column+1:at.Offset])) == ""
}
