// This command evaluates the twins of a batch, and prints one list for each
// point. The table of programs is written beside it.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"runtime/debug"
	"slices"
	"time"

	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

type program struct {
	points [][]float64
	twin   func(*tape.Tape, []tape.Real) tape.Real
}

type outcome struct {
	Way         string
	ByValues    int64
	Value       float64
	Grad, After []float64
	Failure     string
}

// A way is one to record and sweep. All must give the same.
type way struct {
	name    string
	options tape.Options
	again   bool // after a paused run, and a sweep of a recording that is then truncated
	compact bool
}

// ways gives each point other adjoint modes, and chunks so small that they cut strips short.
func ways(point int) []way {
	modes := tape.Modes()
	mode, chunk := modes[point%len(modes)], int64(4096)<<(point%5)
	return []way{
		{name: "partials", options: tape.Options{Taping: tape.Partials}},
		{name: "values", options: tape.Options{Taping: tape.Values}},
		{name: "default"},
		{name: "again", options: tape.Options{Taping: tape.Values, Adjoints: mode, ChunkBytes: chunk}, again: true},
		{name: "compact", options: tape.Options{Taping: tape.Values, Adjoints: mode}, compact: true},
		{name: "no regions", options: tape.Options{Taping: tape.Values, Preacc: preacc.Off}},
	}
}

func main() {
	debug.SetTraceback("all") // names the twin that hangs
	point := 0
	for _, p := range programs {
		for _, x := range p.points {
			watchdog := time.AfterFunc(60*time.Second, func() { panic("a twin does not return") })
			var outcomes []outcome
			for _, w := range ways(point) {
				outcomes = append(outcomes, p.evaluate(w, x))
			}
			if failure := p.compareAtSingularity(x, point); failure != "" {
				outcomes = append(outcomes, outcome{Way: "singular", Failure: failure})
			}
			if failure := p.compareLanes(x, point); failure != "" {
				outcomes = append(outcomes, outcome{Way: "lanes", Failure: failure})
			}
			watchdog.Stop()
			point++
			text, err := json.Marshal(outcomes)
			if err != nil {
				text, _ = json.Marshal([]outcome{{Failure: fmt.Sprintf("not finite: %+v", outcomes)}})
			}
			if _, err := os.Stdout.Write(append(text, '\n')); err != nil {
				log.Fatal(err)
			}
		}
	}
}

// compareAtSingularity spoils an input. Dual numbers have nothing to say there, but
// values and partials must agree on what is spoilt by it, and on the rest.
func (p program) compareAtSingularity(x []float64, point int) (failure string) {
	x = slices.Clone(x)
	x[point%3*(point%4)] = []float64{math.Inf(1), math.NaN(), math.Inf(-1), 0, math.NaN()}[point%5]
	want, got := p.evaluate(ways(0)[0], x), p.evaluate(ways(0)[1], x)
	size := 1.0
	for _, g := range want.Grad {
		if g*0 == 0 {
			size += math.Abs(g)
		}
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*size || a*0 != 0 && b*0 != 0 }
	if want.Failure+got.Failure != "" || !near(want.Value, got.Value) || !slices.EqualFunc(want.Grad, got.Grad, near) {
		return fmt.Sprintf("at %v:\n%+v\n%+v", x, want, got)
	}
	return ""
}

// compareLanes finds the gradient with lanes in both directions, and with a scalar
// sweep of the same tape. At every other point an input is spoilt.
func (p program) compareLanes(x []float64, point int) (failure string) {
	x = slices.Clone(x)
	if point%2 == 1 {
		x[point%3*(point%4)] = []float64{math.Inf(1), math.NaN(), 0}[point/2%3]
	}
	t := tape.New(&ways(point)[3].options)
	defer t.Close()
	inputs, n := t.Inputs(x), []int{8, 1, 2, 3, 11}[point%5]
	y := p.twin(t, slices.Clone(inputs))
	l, err := t.Lanes(n)
	if err != nil {
		return err.Error()
	}
	t.Seed(y, 1)
	for lane := range n {
		l.Seed(y, lane, math.Ldexp(1, lane))
	}
	err = errors.Join(t.Reverse(), l.Reverse())
	size := 1.0
	for _, input := range inputs {
		if g := t.Adjoint(input); g*0 == 0 {
			size += math.Abs(g)
		}
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*size || a*0 != 0 && b*0 != 0 }
	for i, input := range inputs {
		if got := math.Ldexp(l.Adjoint(input, i%n), -(i % n)); !near(t.Adjoint(input), got) {
			return fmt.Sprintf("at %v, input %d has the adjoint %v, and %v in a lane", x, i, t.Adjoint(input), got)
		}
	}
	for part := range slices.Chunk(inputs, n) {
		l.Clear()
		for lane, input := range part {
			l.SetTangent(input, lane, 1)
		}
		if err = errors.Join(err, l.Forward()); errors.Is(err, tape.ErrNoForward) {
			return ""
		}
		for lane, input := range part {
			// Infinities may cancel or meet a zero in one direction only.
			if want, got := t.Adjoint(input), l.Tangent(y, lane); !near(want, got) && (point%2 == 0 || (want+got)*0 == 0) {
				return fmt.Sprintf("at %v, the adjoint %v is %v forwards", x, want, got)
			}
		}
	}
	if err != nil {
		return err.Error()
	}
	return ""
}

func (p program) evaluate(w way, x []float64) (o outcome) {
	o.Way = fmt.Sprintf("%s (%v, chunks of %d)", w.name, w.options.Adjoints, w.options.ChunkBytes)
	defer func() {
		if r := recover(); r != nil {
			o.Failure = fmt.Sprintf("panic: %v\n%s", r, debug.Stack())
		}
	}()
	t := tape.New(&w.options)
	defer t.Close()
	inputs := t.Inputs(x)
	start := t.Position()
	var err error
	if w.again {
		t.Pause()
		p.twin(t, slices.Clone(inputs))
		t.Resume()
		t.Seed(p.twin(t, slices.Clone(inputs)), 3)
		err = t.Reverse()
		t.Truncate(start)
	}
	argument := slices.Clone(inputs)
	y := p.twin(t, argument)
	o.Value, o.ByValues, o.Grad = y.Value(), t.Stats().ByValues, make([]float64, len(x))
	for _, v := range argument {
		o.After = append(o.After, v.Value())
	}
	if w.compact {
		var c *tape.Compact
		if c, err = t.Compact(t.Position(), start, inputs, []tape.Real{y}); err == nil {
			err = errors.Join(c.Reverse(o.Grad, []float64{3}), c.Reverse(o.Grad, []float64{1}))
		}
	} else {
		if w.again {
			t.Seed(y, 3)
			err = errors.Join(err, t.Reverse())
			t.ClearAdjoints()
		}
		t.Seed(y, 1)
		err = errors.Join(err, t.Reverse())
		for i, input := range inputs {
			o.Grad[i] = t.Adjoint(input)
		}
	}
	if err != nil {
		o.Failure = err.Error()
	}
	return o
}
