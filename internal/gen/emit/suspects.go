package emit

import (
	"fmt"
	"go/ast"
	"go/types"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/fuse"
	"github.com/backflow-ad/backflow/internal/gen/rules"
)

// A twin leaves two things for the checked mode, and neither is an instruction
// in its code: a list of suspects for each statement, and calls of abi.Domain,
// which are empty without a build tag.

// checkable reports whether the checked mode runs the code that is written now.
func (b *body) checkable() bool { return b.Taped() && !b.straight }

// suspectCall follows the formula of a function, with its arguments pinned.
func (b *body) suspectCall(name string, call *ast.CallExpr, args []value, result value) {
	partial, kink := rules.Partly(name)
	if !partial || !b.checkable() || !result.active() {
		return
	}
	short, code := strings.TrimPrefix(name, "math."), name
	numbers := []string{widen(args[0]), "0"}
	if len(args) > 1 {
		numbers[1] = widen(args[1])
		if exponent := args[1]; short == "Pow" && exponent.active() {
			short = "PowBoth"
		}
	}
	b.line(fmt.Sprintf("%s.Domain(%s, %q, %s)", b.abi(), b.graph.Tape, short, strings.Join(numbers, ", ")))
	if call != nil && !b.in.Func.Model() && b.File(call.Pos()) != nil && !b.File(call.Pos()).Generated() {
		if text := types.ExprString(call); len(text) <= 60 {
			code = text
		}
	}
	result.node.Suspect(fuse.Suspect{Code: code, Origin: b.origin, Kink: kink})
}

// listSuspects follows the end of the graph.
func (b *body) listSuspects() {
	if !b.checkable() {
		return
	}
	place := func(origin string) string { return strings.TrimSpace(strings.TrimPrefix(origin, linePrefix)) }
	for _, in := range b.graph.Involved {
		kind := map[bool]string{true: "kink", false: "pole"}[in.Kink]
		b.suspects[strconv.Quote(fmt.Sprintf("%s|%d|%x|%s|%s|%s", place(in.Statement), in.Arity, in.Through, kind, place(in.Origin), in.Code))] = true
	}
}

// registerSuspects is the last to be registered.
func (o *output) registerSuspects() {
	if len(o.suspects) > 0 {
		o.registered[o.abi()+".Suspects(\n"+strings.Join(slices.Sorted(maps.Keys(o.suspects)), ",\n")+",\n)"] = true
	}
}
