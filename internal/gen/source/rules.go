package source

import (
	"bytes"
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/rules"
)

// A Rule is a twin that the generator does not write.
type Rule struct {
	Object *types.Func

	// Method says that Object is a method of the function's receiver, or with
	// OnTwin of its twin. Otherwise a receiver is passed after the tape.
	Method, OnTwin bool

	// Always says that activity can come from outside, as from another rank.
	Always bool

	// Generic says that it is from [GenericPath], and on a paused tape computes with
	// values alone. Again says that the function is such a twin itself.
	Generic, Again bool

	// Taped says that it is a rule for the tape, where a tangent twin is wanted.
	Taped bool
}

// Pausable reports whether the twin computes with values alone on a paused tape.
func (r *Rule) Pausable() bool {
	path := r.Object.Pkg().Path()
	return r.Generic || path == Module+"/mpiad" || path == Module+"/fixedpoint"
}

// Rule returns the twin of f that already exists, or nil. Unless f is marked for
// this mode, a tangent twin makes do with a rule for the tape, and a rule for
// other tangents alone is an error: the body may not have the same derivative.
func (p *Program) Rule(f *types.Func) (*Rule, error) {
	f = f.Origin()
	rule, err := p.rule(f, p.Mode)
	if rule != nil || err != nil || InLibrary(f.Pkg()) || slices.Contains(p.Roots, p.funcs[f]) {
		return rule, err
	}
	if !p.Taped() {
		if rule, err = p.rule(f, Mode{Suffix: tapedSuffix}); err != nil {
			return nil, err
		}
		if rule != nil && !ownRuntime(rule.Object.Pkg().Path()) {
			rule.Taped = true
			return rule, nil
		}
	}
	if other := p.tangentRule(f); other != nil {
		return nil, fmt.Errorf("its rule %s is for that kind of twin alone (//ad:diff %s on %s differentiates its body instead)", other.Name(), p.Suffix, f.Name())
	}
	return nil, nil
}

// tangentRule returns a hand-written tangent twin of any lanes for a function whose body would do too, or nil.
func (p *Program) tangentRule(f *types.Func) *types.Func {
	if own := p.funcs[f]; own == nil || own.Passive {
		return nil
	}
	for _, suffix := range p.tangentSuffixes {
		if rule, _ := p.rule(f, Mode{Suffix: suffix}); rule != nil && !p.generated(rule.Object) && takesTangents(rule.Object, suffix) {
			return rule.Object
		}
	}
	return nil
}

func (p *Program) generated(f *types.Func) bool {
	return p.funcs[f] != nil && p.funcs[f].File.Generated()
}

// takesTangents tells a twin from a function that is only named like one, as ArcTan is beside Arc.
func takesTangents(f *types.Func, suffix string) bool {
	s := f.Signature()
	return slices.ContainsFunc(slices.Concat([]*types.Var{s.Recv()}, slices.Collect(s.Params().Variables()), slices.Collect(s.Results().Variables())), func(v *types.Var) bool {
		if v == nil {
			return false
		}
		t := innermost(v.Type())
		named, ok := t.(*types.Named)
		return likeTangent(t) || ok && (strings.HasSuffix(named.Obj().Name(), suffix) || NumberOf(t) != nil)
	})
}

func (p *Program) rule(f *types.Func, m Mode) (*Rule, error) {
	name := Name(f)
	for _, twin := range p.twinOf[name] {
		if twin.serves(m) {
			return &Rule{Object: twin.Object}, nil
		}
	}
	if f.Pkg() == nil {
		return nil, nil
	}
	if directive := cmp.Or(rules.Twin(name), p.directedTwin(f)); directive != "" {
		target, always := strings.CutSuffix(directive, " always")
		twin, err := p.resolve(target, f.Pkg())
		if err != nil {
			return nil, fmt.Errorf("//ad:twin of %s: %w", f.Name(), err)
		}
		generic := Generic(twin.Pkg())
		if !m.Taped() && !generic {
			twin, _ = p.resolve(strings.TrimSuffix(target, tapedSuffix)+m.Suffix, f.Pkg()) // it is optional
		}
		if twin != nil {
			return &Rule{Object: twin, Always: always, Generic: generic}, nil
		}
	}
	local := strings.TrimPrefix(name, f.Pkg().Path()+".")
	if rule := p.ruleAgain(f, local); rule != nil {
		return rule, nil
	}
	if library, ok := rules.LibraryOf(f.Pkg().Path()); ok {
		if rule, err := p.libraryRule(library, local); rule != nil || err != nil {
			return rule, err
		}
	}
	recv, method, isMethod := strings.Cut(local, ".")
	if isMethod {
		if twin := p.find(f.Pkg(), recv+m.Suffix+"."+method+m.Suffix); twin != nil {
			return &Rule{Object: twin, Method: true, OnTwin: true}, nil
		}
	}
	// What an earlier order has written for a function that is not marked fits only its callers then.
	if twin := p.find(f.Pkg(), local+m.Suffix); twin != nil && (isMethod || !p.generated(twin) || p.funcs[f] != nil && p.funcs[f].Diff) {
		return &Rule{Object: twin, Method: isMethod}, nil
	}
	return nil, nil
}

// serves reports whether a function marked //ad:twinof is a twin of the given mode.
// One that takes no tape says by its name which it is.
func (f *Func) serves(m Mode) bool {
	if len(f.Params) > 0 && f.Params[0].Type().String() == "*"+TapePath+".Tape" || !tangentName.MatchString(f.Object.Name()) {
		return m.Taped()
	}
	return strings.HasSuffix(f.Object.Name(), m.Suffix)
}

// find returns the function Func or Type.Method of pkg, or nil.
func (p *Program) find(pkg *types.Package, name string) *types.Func {
	if f := p.named[pkg.Path()+"."+name]; f != nil {
		return f.Object
	}
	first, method, isMethod := strings.Cut(name, ".")
	object := pkg.Scope().Lookup(first)
	if isMethod && object != nil {
		var path []int
		if object, path, _ = types.LookupFieldOrMethod(object.Type(), true, pkg, method); len(path) > 1 {
			return nil // promoted, so the twin of something else
		}
	}
	f, _ := object.(*types.Func)
	return f
}

// resolve finds a function by its name in home, or by its import path and name.
func (p *Program) resolve(name string, home *types.Package) (*types.Func, error) {
	if f := p.find(home, name); f != nil {
		return f, nil
	}
	// Paths have dots too, so try both places where the name may start.
	for at, tries := len(name), 0; tries < 2; tries++ {
		if at = strings.LastIndex(name[:at], "."); at <= 0 {
			break
		}
		if pkg := p.imported(name[:at]); pkg != nil {
			if f := p.find(pkg, name[at+1:]); f != nil {
				return f, nil
			}
		}
	}
	return nil, fmt.Errorf("there is no function %s; write Func, import/path.Func or import/path.Type.Method", name)
}

func (p *Program) imported(path string) *types.Package {
	if i := slices.IndexFunc(p.Packages, func(q *Package) bool { return q.Path == path }); i >= 0 {
		return p.Packages[i].Types
	}
	pkg, _ := p.catalog.Import(path) // the caller names what is missing
	return pkg
}

// directedTwin returns the arguments of f's //ad:twin. Export data has no
// comments, so a foreign package's files are searched for it.
func (p *Program) directedTwin(f *types.Func) string {
	if own := p.funcs[f]; own != nil {
		return own.twin
	}
	path := f.Pkg().Path()
	twins, ok := p.catalog.twins[path]
	if !ok {
		twins = map[string]string{}
		p.catalog.twins[path] = twins
		if l := p.catalog.listings[path]; l != nil && !l.Standard {
			for _, name := range slices.Concat(l.GoFiles, l.CgoFiles) {
				readTwins(filepath.Join(l.Dir, name), twins)
			}
		}
	}
	return twins[strings.TrimPrefix(Name(f), path+".")]
}

// readTwins ignores errors: a twin that it misses makes its caller refused.
func readTwins(path string, twins map[string]string) {
	text, err := os.ReadFile(path)
	if err != nil || !bytes.Contains(text, []byte("//ad:twin ")) {
		return
	}
	file, err := parser.ParseFile(token.NewFileSet(), path, text, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return
	}
	for _, decl := range file.Decls {
		if f, ok := decl.(*ast.FuncDecl); ok && f.Doc != nil {
			for _, c := range f.Doc.List {
				if w := words(c); len(w) > 2 && w[0] == "twin" {
					twins[declName(f)] = strings.Join(w[1:len(w)-1], " ")
				}
			}
		}
	}
}
