package checkpoint

import (
	"errors"
	"fmt"

	"github.com/backflow-ad/backflow/tape"
)

const prefix = "checkpoint"

// within says in which step, block or path something has failed.
func within(what string, i int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %d: %w", what, i, err)
}

const missing = "something that it reads has changed since, and is missing from the state"

var (
	errValues = errors.New("it gives other values than in its first run: " + missing +
		"; a slice that is swapped must be named by its address; if rounding is not reproducible, set a Tolerance")
	errDerivatives = errors.New("it gives other derivatives than in its first run: " + missing)
	errBorrowed    = errors.New("it reads other active values than in its first run: " + missing)
	errStaleState  = fmt.Errorf("the results depend on a %w that was in the state from the start", tape.ErrStale)
	errStaleResult = fmt.Errorf("its result is a %w, which another path or checkpoint has stored", tape.ErrStale)

	errNoComm = errors.New("a step that communicates needs Options.Comm beside MaxBytes, so that the ranks keep as many snapshots" + ownExternal)
	errPath   = errors.New("a path cannot communicate, but a block can" + ownExternal)
)

const ownExternal = "; an external function that does not communicate can be recorded with ReentrantExternal"

func staleIn(variable int) error {
	return fmt.Errorf("variable %d ends up with a %w, which comes from a variable that is missing from the state, "+
		"or from scratch that the step has not written, such as a boundary", variable+1, tape.ErrStale)
}
