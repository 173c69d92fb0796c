package values

import (
	"fmt"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

// The adjoint of an iteration first goes forwards, and notes the partials of its
// sites and which of them run. Then it reverses those sites, the last one first.

// seed finds the numbers that can have an adjoint, and has the sites that give
// them one note what their reversal needs. It returns the variables for that.
func (l *loop) seed() (declarations string) {
	l.shareAdjoints()
	for _, c := range l.cells {
		c.seeded = c.changes()
	}
	var partials, flags []string
	for _, s := range slices.Backward(l.sites) {
		if n := s.to; !n.seeded || n.same != nil || len(s.terms) == 0 && !s.overwrites() {
			continue
		}
		s.reversed = true
		for i := range s.terms {
			t := &s.terms[i]
			of := t.of.shared()
			if of.seeded, of.users = true, append(of.users, s); !t.constant {
				name := l.fresh("d")
				s.lines[i].code, s.lines[i].always = format("%s = %s", name, t.partial), true
				t.partial, partials = code{text: name}, append(partials, name)
			}
		}
	}
	for _, s := range l.sites {
		last := s.lines[len(s.terms)]
		if s.reversed {
			s.notes = l.linearize(s)
		}
		if c := s.onlyResult(); c != nil {
			last.text, last.always = l.reversal(s, resultMarker(c)), true
			if s.notes != "" {
				last.text = l.noting() + s.notes + "} else {\n" + s.origin + last.text + "\n}"
			}
			l.linear.holds[c.number] = l.linear.node(s.to)
			s.reversed, c.sites[0].reversed, c.seeded = false, false, false
		} else if s.conditional && s.reversed {
			s.ran = l.fresh("ran")
			last.text, last.always, flags = s.ran+" = true", true, append(flags, s.ran)
		}
	}
	return declare(partials, "float64") + declare(flags, "bool") + declare([]string{l.names.seed}, "float64")
}

// onlyResult returns the cell that s computes, if s takes only cells that never
// change and nothing else has to do with its result. Its adjoint is then known
// from the start, so it is reversed on the spot, while its partials are in registers.
func (s *site) onlyResult() *cell {
	n := s.to
	if s.copies || len(s.terms) == 0 || len(n.sites) != 1 || len(n.users) != 1 || !n.users[0].copies ||
		slices.ContainsFunc(s.terms, func(t term) bool { return t.of.shared().cell == nil || t.of.shared().cell.changes() }) {
		return nil
	}
	if c := n.users[0].to.cell; c != nil && !c.carried() && !c.early && len(c.sites) == 1 && len(c.users) == 0 {
		return c
	}
	return nil
}

func declare(names []string, typ string) string {
	if len(names) == 0 {
		return ""
	}
	return "var " + strings.Join(names, ", ") + " " + typ + "\n"
}

// overwrites reports whether the number may have had another value before s.
func (s *site) overwrites() bool {
	return s != s.to.sites[0] || s.to.cell != nil && (s.to.early || s.to.cell.carried())
}

// adjointOf returns the code for the adjoint of a number.
func (l *loop) adjointOf(n *number) string {
	switch n = n.shared(); {
	case n.adjoint != "":
	case n.cell != nil && n.cell.index != nil && !n.cell.changes():
		n.adjoint = sumMarker(n.cell)
	default:
		if n.adjoint = l.fresh("b"); n.cell == nil {
			l.adjoints = append(l.adjoints, n.adjoint)
			// One that is never read must be added to, or it would count as unused.
			l.zero[n.adjoint] = slices.ContainsFunc(n.sites, func(s *site) bool { return s.reversed })
		}
	}
	return n.adjoint
}

// reverse returns the code that reverses the remaining sites of an iteration.
func (l *loop) reverse() string {
	var out strings.Builder
	for _, s := range slices.Backward(l.sites) {
		switch {
		case !s.reversed:
		case s.conditional:
			fmt.Fprintf(&out, "%sif %s {\n%s\n}\n", s.origin, s.ran, l.reversal(s, l.adjointOf(s.to)))
		default:
			fmt.Fprintf(&out, "%s%s\n", s.origin, l.reversal(s, l.adjointOf(s.to)))
		}
	}
	return declare(l.adjoints, "float64") + out.String()
}

// OrdinarySeed marks the arm with plain products, for package vectors.
const OrdinarySeed = "// no zero can meet an infinity"

// reversal takes the adjoint of a site's result, and passes it on. Zero times
// infinity is zero, which costs a test for each term unless the seed is ordinary.
func (l *loop) reversal(s *site, adjoint string) string {
	seed := l.names.seed
	lines := []string{seed + " = " + adjoint}
	if s.overwrites() {
		lines = append(lines, adjoint+" = 0")
		l.zero[adjoint] = l.zero[adjoint] || !s.conditional
	}
	var plain, careful []string
	products := 0
	for _, t := range s.terms {
		if t.partial.text != "1" {
			products++
		}
	}
	guarded := products > 2 // the test of the seed costs as much as those of two terms
	for _, t := range s.terms {
		to := l.adjointOf(t.of)
		sum := to + " += "
		if l.zero[to] && (t.partial.text == "1" || !guarded) { // adding to zero would lengthen what the next iteration waits for
			sum = to + " = "
		}
		if l.zero[to] = false; t.partial.text == "1" {
			lines = append(lines, sum+seed)
		} else if !guarded {
			lines = append(lines, fmt.Sprintf("%s%s.Times(%s, %s)", sum, l.abi, t.partial.text, seed))
		} else {
			plain = append(plain, sum+fuse.Primary(t.partial.text)+" * "+seed)
			careful = append(careful, fmt.Sprintf("%s%s.Times(%s, %s)", sum, l.abi, t.partial.text, seed))
		}
	}
	if len(plain) > 0 {
		lines = slices.Concat(lines, []string{fmt.Sprintf("if %s*0 == 0 && %[1]s != 0 { %s", seed, OrdinarySeed)}, plain,
			[]string{fmt.Sprintf("} else if %s != 0 {", seed)}, careful, []string{"}"})
	}
	return strings.Join(lines, "\n"+s.origin)
}
