package abi

import (
	"runtime"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/tape"
)

// Straight reports whether a region's Jacobian may be recorded from formulas,
// without preacc.Begin and End. It may under preacc.Auto, unless the tape is
// checked or drops invalid partials.
func Straight(t *tape.Tape) bool { return backstage.Tape.Straight(t) }

// AllowStrips follows preacc.Begin in a region that has few outputs and does not
// fork. Under preacc.Auto and Off its loops may then be taped by values.
func AllowStrips(t *tape.Tape) { backstage.Tape.AllowStrips(t) }

// Domain shows the checked mode the name and the arguments of a function of package
// math. Without the build tag domains it compiles to nothing.
func Domain(t *tape.Tape, function string, a, b float64) { backstage.Tape.Domain(t, function, a, b) }

// Suspects tells the checked mode where the calling package may lack derivatives. Each
// line has, between bars: the file and line of a statement, its number of arguments, a
// mask of those that the suspect depends on, "kink" or "pole", and the file and line and
// the code of the suspect. A line of another form is ignored.
func Suspects(lines ...string) {
	var from [1]uintptr
	runtime.Callers(2, from[:])
	backstage.Tape.Suspects(from, lines)
}
