package convert

import (
	"reflect"
	"sync"
	"unsafe" // see memory.go

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/tape"
)

// A Scope holds the twins of package variables, for a recording or for all tangent twins of one kind.
type Scope struct {
	variables *sync.Map
	suffix    string
}

// Taped is that of package abi.
func Taped(t *tape.Tape) Scope { return Scope{backstage.Tape.SharedVariables(t), tapedSuffix} }

var untapedScopes sync.Map // by the type of their numbers

// Untaped is that of package abi.
func Untaped[N any]() Scope {
	number := reflect.TypeFor[N]()
	s, ok := untapedScopes.Load(number)
	if !ok {
		s, _ = untapedScopes.LoadOrStore(number, Scope{new(sync.Map), realSuffix(number)})
	}
	return s.(Scope)
}

// surveyIn is checkedSurvey for the variables of a scope.
func surveyIn(t Scope, from side, roots []run) *survey {
	s := surveyFor(t.suffix, from, roots)
	s.checkPassive()
	return s
}

// globals are one recording's twins of package variables.
type globals struct {
	mu    sync.Mutex
	depth int      // of Enter calls, over all tapes
	roots [2][]run // pointers to the variables and to their twins
	links links
}

// globalsKey finds them among the recording's variables. The other keys there
// are pointers to plain variables, so that Global seldom takes the lock.
type globalsKey struct{}

func globalsOf(t Scope) *globals {
	g, ok := t.variables.Load(globalsKey{})
	if !ok {
		g, _ = t.variables.LoadOrStore(globalsKey{}, new(globals))
	}
	return g.(*globals)
}

// Global is that of package abi.
func Global[A, P any](t Scope, plain *P) *A {
	known, ok := t.variables.Load(plain)
	if !ok {
		return addGlobal[A](t, plain)
	}
	twin, ok := known.(*A)
	if !ok {
		_, at := pairFor[P, A]()
		panic(at.problem("the package variable is used both as %T and as %T", known, twin))
	}
	return twin
}

func addGlobal[A, P any](t Scope, plain *P) *A {
	g := globalsOf(t)
	g.mu.Lock()
	defer g.mu.Unlock()
	if _, ok := t.variables.Load(plain); ok {
		return Global[A](t, plain)
	}
	var twin *A
	root := rootOf[*P, *A](unsafe.Pointer(&plain))
	roots := append(g.roots[plainSide], root)
	sortBlocks(g.links.blocks, plainSide)
	tr := &transfer{survey: surveyIn(t, plainSide, roots), known: &g.links, extend: true}
	tr.start(root, unsafe.Pointer(&twin))
	tr.finish()
	g.links.add(tr)
	root.base = unsafe.Pointer(&twin)
	g.roots = [2][]run{roots, append(g.roots[twinSide], root)}
	t.variables.Store(plain, twin)
	return twin
}

// Enter is that of package abi.
func Enter(t Scope) {
	g := globalsOf(t)
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.depth == 0 {
		g.carryOver(t, plainSide)
	}
	g.depth++
}

// Leave is that of package abi.
func Leave(t Scope) {
	g := globalsOf(t)
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.depth == 0 {
		panic("twin: Leave without Enter")
	}
	if g.depth--; g.depth > 0 {
		return
	}
	g.carryOver(t, twinSide)
	if t.suffix != tapedSuffix { // the next call may be along another direction
		g.roots, g.links = [2][]run{}, links{}
		for key := range t.variables.Range {
			if key != (globalsKey{}) {
				t.variables.Delete(key)
			}
		}
	}
}

// carryOver makes the other side of every variable equal to the given one.
// Memory is matched by its links, so buffers that were swapped are swapped.
func (g *globals) carryOver(scope Scope, from side) {
	if len(g.roots[from]) == 0 {
		return
	}
	sortBlocks(g.links.blocks, from)
	t := &transfer{survey: surveyIn(scope, from, g.roots[from]), known: &g.links}
	for i, root := range g.roots[from] {
		t.start(root, g.roots[from.other()][i].base)
	}
	t.finish()
	g.links = links{}
	g.links.add(t)
}
