package verify

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/snapshot"
	"github.com/backflow-ad/backflow/tape"
)

// A Missing is an active value that a step uses, though it was not declared.
type Missing struct {
	// Variable is a path from the solver, such as cells[].average. It is empty
	// for what only a closure, a map or a package variable holds.
	Variable string

	// Precomputed says that the value comes from the setup, so it belongs to the
	// interface. Otherwise an earlier step has handed it on, and it is state.
	Precomputed bool

	Made, Used string // file:line
}

func (m Missing) String() string {
	kind := "handed on by an earlier step"
	if m.Precomputed {
		kind = "precomputed"
	}
	return fmt.Sprintf("%s: uses %s, which is %s, at %s", m.Used, cmp.Or(m.Variable, "a value"), kind, m.Made)
}

// State lists the active values that a step of an iteration uses, and that are not declared.
// Those are what a checkpoint or a fixed-point adjoint would lose.
//
// Setup returns the twin of a solver with its inputs made and its metrics computed. Declared
// returns its state, inputs and precomputed interface, each a pointer or a slice. State takes
// four steps, and returns this rank's list. The error wraps [ErrState] if any rank has one.
func State[Solver any](setup func(*tape.Tape) Solver, step func(Solver, *tape.Tape), declared func(Solver) []any, options *Options) ([]Missing, error) {
	p := newParty(options)
	p.Tape.Checked = true
	t := tape.New(&p.Tape)
	defer t.Close()
	solver := setup(t)
	precomputed := save(variablesOf(solver))
	step(solver, t)
	step(solver, t)
	state := snapshot.NewState(declared(solver))
	if err := p.agree(errors.Join(t.Err(), state.Survey())); err != nil {
		return nil, err
	}

	// The number of a recording is the tag: all that is not made an input again is stale.
	handedOn := save(variablesOf(solver))
	t.Reset()
	state.Reals(func(_ int, x []tape.Real) {
		for i := range x {
			x[i] = t.Input(x[i].Value())
		}
	})
	step(solver, t)
	step(solver, t) // uses what the first has only copied

	var missing []Missing
	var lines []string
	for _, f := range t.Findings() {
		if !errors.Is(f, tape.ErrStale) {
			continue
		}
		holds := func(c copyOf) bool { return c.holds(f.Ref) }
		m := Missing{Precomputed: slices.ContainsFunc(precomputed, holds), Made: f.Other, Used: f.At}
		if i := slices.IndexFunc(handedOn, holds); i >= 0 {
			m.Variable = handedOn[i].name
		}
		if m.Variable == "" || !slices.ContainsFunc(missing, func(o Missing) bool { return o.Variable == m.Variable }) {
			missing, lines = append(missing, m), append(lines, m.String())
		}
	}
	if text := p.eachRank(func(int) string { return strings.Join(lines, "\n") }); text != "" {
		return missing, fmt.Errorf("verify: %w:%s", ErrState, text)
	}
	return nil, p.agree(t.Err())
}

// Step is the test of a checkpoint, on plain code. After some steps it saves the declared state,
// goes on, restores that, and confirms that the steps repeat. So it also finds what is passive, such as
// a counter or a random generator. If they do not, it returns this rank's variables that are needed too,
// and an error that wraps [ErrState]. The state must repeat in every bit, unless the options have a tolerance.
func Step[Solver any](solver Solver, step func(Solver), declared func(Solver) []any, options *Options) (missing []string, err error) {
	const before, compared, beyond = 2, 2, 3 // an odd total, so that swapped buffers show
	p, tolerance := newParty(options), cmp.Or(options, new(Options)).Tolerance
	digests := func() (all []snapshot.Digest) {
		for range compared {
			step(solver)
			state := snapshot.NewState(declared(solver))
			err = cmp.Or(err, state.Survey())
			all = append(all, state.Digest(tolerance > 0))
		}
		return all
	}
	for range before {
		step(solver)
	}
	state, variables := snapshot.NewState(declared(solver)), variablesOf(solver)
	err = state.Survey()
	backup, early := state.Backup(nil), save(variables)
	defer backup.Free()
	want := digests()
	for range beyond {
		step(solver)
	}
	if err := p.agree(err); err != nil {
		return nil, err
	}
	backup.Restore()
	late := save(variables)

	// repeats takes the steps again with all variables as they were early, except for the given one.
	repeats := func(except int) bool {
		for _, c := range early {
			c.restore()
		}
		if except >= 0 {
			late[except].restore()
		}
		return p.same(want, digests(), tolerance)
	}
	if p.same(want, digests(), tolerance) {
		return nil, nil
	}
	if !repeats(-1) {
		return nil, fmt.Errorf("verify: %w: the steps do not repeat even if all of the solver is restored; "+
			"they depend on a package variable, a closure, a map or timing", ErrState)
	}
	var changed []int
	for i := range early {
		if !early[i].equal(late[i]) {
			changed = append(changed, i)
		}
	}
	text := p.eachRank(func(rank int) string {
		for k := range int(p.of(rank, float64(len(changed)))) {
			except := -1
			if p.rank() == rank {
				except = changed[k]
			}
			if !repeats(except) && except >= 0 {
				missing = append(missing, early[except].name)
			}
		}
		return strings.Join(missing, ", ")
	})
	return missing, fmt.Errorf("verify: %w: after a restore the steps repeat only with these too:%s", ErrState, text)
}

func (p party) same(want, got []snapshot.Digest, tolerance float64) bool {
	return !p.anywhere(!slices.EqualFunc(want, got, func(a, b snapshot.Digest) bool { return a.Matches(b, tolerance) }))
}
