// Package preacc replaces a region of a tape by its Jacobian. That costs time
// while recording and saves memory and time in every sweep.
//
// Plain code marks a function as a region with the directive //ad:preacc, and
// its twin makes the calls below. The inputs of a region are found from the
// tape. Each worker accumulates on local adjoints, so regions on different
// workers may share inputs. Regions nest, and may hold parallel loops.
//
// A region stays on the tape as it is, with the same derivatives, if its
// Jacobian would be larger or is not finite, if it has more than 1,024 inputs
// and also more than 1,024 outputs, or if it holds an input, a goroutine that
// is not joined, a message or another external function.
package preacc

import (
	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/tape"
)

// Begin starts a region.
func Begin(t *tape.Tape) { backstage.Tape.BeginRegion(t) }

// End ends the latest region and replaces its outputs in place. Every other
// value made in the region is stale from now on, and so are older copies of
// the outputs: using one is an error.
func End(t *tape.Tape, outputs []tape.Real) { backstage.Tape.EndRegion(t, outputs, accumulate) }
