package tape

// Follow is for package verify. From now on a checked recording calls f with each
// active value that it makes and the user's line, on the goroutine of the tape that
// makes it. What a checkpoint records within itself is left out.
func (internals) Follow(t *Tape, f func(maker *Tape, y Real, at string)) {
	if !t.rec.options.Checked {
		panic("tape: Follow without the checked mode")
	}
	t.rec.follow = f
}

// followResults stands apart from the watchers so that values need not escape.
func (t *Tape) followResults(first Ref, values []float64) {
	at := t.watch.checker.site().String()
	for i, v := range values {
		t.rec.follow(t, Real{v, Ref{first.bits + uint64(i)}}, at)
	}
}
