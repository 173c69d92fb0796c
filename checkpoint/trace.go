package checkpoint

import (
	"cmp"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/snapshot"
	"github.com/backflow-ad/backflow/tape"
)

// A trace is what the first run of a step leaves to compare later ones with.
type trace struct {
	values   snapshot.Digest
	borrowed uint64

	// A loop that is taped by values also reads elements that it does not use, such
	// as leftovers in a buffer that it fills, and those differ from run to run. Runs
	// on other routes, or on none, only must not pass an adjoint to a value that is new.
	route uint64
}

// A witness traces the recordings of one checkpoint.
type witness struct {
	ledger
	tolerance float64

	serial bool // one goroutine has made the latest recording
	open   bool // some recording may have messages
}

// end ends a recording whose outputs are the Reals of a state.
func (w *witness) end(inner backstage.Nested, outputs *snapshot.State, first bool) (trace, error) {
	var stale error
	unsaved := outputs.Survey()
	outputs.Reals(func(variable int, y []tape.Real) {
		if !inner.Outputs(y) && stale == nil {
			stale = inner.Explain(staleIn(variable))
		}
	})
	serial, closed, route, err := inner.End()
	w.serial, w.open = serial, w.open || !closed
	loose := w.tolerance > 0
	borrowed, known := w.hash(inner, first, serial && !loose)
	if !known {
		route = 0
	}
	return trace{outputs.Digest(loose), borrowed, route}, cmp.Or(unsaved, err, stale)
}

// confirm is end for a step that has run before.
func (w *witness) confirm(inner backstage.Nested, outputs *snapshot.State, want trace) error {
	switch got, err := w.end(inner, outputs, false); {
	case err != nil:
		return err
	case !got.values.Matches(want.values, w.tolerance):
		return errValues
	case got.borrowed != want.borrowed && got.route == want.route && got.route != 0:
		return errBorrowed
	}
	return nil
}

// probe returns a number that stands for all derivatives of a recording, and costs
// a sweep. Values alone do not show a change in the factor of an input that is zero.
func (w *witness) probe(inner backstage.Nested, inputs, outputs int) (*snapshot.Sum, error) {
	sum := new(snapshot.Sum)
	adjoints := make([]float64, max(inputs, outputs))
	for i := range outputs {
		adjoints[i] = snapshot.Weight(^i)
	}
	mistake, err := w.sweep(inner, adjoints[:inputs], adjoints[:outputs], 1, func(k int, adjoint []float64) { sum.Add(inputs+k, adjoint[0]) })
	if err = cmp.Or(err, mistake); err != nil {
		return nil, err
	}
	for i, adjoint := range adjoints[:inputs] {
		sum.Add(i, adjoint)
	}
	if !w.serial || w.open { // terms that cancel leave noise if workers, here or elsewhere, add them in any order
		sum.Scale += float64(outputs)
	}
	return sum, nil
}

// confirmProbe probes again, unless want is nil.
func (w *witness) confirmProbe(inner backstage.Nested, inputs, outputs int, want *snapshot.Sum) error {
	if want == nil {
		return nil
	}
	const rounding = 1e-10
	got, err := w.probe(inner, inputs, outputs)
	if err == nil && !got.Near(*want, max(rounding, w.tolerance)) {
		return errDerivatives
	}
	return err
}
