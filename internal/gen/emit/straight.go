package emit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
)

// A region is straight if, with its callees inlined and its short loops
// unrolled, it is one graph, but for loops of sums. Its Jacobian can then be written as code, and
// nothing is left to do on the tape but to record the outputs.

// maxStraight is the most syntax nodes of a straight region.
const maxStraight = 6000

// straightness is the part of a body that concerns this.
type straightness struct {
	straight bool // it is being tried
	crooked  bool // it has failed
	outgoing bool // what goes on the tape now is an output

	summing     *summing // nil outside a loop
	closures    int      // those around this point that the source does not have
	resultTypes []string // of the region
}

// straightForm writes the straight form of a region, if it has one. It returns
// whether that form takes a check; see fuse.Graph.
func (o *output) straightForm(in *activity.Instance, name string) (exists, checked bool) {
	facts := o.Facts(in.Func)
	if facts.Jumps || facts.Closures || facts.Recovers || len(facts.Defers) > 0 || facts.Size > maxStraight {
		return false, false
	}
	checked = o.Repeatable(in.Func)
	var best string
	var least int
	for _, dense := range []bool{true, false} { // a Jacobian can be larger than its statements
		b := o.newBody(in)
		b.straight, b.budget, b.graph.Dense = true, new(maxStraight-facts.Size), dense
		if checked {
			b.graph.Check = b.name("check")
		}
		code := b.declaration(name, "writes out the Jacobian of", func(h header) {
			for _, v := range h.vars {
				b.resultTypes = append(b.resultTypes, b.typeOf(b.slot(in.Var(v), v.Type())))
			}
			b.run(h, in.Func.Decl.Body)
		})
		if b.crooked || b.graph.Failed {
			return false, false
		}
		if dense || b.graph.Bytes < least {
			best, least = code, b.graph.Bytes
		}
		if b.graph.HasLoops { // statements before a loop would be left behind if that gives up
			break
		}
	}
	o.add(in.Func.Decl.Pos(), name, best)
	return true, checked
}

// tryStraight writes the call of the straight form at the start of a region, if there is one.
func (b *body) tryStraight(h header) bool {
	f, name := b.in.Func, "straight_"+b.names[b.in]
	exists, checked := b.straightForm(b.in, name)
	if !exists {
		return false
	}
	b.line(fmt.Sprintf("if %s.Straight(%s) {", b.abi(), b.graph.Tape))
	args, condition := slices.Clone(h.names), ""
	if f.Variadic {
		args[len(args)-1] += "..."
	}
	if b.isMethod(b.in) {
		name, args = args[0]+"."+name, args[1:]
	}
	if checked {
		check := b.temp("check", "0.0")
		args, condition = slices.Insert(args, 0, "&"+check), "!"+b.imported("math", "math")+".IsNaN("+check+")"
	}
	var results []string
	for range f.Results {
		results = append(results, b.name("result"))
	}
	call := name + "(" + strings.Join(slices.Insert(args, 0, b.graph.Tape), ", ") + ")"
	if len(results) > 0 {
		call = strings.Join(results, ", ") + " := " + call
	}
	b.line(call)
	leave := "return " + strings.Join(results, ", ") + "\n"
	if checked {
		leave = "if " + condition + " {\n" + leave + "}\n"
	}
	b.write(leave + "}\n")
	return true
}

// outgoingValue converts a value that leaves the function.
func (b *body) outgoingValue(v value, to place) string {
	b.outgoing = true
	defer func() { b.outgoing = false }()
	return b.convert(v, to)
}
