package backflow_test

import (
	"errors"
	"flag"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

func defaultChecks() string {
	if watchdog.Race {
		return "20"
	}
	return "60"
}

// The command line can still choose another seed, or more programs.
func init() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": defaultChecks()} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}

// A trial is a program in phases, with a position after each.
type trial struct {
	at, seeds []float64
	phases    [][]instruction
	detour    []instruction // recorded, swept and truncated after the first phase
	leaky     bool          // so it may be refused, but must not be wrong
	compacts  bool
	lanes     bool
	lock      par.Lock // outlives recordings
}

// A stop is the state between two phases.
type stop struct {
	r        [registers]number
	position tape.Position
}

func (p *trial) record(t *rapid.T, tp *Tape, workers int, name string) []stop {
	tp.Reset()
	g := &goroutine{t: tp, workers: workers, outside: true}
	for k, v := range p.at {
		g.r[k] = number{tp.Input(v), g.node(v, nil)}
	}
	g.enclose(&p.lock)
	stops := []stop{{g.r, tp.Position()}}
	for _, phase := range p.phases {
		g.phase++
		g.compute(instruction{op: opFill, from: []int{0, g.phase}})
		g.run(phase)
		// Each register gets a value of its own, so that it has an adjoint of
		// its own. The board's values go on into the next phase as they are.
		g.board.mu.Lock()
		for k := range g.r {
			if g.blend(&g.r[k], g.board.slots[k]); !g.r[k].Active() {
				g.r[k].Real = tp.Input(g.r[k].Value())
			}
		}
		g.board.mu.Unlock()
		stops = append(stops, stop{g.r, tp.Position()}) // which waits for loose goroutines
		if g.phase == 1 {
			lost := g.on(tp, nil)
			lost.enclose(&p.lock)
			tp.Seed(lost.run(p.detour).r[0].Real, 1)
			if err := tp.Reverse(); !p.refused(err) {
				require.NoError(t, err, name)
			}
			tp.Truncate(stops[1].position)
			g.board.edges = lost.board.edges // they order nothing any more
		}
	}
	return stops
}

func (p *trial) refused(err error) bool { return p.leaky && errors.Is(err, tape.ErrStale) }

// reference returns the derivatives of the seeded sum of the registers at one
// stop by those at an earlier one.
func (p *trial) reference(stops []stop, first, end int) (gradient slopes) {
	f := forward{map[*node]slopes{}, first + 1}
	for k, x := range stops[first].r {
		var unit slopes
		unit[k] = 1
		f.tangents[x.node] = unit
	}
	for i, y := range stops[end].r {
		for k, v := range f.tangent(y.node) {
			gradient[k] += p.seeds[i] * v
		}
	}
	return gradient
}

// check records the trial, sweeps it in several ways, and returns all the gradients.
func (p *trial) check(t *rapid.T, tp *Tape, workers int, name string) (all []float64) {
	stops := p.record(t, tp, workers, name)
	if p.refused(tp.Err()) {
		return nil
	}
	expect := func(first, end int, how string, sweep func() error) {
		tp.ClearAdjoints()
		for i, y := range stops[end].r {
			require.InDelta(t, y.node.value, y.Value(), 1e-12, name)
			tp.Seed(y.Real, p.seeds[i])
		}
		require.NoError(t, sweep(), name)
		got, want := make([]float64, registers), p.reference(stops, first, end)
		for i, x := range stops[first].r {
			got[i] = tp.Adjoint(x.Real)
		}
		require.InDeltaSlice(t, want[:], got, 1e-12, "%s, phases %d to %d, %s", name, first, end, how)
		all = append(all, got...)
	}
	between := func(first, end int) error { return tp.ReverseRange(stops[end].position, stops[first].position) }
	last := len(p.phases)
	for i := range last {
		expect(i, i+1, "alone", func() error { return between(i, i+1) })
	}
	expect(0, last, "whole", tp.Reverse)
	expect(0, last, "in pieces", func() (err error) {
		for i := last; i > 0 && err == nil; i-- {
			err = between(i-1, i)
		}
		return err
	})
	p.checkAtOnce(t, tp, stops, name)
	inLanes := func([]stop, int) {}
	if p.lanes {
		l, err := tp.Lanes(3)
		require.NoError(t, err)
		defer l.Close()
		inLanes = func(stops []stop, first int) { all = append(all, p.checkLanes(t, l, stops, first, name)...) }
	}
	inLanes(stops, 0)
	inLanes(stops, 1)
	early := func() []float64 { return nil }
	if p.compacts {
		all = append(all, p.compact(t, tp, stops, 1, last, stops[1].position, name)()...)
		all = append(all, p.compact(t, tp, stops, 0, last, tape.Position{}, name)()...)
		early = p.compact(t, tp, stops, 0, last-1, stops[0].position, name)
	}
	before := early()
	tp.Truncate(stops[last-1].position)
	require.Equal(t, before, early(), "%s: the same bits in every sweep of a compact form", name)
	expect(0, last-1, "truncated", tp.Reverse)
	inLanes(stops[:last], 0)
	return all
}

// checkLanes sweeps between a stop and the last in both directions, whole and in pieces.
// Lane k has k times the seeds, and the tangent of register k.
func (p *trial) checkLanes(t *rapid.T, l *tape.Lanes, stops []stop, first int, name string) (all []float64) {
	end := len(stops) - 1
	want := p.reference(stops, first, end)
	name = fmt.Sprintf("%s, phases %d to %d, in lanes", name, first, end)
	for _, stride := range []int{end - first, 1} {
		l.Clear()
		var outputs []Real
		for i, y := range stops[end].r {
			for k := range l.Len() {
				l.Seed(y.Real, k, float64(k)*p.seeds[i])
				l.SetTangent(stops[first].r[k].Real, k, 1)
			}
			outputs = append(outputs, y.Real)
		}
		for i := 0; i < end-first; i += stride {
			require.NoError(t, l.ReverseRange(stops[end-i].position, stops[end-i-stride].position), name)
			if stride == end {
				require.NoError(t, l.ForwardTo(outputs), name)
			} else {
				require.NoError(t, l.ForwardRange(stops[first+i].position, stops[first+i+stride].position), name)
			}
		}
		for k := range l.Len() {
			sum := 0.0
			for i, x := range stops[first].r {
				all, sum = append(all, l.Adjoint(x.Real, k)), sum+p.seeds[i]*l.Tangent(outputs[i], k)
				require.InDelta(t, float64(k)*want[i], l.Adjoint(x.Real, k), 1e-12, "%s, in reverse", name)
			}
			require.InDelta(t, want[k], sum, 1e-12, "%s, forwards", name)
			all = append(all, sum)
		}
	}
	return all
}

// compact makes a compact form between two stops, from a position that is not
// after the first. It returns a function that sweeps and checks it.
func (p *trial) compact(t *rapid.T, tp *Tape, stops []stop, first, end int, to tape.Position, name string) func() []float64 {
	var x, y [registers]Real
	for i := range registers {
		x[i], y[i] = stops[first].r[i].Real, stops[end].r[i].Real
	}
	c, err := tp.Compact(stops[end].position, to, x[:], y[:])
	require.NoError(t, err, name)
	return func() []float64 {
		got, want := make([]float64, registers), p.reference(stops, first, end)
		require.NoError(t, c.Reverse(got, p.seeds), name)
		require.InDeltaSlice(t, want[:], got, 1e-12, "%s, phases %d to %d, compact", name, first, end)
		return got
	}
}

// checkAtOnce sweeps back to each stop, all at the same time.
func (p *trial) checkAtOnce(t *rapid.T, tp *Tape, stops []stop, name string) {
	last := len(stops) - 1
	got := make([]slopes, last)
	require.NoError(t, tp.Sweeps(last, func(first int, s *tape.Sweep) error {
		for i, y := range stops[last].r {
			s.Seed(y.Real, p.seeds[i])
		}
		err := s.ReverseRange(stops[last].position, stops[first].position)
		for i, x := range stops[first].r {
			got[first][i] = s.Adjoint(x.Real)
		}
		return err
	}), name)
	for first := range got {
		want := p.reference(stops, first, last)
		require.InDeltaSlice(t, want[:], got[first][:], 1e-12, "%s, phases %d to %d, at once", name, first, last)
	}
}

// Each program runs in every mode, with every strategy and on every number of
// workers. Which of them go together is random too.
func TestRandomProgramsMatchForwardMode(t *testing.T) {
	if flag.Lookup("rapid.checks").Value.String() == defaultChecks() { // longer runs have go test's -timeout
		watchdog.Start(t)
	}
	numbers := rapid.SliceOfN(rapid.Map(rapid.IntRange(1, 19), func(i int) float64 { return 1.03 - float64(i)/10 }), registers, registers)
	modes, strategies, sizes := tape.Modes(), preacc.Strategies(), []int{1, 2, 3, 8}
	rapid.Check(t, func(t *rapid.T) {
		d := drawer{T: t}
		d.timed = d.below(3, "timed") > 0
		d.leaky = d.timed && d.below(4, "leaky") == 1
		p := &trial{at: numbers.Draw(t, "at"), seeds: numbers.Draw(t, "seeds"), detour: d.block(2), leaky: d.leaky}
		for _, depth := range []int{1, 3, 2} {
			p.phases = append(p.phases, d.block(depth))
		}
		chunk, strategy, size := oneOf[int64](d, "chunk", 1, 0), d.below(len(strategies), "strategy"), d.below(len(sizes), "size")
		budget := oneOf[int64](d, "budget", 0, 1, 20<<10)
		compacted := oneOf(d, "compacted", 0, d.below(len(modes), "mode")) // often the default mode
		for i := range max(len(modes), len(strategies)) {
			p.compacts, p.lanes = i == compacted, i == compacted || i == (strategy+size+1)%len(modes)
			options := &tape.Options{Adjoints: modes[i%len(modes)], Preacc: strategies[(strategy+i)%len(strategies)], ChunkBytes: chunk, SpillBytes: budget}
			func() {
				used := tape.New(options)
				defer used.Close()
				for _, workers := range []int{sizes[(size+i)%len(sizes)], sizes[(size+i+2)%len(sizes)]} {
					name := fmt.Sprintf("%d workers, %v, preacc %v", workers, options.Adjoints, options.Preacc)
					got := p.check(t, used, workers, name)
					if options.Adjoints == tape.Auto && !d.timed {
						fresh := tape.New(options)
						t.Cleanup(fresh.Close)
						require.Equal(t, got, p.check(t, fresh, workers, name), "%s: the same bits on every run", name)
					}
				}
			}()
		}
	})
}
