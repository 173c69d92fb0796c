package verify

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

// maxValues bounds a recording in which a line is looked for. Each takes about 600 bytes in all.
const maxValues = 1 << 21

// A made is a value of a recording.
type made struct {
	tape.Real
	site string
}

// A follower lists the values of recordings. Workers run in any order, so it keeps each one's apart.
type follower struct {
	tape *tape.Tape

	mu     sync.Mutex
	lists  map[*tape.Tape][]made
	order  []*tape.Tape // the maker of each value, as they came
	listed bool
}

// newFollower has a tape on which every value stays, and can be seeded.
func newFollower(o tape.Options) *follower {
	o.Checked, o.Preacc, o.Adjoints, o.Warnings = true, preacc.Off, tape.Auto, nil
	f := &follower{tape: tape.New(&o)}
	backstage.Tape.Follow(f.tape, func(maker *tape.Tape, y tape.Real, at string) {
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.listed && len(f.order) <= maxValues {
			f.lists[maker], f.order = append(f.lists[maker], made{y, at}), append(f.order, maker)
		}
	})
	return f
}

// A recording has the values of each worker.
type recording struct {
	inputs []tape.Real
	lists  map[*tape.Tape][]made
	order  []*tape.Tape
}

func (f *follower) record(twin func(*tape.Tape, []tape.Real) tape.Real, x []float64) (recording, error) {
	f.listed = false
	f.tape.Reset()
	inputs := f.tape.Inputs(x)
	f.lists, f.order, f.listed = map[*tape.Tape][]made{}, nil, true
	twin(f.tape, slices.Clone(inputs))
	err := f.tape.Err()
	if err == nil && len(f.order) > maxValues {
		err = fmt.Errorf("it has more than %d values; try a smaller problem", maxValues)
	}
	return recording{inputs, f.lists, f.order}, err
}

// in returns r's values in the order of another recording, for as long as they come from the same lines.
func (r recording) in(other recording) (values []made) {
	taken := map[*tape.Tape]int{}
	for _, maker := range other.order {
		n := taken[maker]
		if n == len(r.lists[maker]) || r.lists[maker][n].site != other.lists[maker][n].site {
			break
		}
		values, taken[maker] = append(values, r.lists[maker][n]), n+1
	}
	return values
}

// unlocated is the sentence for a recording that has failed. The checked mode's own finding has a line.
func unlocated(err error) string {
	if _, ok := errors.AsType[tape.Finding](err); ok {
		return "\n" + err.Error()
	}
	return "\nno line can be named in this recording: " + err.Error()
}
