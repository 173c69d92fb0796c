package fuse

import (
	"fmt"
	"strings"
)

// A Tangent describes the numbers of a graph that has no tape. A statement then
// multiplies its partials with the tangents of its arguments at once.
type Tangent struct {
	Type  string // a struct with the fields Value and Tangent
	Lanes int    // the length of the second if it is an array, or 0
}

// Type returns the type of an active float64.
func (g *Graph) Type() string {
	if g.Tangent != nil {
		return g.Tangent.Type
	}
	return g.Package + ".Real"
}

// refType returns the type of what a statement needs of an argument.
func (g *Graph) refType() string {
	switch {
	case g.Tangent == nil:
		return g.Package + ".Ref"
	case g.Tangent.Lanes > 0:
		return fmt.Sprintf("[%d]float64", g.Tangent.Lanes)
	}
	return "float64"
}

// Value returns the code for the float64 in an active number.
func (g *Graph) Value(x string) string {
	if g.Tangent != nil {
		return x + ".Value"
	}
	return x + ".Value()"
}

// Const returns the code for a float64 as an active number's type.
func (g *Graph) Const(v string) string {
	if g.Tangent != nil {
		return g.Tangent.Type + "{Value: " + v + "}"
	}
	return g.Package + ".Const(" + v + ")"
}

// pushForward returns the code of a statement's number.
func (g *Graph) pushForward(n *Node, terms []term, at *Hole) string {
	var derivative string
	if g.Tangent.Lanes == 0 {
		derivative = g.chain(terms, "")
	} else {
		for i, t := range terms {
			terms[i].partial = g.pin(t.partial, at)
		}
		derivative = g.Name("lanes")
		k := g.Name("k")
		at.Line("var " + derivative + " " + g.refType())
		at.Line(fmt.Sprintf("for %s := range %d {\n%s%s[%[1]s] = %[5]s\n}", k, g.Tangent.Lanes, at.Origin, derivative, g.chain(terms, "["+k+"]")))
	}
	return fmt.Sprintf("%s{Value: %s, Tangent: %s}", g.Tangent.Type, n.double(), derivative)
}

// chain returns the sum of the partials times the tangents. As in a sweep, zero
// times infinity is zero.
func (g *Graph) chain(terms []term, lane string) string {
	var code strings.Builder
	for i, t := range terms {
		f := t.partial
		switch {
		case f.k < 0 && i > 0:
			f = f.Negated()
			code.WriteString(" - ")
		case i > 0:
			code.WriteString(" + ")
		}
		if f.text == "" {
			f.text = t.of.ref + lane
			code.WriteString(f.String())
		} else {
			fmt.Fprintf(&code, "%s.Times(%s, %s)", g.ABI, f, t.of.ref+lane)
		}
	}
	return code.String()
}
