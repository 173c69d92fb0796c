package tape

import (
	"fmt"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
)

// A site is a line of code, as the line directives of a twin give it.
type site struct {
	place    string // file:line
	role     role
	suspects []suspect // in the statements that are recorded there
}

// A role is what a frame has to do with the user.
type role uint8

const (
	foreign  role = iota // package tape, or what only starts goroutines and calls back
	recorder             // it records on the user's behalf
	user
)

func (s *site) String() string {
	if s == nil {
		return "an unknown line"
	}
	return s.place
}

var (
	module    = strings.TrimSuffix(reflect.TypeFor[Tape]().PkgPath(), "/tape")
	recorders = []string{"", "/par", "/preacc", "/mpiad", "/twin", "/twin/abi", "/checkpoint", "/fixedpoint", "/linalg", "/linalg/matad", "/optimad", "/tangent", "/verify",
		"/internal/comm", "/internal/convert", "/internal/panics", "/internal/snapshot", "/internal/workspace"}
	bystanders = []string{"runtime.", "slices.", "sort.", "maps.", "iter.", "sync.", "golang.org/x/sync/"}
)

func newSite(f runtime.Frame) *site {
	s := &site{place: fmt.Sprintf("%s:%d", f.File, f.Line), role: user}
	name, ours := strings.CutPrefix(f.Function, module)
	pkg, _, _ := strings.Cut(name, ".")
	switch {
	case ours && pkg == "/tape", slices.ContainsFunc(bystanders, func(p string) bool { return strings.HasPrefix(f.Function, p) }):
		s.role = foreign
	case ours && slices.Contains(recorders, pkg), strings.HasPrefix(path.Base(f.File), "ad_gen"): // only a model has no lines of its own
		s.role = recorder
	}
	return s
}

// caller returns the file and line of the innermost call from the user's code.
func caller() string {
	var pcs [32]uintptr
	return outermost(pcs[:runtime.Callers(1, pcs[:])])
}

func outermost(stack []uintptr) string { return new(frameCache).closest(stack).String() }

// A frameCache spares looking up the same program counters again.
type frameCache struct {
	mu    sync.Mutex
	sites map[uintptr]*site
}

// find returns the user's innermost frame, which is not among so many of runtime.Callers.
func (c *frameCache) find(skip int) *site {
	var pcs [32]uintptr
	const usual = 2 // unwinding is most of the cost of a checked statement
	if s := c.closest(pcs[:runtime.Callers(skip, pcs[:usual])]); s != nil && s.role == user {
		return s
	}
	return c.closest(pcs[:runtime.Callers(skip, pcs[:])])
}

// closest returns the innermost of the frames that have most to do with the user.
// There may be none of the user's, as where a worker merges a reduction.
func (c *frameCache) closest(stack []uintptr) (best *site) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, pc := range stack {
		if pc == 0 {
			break
		}
		s := c.sites[pc]
		if s == nil {
			f, _ := runtime.CallersFrames([]uintptr{pc}).Next()
			if s = newSite(f); c.sites == nil {
				c.sites = map[uintptr]*site{}
			}
			s.suspects, c.sites[pc] = suspectsAt(f.Function, s.place), s
		}
		if s.role == user {
			return s
		}
		if best == nil || s.role > best.role {
			best = s
		}
	}
	return best
}
