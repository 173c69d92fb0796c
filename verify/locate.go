package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/tape"
)

// To find a line, the twin is recorded at several points along the direction. As long as it
// takes the same branches, the n-th value of one recording is the n-th of the others.

// A line of recordings has one at the point, and one to either side for each of three steps.
type line struct {
	steps        [3]float64
	above, below [3][]made
	centre       []made // still on the tape
	inputs       []tape.Real
	aligned      int // the values before the first that differs in its place
}

func (c check) recordLine(f *follower, x, v []float64, step float64) (l line, err error) {
	// The ratios are no powers of two, so that the steps round differently.
	l.steps = [3]float64{step, 0.61 * step, 0.37 * step}
	var all []recording
	for _, h := range []float64{l.steps[0], l.steps[1], l.steps[2], -l.steps[0], -l.steps[1], -l.steps[2], 0} {
		r, err := f.record(c.twin, along(x, h, v))
		if err = c.agree(err); err != nil {
			return l, err
		}
		all = append(all, r)
	}
	centre := all[len(all)-1]
	l.inputs, l.centre = centre.inputs, centre.in(centre)
	l.aligned = len(l.centre)
	for k := range l.steps {
		l.above[k], l.below[k] = all[k].in(centre), all[len(l.steps)+k].in(centre)
		l.aligned = min(l.aligned, len(l.above[k]), len(l.below[k]))
	}
	return l, nil
}

func (l *line) slopes(i, k int) (forward, backward float64) {
	v := l.centre[i].Value()
	return (l.above[k][i].Value() - v) / l.steps[k], (v - l.below[k][i].Value()) / l.steps[k]
}

func (l *line) rounding(i int) float64 { return epsilon * math.Abs(l.centre[i].Value()) / l.steps[2] }

// locateBreak names the first value that jumps or bends, or else the first that one side lacks.
func (c check) locateBreak(x, v []float64, step float64) string {
	f := newFollower(c.Tape)
	defer f.tape.Close()
	l, err := c.recordLine(f, x, v, max(step, 1e-7))
	if err != nil {
		return unlocated(err)
	}
	sentence := ""
	if l.aligned < len(l.centre) {
		sentence = l.centre[l.aligned].site + ": a step to one side takes another way from here"
	}
	for i := range l.aligned {
		forward, backward := l.slopes(i, 0)
		finer, other := l.slopes(i, 2)
		if bend := math.Abs(forward - backward); bend > 1e-3*math.Abs(forward)+1e3*l.rounding(i) && math.Abs(finer-other) > 0.8*bend {
			sentence = fmt.Sprintf("%s: this is the first value that is not smooth, with the slopes %.3g and %.3g", l.centre[i].site, backward, forward)
			break
		}
	}
	return c.eachRank(func(int) string { return sentence })
}

// locateFault names the first value whose derivative disagrees with its own differences.
// One sweep tests a whole range of values, each seeded by how well its differences settle.
func (c check) locateFault(x, v []float64, step float64) string {
	f := newFollower(c.Tape)
	defer f.tape.Close()
	l, err := c.recordLine(f, x, v, step)
	if err != nil {
		return unlocated(err)
	}
	t := f.tape
	slopes, weights := c.weigh(&l)
	return c.eachRank(func(rank int) string {
		faulty := func(lo, hi int) bool {
			t.ClearAdjoints()
			want := 0.0
			for i := lo; i < hi && c.rank() == rank; i++ {
				t.Seed(l.centre[i].Real, weights[i])
				want += calculus.Times(weights[i], slopes[i])
			}
			failed := c.agree(t.Reverse()) != nil
			got, _ := c.project(t, l.inputs, v)
			return !failed && !(math.Abs(got-c.sum(want)) <= 100*math.Sqrt(float64(hi-lo)))
		}
		lo, hi := 0, int(c.of(rank, float64(l.aligned)))
		if !faulty(lo, hi) {
			return ""
		}
		for hi-lo > 1 {
			if middle := (lo + hi) / 2; faulty(lo, middle) {
				hi = middle
			} else {
				lo = middle
			}
		}
		if !faulty(lo, hi) || c.rank() != rank {
			return ""
		}
		return l.centre[lo].site + ": this is the first value with a wrong derivative; look at its rule, and at what it reads that is passive"
	})
}

// weigh returns the slope of each value, and a random weight that makes its uncertainty about 1.
func (c check) weigh(l *line) (slopes, weights []float64) {
	var sizes []float64
	for i := range l.aligned {
		var central [3]float64
		for k := range central {
			forward, backward := l.slopes(i, k)
			central[k] = (forward + backward) / 2
		}
		forward, backward := l.slopes(i, 2)
		wider, other := l.slopes(i, 0)
		kink := max(0, math.Abs(forward-backward)-0.5*math.Abs(wider-other))
		spread := slices.Max(central[:]) - slices.Min(central[:])
		slopes, weights = append(slopes, central[2]), append(weights, spread+kink+1e-9*math.Abs(central[2])+l.rounding(i))
		if central[2] != 0 && finite(central[2]) {
			sizes = append(sizes, math.Abs(central[2]))
		}
	}
	slices.Sort(sizes)
	floor := 1e-9 * append(sizes, 1)[len(sizes)/2] // a value that cancels has its operands' rounding
	for i, uncertainty := range weights {
		if weights[i] = c.weight() / (uncertainty + floor); !finite(weights[i]) {
			weights[i] = 0
		}
	}
	return slopes, weights
}
