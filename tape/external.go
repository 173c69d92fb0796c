package tape

// An ID is how an external function finds the adjoint of one of its arguments
// or results. It is good only on the tape that gave it. Zero is passive.
type ID uint32

// Argument returns the ID of x for the next call of External.
func (t *Tape) Argument(x Real) ID {
	id := t.argument(x)
	if id != 0 {
		t.named = append(t.named, id)
	}
	return id
}

func (t *Tape) argument(x Real) ID {
	if t.paused > 0 {
		return 0
	}
	t.keepRegions()
	if t.rec.options.Adjoints.copiesArguments() {
		return ID(t.Statement1(x.value, 1, x.ref).ref.id())
	}
	return ID(t.resolve(x.ref))
}

// copiesArguments reports whether an external function needs copies to add to.
// Nobody else adds to those, and their statements are swept as the mode wants.
func (m Mode) copiesArguments() bool { return m != Auto }

// Result returns v as a result of the next call of External, and its ID.
func (t *Tape) Result(v float64) (Real, ID) {
	y := t.Input(v)
	if t.pending == 0 {
		t.pending = y.ref.id()
	}
	return y, ID(y.ref.id())
}

// External records an operation that reverses itself. Name its arguments and
// results first. Every sweep that passes this point calls reverse, which takes
// the adjoints of the results and adds to those of the arguments; it must leave
// the data that it saved intact. Kept is the size of that data in bytes, for
// Stats. A paused tape records nothing.
func (t *Tape) External(kept int, reverse func(*Adjoints) error) { t.external(kept, reverse, false) }

// ReentrantExternal is External for a reverse that may run in several sweeps at
// the same time, each with its own Adjoints. See [Tape.Sweeps].
func (t *Tape) ReentrantExternal(kept int, reverse func(*Adjoints) error) {
	t.external(kept, reverse, true)
}

func (t *Tape) external(kept int, reverse func(*Adjoints) error, reentrant bool) {
	t.mustBeOpen()
	if t.paused == 0 && internal.Forked(t) {
		// What it has received may come from any value that has left any tape so
		// far, this one included, so the sweep must not wait for those before it.
		t.endEpoch()
		t.advance(t.rec.latest.Load())
	}
	if t.paused == 0 {
		s := t.endStep(external)
		s.reverse, s.kept, s.reentrant, s.results = reverse, kept, reentrant, t.pending
		if !t.audit() {
			s.reverse, s.kept = nil, 0 // no sweep will call it, and its data would pile up beyond the limit
		}
		t.show(entry{kind: externalEntry, bytes: kept})
	}
	t.pending = 0
}

// Adjoints is an external function's view of a sweep, valid during its call.
type Adjoints struct {
	vector []float64 // use run to find an ID in it
	bound  *binding  // in the sweep of a Compact
	view   laneView  // in place of both, in a sweep of Lanes
}

func (a *Adjoints) inLanes() bool { return a.view.n != 0 }

// run returns the adjoints of n consecutive IDs, which are active. It is not for lanes.
func (a *Adjoints) run(first ID, n int) []float64 {
	if a.bound != nil {
		first = a.bound.place(first, n)
	}
	return a.vector[first:][:n]
}

// Take returns the adjoint of a result and sets it to zero.
func (a *Adjoints) Take(result ID) float64 {
	if result == 0 {
		return 0
	}
	if a.inLanes() {
		var v [1]float64
		a.view.mustBeOne("Take")
		a.view.take(v[:], result)
		return v[0]
	}
	adjoint := &a.run(result, 1)[0]
	v := *adjoint
	*adjoint = 0
	return v
}

// Add adds v to the adjoint of an argument.
func (a *Adjoints) Add(argument ID, v float64) {
	if a.inLanes() {
		a.view.mustBeOne("Add")
		a.view.add(argument, []float64{v})
	} else if argument != 0 {
		a.run(argument, 1)[0] += v
	}
}

// addRun adds to the adjoints of consecutive IDs, which are active.
func (a *Adjoints) addRun(first ID, values []float64) {
	if a.inLanes() {
		a.view.addRun(first, values)
		return
	}
	sums := a.run(first, len(values))
	for i, v := range values {
		sums[i] += v
	}
}
