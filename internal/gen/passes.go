package gen

import (
	"fmt"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/activity"
	"github.com/backflow-ad/backflow/internal/gen/emit"
	"github.com/backflow-ad/backflow/internal/gen/source"
	"github.com/backflow-ad/backflow/internal/gen/values"
	"github.com/backflow-ad/backflow/internal/gen/vectors"
)

// passes make the twins of one mode, in this order.
var passes = []func(*round) error{
	(*round).load,
	(*round).findActivity,
	(*round).emitTwins,
	(*round).checkTwins,
	(*round).tapeByValues,
	(*round).addVectors,
}

// A round is one run of the passes. Each fills in a field, or edits the files.
type round struct {
	run *source.Run

	program  *source.Program
	analysis *activity.Analysis
	files    map[*source.Package]map[string][]byte // by name
	twins    []*source.Twin                        // the files with their types
	byValues []*source.Twin                        // those that have loops taped by values
}

// generate has a round for each kind of tangent twin, and then one for the taped twins.
// Later rounds read the earlier twins as source.
func generate(run *source.Run) (outputs, error) {
	all := outputs{}
	for {
		r := &round{run: run}
		for _, pass := range passes {
			if err := pass(r); err != nil {
				return nil, err
			}
		}
		if all.add(r.program.Packages, r.files); r.program.Taped() {
			return all, nil
		}
		run.Add(r.program.Mode, r.files)
	}
}

// load type-checks the packages, reads the directives, and so chooses the mode.
func (r *round) load() (err error) {
	if r.program, err = r.run.Load(); err == nil && len(r.program.Packages) == 0 {
		return fmt.Errorf("no function in %s is marked //ad:diff", strings.Join(r.run.Patterns, " "))
	}
	return err
}

// findActivity finds what can depend on an input. Its refusals are reported with those of emitTwins.
func (r *round) findActivity() error {
	r.analysis = activity.Run(r.program)
	return nil
}

// emitTwins prints the twins, with package fuse deciding what goes on the tape.
func (r *round) emitTwins() (err error) {
	r.files, err = emit.Files(r.analysis)
	return err
}

// checkTwins refuses those that would not compile.
func (r *round) checkTwins() (err error) {
	r.twins, err = r.program.Verify(r.files, "simplify it, or write its twin by hand")
	return err
}

const loopWayOut = "please report it, and mark the loop //ad:taping partials meanwhile"

// tapeByValues adds to loops the code that tapes them by values, and checks that too.
func (r *round) tapeByValues() (err error) {
	if !r.program.Taped() {
		return nil
	}
	r.byValues = r.edit(values.Edits(r.program, r.twins))
	if err := r.program.Err(); err != nil || len(r.byValues) == 0 {
		return err
	}
	r.twins, err = r.program.Verify(r.files, loopWayOut)
	return err
}

// addVectors has that code try vector instructions, and formats the files that have any.
func (r *round) addVectors() (err error) {
	if len(r.byValues) == 0 {
		return nil
	}
	r.edit(vectors.Edits(r.twins))
	for _, twin := range r.byValues {
		texts := r.files[twin.Package]
		if texts[twin.Name], err = emit.Format(texts[twin.Name], twin.Name); err != nil {
			return fmt.Errorf("the twin of a loop in %s does not parse: %w; %s", twin.Package.Path, err, loopWayOut)
		}
	}
	return nil
}

// edit returns the twins whose files it has changed.
func (r *round) edit(edits map[*source.Twin][]source.Edit) (edited []*source.Twin) {
	for twin, list := range edits {
		if len(list) > 0 {
			r.files[twin.Package][twin.Name], edited = twin.Edited(list), append(edited, twin)
		}
	}
	return edited
}
