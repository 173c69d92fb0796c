package tape

import (
	"fmt"
	"math"
	"path"
	"runtime"
	"slices"
	"strings"
)

// examine checks the numbers of a statement whose arguments are not stale.
func (c *checker) examine(t *Tape, v float64, args []Arg) {
	active, flat := false, true
	for i, a := range args {
		if a.Of.bits == 0 {
			continue
		}
		if active, flat = true, flat && a.Partial == 0; !finite(a.Partial) {
			c.spoilt(t, fmt.Sprintf("a partial of %v", a.Partial), c.at.likely(v, len(args), i))
			return
		}
	}
	switch {
	case !active:
	case math.IsNaN(v):
		c.spoilt(t, "the value NaN", c.at.likely(v, len(args), -1))
	case v == 0 && flat && len(c.at.suspects) == 0 && method() == "Abs":
		_ = t.rec.note(Finding{Kind: ErrDomain, At: c.at.String()}, "Tape.Abs(0)"+outsideDomain)
	case !domains:
		c.kinks(t, args)
	}
}

const outsideDomain = " is outside the domain of the derivative"

// likely returns the suspects for a statement's partial by an argument, or with −1 for its value v.
func (s *site) likely(v float64, arity, argument int) (list []suspect) {
	for _, u := range s.suspects {
		if u.arity == arity && (argument < 0 || u.reaches(argument)) &&
			!slices.ContainsFunc(list, func(w suspect) bool { return w.code == u.code && w.place == u.place }) {
			list = append(list, u)
		}
	}
	// A division by zero seldom leaves the value finite.
	if calls := slices.DeleteFunc(slices.Clone(list), func(u suspect) bool { return u.code == division }); finite(v) && len(calls) > 0 {
		return calls
	}
	return list
}

// spoilt reports a statement with a number that is not finite.
func (c *checker) spoilt(t *Tape, what string, likely []suspect) {
	fatal := !t.rec.options.DropInvalid
	f, detail := Finding{Kind: ErrNotFinite, At: c.at.String(), Fatal: fatal}, "the statement has "+what
	blame := func(place, cause string) {
		f.Kind, f.At, f.Other = ErrDomain, place, f.At
		detail = cause + " gives the statement at " + f.Other + " " + what
	}
	seen := c.singular
	if domains && seen == nil { // every call has been checked
		likely = slices.DeleteFunc(likely, func(u suspect) bool { return u.code != division })
	}
	switch name := method(); {
	case name == "Sqrt" || name == "Log" || name == "Pow":
		f.Kind, detail = ErrDomain, "Tape."+name+" has "+what
	case seen != nil && slices.ContainsFunc(likely, func(u suspect) bool { return path.Base(u.place) == path.Base(seen.At) }):
		blame(seen.At, strings.TrimSuffix(seen.detail, outsideDomain))
	case len(likely) == 1:
		blame(likely[0].place, likely[0].code+", it seems,")
	case len(likely) > 1:
		var list []string
		for _, s := range likely {
			list = append(list, s.code+" at "+s.place)
		}
		detail += ", most likely from " + strings.Join(list, " or ") + "; " + tryDomains
	}
	if !fatal {
		detail += "; partials that are not finite are dropped"
	}
	if f = t.rec.note(f, detail); fatal {
		t.fail(f)
	}
}

const tryDomains = "the build tag domains checks each call"

// kinks reports the suspects that pass nothing on to any of their arguments.
func (c *checker) kinks(t *Tape, args []Arg) {
	for i := range c.at.suspects {
		s := &c.at.suspects[i]
		if !s.kink || s.arity != len(args) {
			continue
		}
		active, flat := false, true
		for k, a := range args {
			if s.reaches(k) && a.Of.bits != 0 {
				active, flat = true, flat && a.Partial == 0
			}
		}
		if active && flat {
			_ = t.rec.note(Finding{Kind: ErrDomain, At: s.place}, s.code+" passes none on, so it may be at its kink; "+tryDomains)
		}
	}
}

// method returns the name of the method of Tape that the user has called.
func method() (name string) {
	var pcs [10]uintptr
	for frames := runtime.CallersFrames(pcs[:runtime.Callers(2, pcs[:])]); ; {
		f, more := frames.Next()
		rest, ours := strings.CutPrefix(f.Function, module+"/tape.")
		if !ours || !more {
			return name
		}
		name = strings.TrimPrefix(rest, "(*Tape).")
	}
}

// Domain is that of package abi.
func (internals) Domain(t *Tape, function string, a, b float64) {
	if domains {
		t.domain(function, a, b)
	}
}

func (t *Tape) domain(function string, a, b float64) {
	c := t.watch.checker
	if c == nil || t.paused > 0 || t.failed {
		return
	}
	outside := false
	switch function {
	case "Abs", "Cbrt":
		outside = a == 0
	case "Sqrt", "Log", "Log2", "Log10":
		outside = a <= 0
	case "Log1p":
		outside = a <= -1
	case "Acos", "Asin", "Atanh", "Erfinv":
		outside = math.Abs(a) >= 1
	case "Acosh":
		outside = a <= 1
	case "Erfcinv":
		outside = a <= 0 || a >= 2
	case "Gamma", "Lgamma":
		outside = a <= 0 && a == math.Floor(a)
	case "Pow": // by the base alone
		outside = a == 0 && b < 1 && b != 0 || a < 0 && b != math.Floor(b)
	case "PowBoth":
		function, outside = "Pow", a < 0 || a == 0 && b < 1
	case "Hypot", "Atan2":
		outside = a == 0 && b == 0
	}
	if !outside {
		return
	}
	text := fmt.Sprintf("math.%s(%v)", function, a)
	switch function {
	case "Pow", "Hypot", "Atan2":
		text = fmt.Sprintf("math.%s(%v, %v)", function, a, b)
	}
	f := t.rec.note(Finding{Kind: ErrDomain, At: c.site().String()}, text+outsideDomain)
	c.singular = &f
}
