package tape

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"

	"github.com/backflow-ad/backflow/internal/calculus"
)

// maxTransposedResults bounds the results of an operation whose tangents come from
// its transposed derivative, since each takes a call of that.
const maxTransposedResults = 4096

func (b *objectBatch) forward(d *Tangents) error {
	r := newReversal(d.Lanes())
	defer r.free()
	numbers, blocks := b.numbers, b.blocks
	for code := varints(b.code); len(code) > 0; {
		line := code.section()
		derivative, bothWays := b.derivative(&line)
		n, m := line.count(), line.count()
		r.numbers, numbers, r.blocks, blocks = numbers[:n], numbers[n:], blocks[:m], blocks[m:]
		results := r.read(d, line)
		r.sums = slices.Grow(r.sums[:0], results*r.lanes)[:results*r.lanes]
		clear(r.sums)

		var err error
		switch {
		case allZero(r.taken):
		case bothWays:
			r.task, r.seeds, r.unsummed = forwardTask, r.taken, r.sums
			err = derivative(r)
		default:
			err = r.derive(derivative, results)
		}
		if err != nil {
			return err
		}
		sums := r.sums
		for _, run := range r.results {
			d.SetRun(run.first, sums[:run.count*r.lanes])
			sums = sums[run.count*r.lanes:]
		}
	}
	return nil
}

// read takes the rest of an operation's code, collects the tangents of its
// arguments, and returns the number of its results.
func (r *Reversal) read(d *Tangents, line varints) (results int) {
	var previous ID
	r.results, r.taken = r.results[:0], r.taken[:0]
	for range line.count() {
		run := line.run(&previous)
		r.results, results = append(r.results, run), results+run.count
	}
	for r.ints = line.section(); len(line) > 0; {
		run := line.run(&previous)
		if tangents := r.more(run.count); run.first == 0 {
			clear(tangents)
		} else {
			d.getRun(tangents, run.first)
		}
	}
	return results
}

// derive finds each row of the Jacobian with the transposed derivative, and
// multiplies it by the tangents of all lanes.
func (r *Reversal) derive(transposed func(*Reversal) error, results int) error {
	if results > maxTransposedResults {
		f := runtime.FuncForPC(reflect.ValueOf(transposed).Pointer())
		file, line := f.FileLine(f.Entry())
		return fmt.Errorf("tape: %s:%d: an operation with %d results has %w, and its transposed derivative stands in for one only up to %d; "+
			"split it, or sweep in reverse", file, line, results, ErrNoForward, maxTransposedResults)
	}
	lanes, ints, numbers, blocks := r.lanes, r.ints, r.numbers, r.blocks
	r.task, r.lanes, r.unit = rowTask, 1, slices.Grow(r.unit[:0], results)[:results]
	for i := range results {
		clear(r.unit)
		r.unit[i] = 1
		r.ints, r.numbers, r.blocks = ints, numbers, blocks
		r.seeds, r.unweighed, r.unsummed = r.unit, r.taken, r.sums[i*lanes:][:lanes]
		if err := transposed(r); err != nil {
			return err
		}
	}
	r.lanes = lanes
	return nil
}

// weigh adds the product of the next part of a row and the tangents to the row's sums.
func (r *Reversal) weigh(partials []float64) {
	sums := r.unsummed
	if len(partials)*len(sums) > len(r.unweighed) {
		panic(addsTooMuch)
	}
	for i, partial := range partials {
		if partial == 0 {
			continue
		}
		for k, tangent := range r.unweighed[i*len(sums):][:len(sums)] {
			sums[k] += calculus.Times(partial, tangent)
		}
	}
	r.unweighed = r.unweighed[len(partials)*len(sums):]
}
