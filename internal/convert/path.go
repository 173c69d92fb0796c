package convert

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// A path says how a value was reached, for messages.
type path struct {
	parent *path
	step   string
}

func rootPath(t reflect.Type) *path {
	for t.Kind() == reflect.Pointer && t.Name() == "" {
		t = t.Elem()
	}
	if t.Name() == "" {
		return &path{step: "(" + t.String() + ")"}
	}
	return &path{step: t.String()}
}

func (p *path) then(step string) *path { return &path{p, step} }

func (p *path) String() string {
	var steps []string
	for ; p != nil; p = p.parent {
		steps = append(steps, p.step)
	}
	slices.Reverse(steps)
	const kept = 8 // at each end, since a linked list makes a path of any length
	if len(steps) > 2*kept {
		steps = slices.Replace(steps, kept, len(steps)-kept, "…")
	}
	return strings.Join(steps, "")
}

// problem returns the message for a panic about the value at p.
func (p *path) problem(format string, args ...any) string {
	return fmt.Sprintf("twin: %s: %s", p, fmt.Sprintf(format, args...))
}
