package soak

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

var long = flag.Bool("long", false, "take 10,000 rounds and a tape of 15 GB, which needs minutes and 16 GB of memory")

const (
	points = 200 // of a rank
	period = 10  // of all that differs between rounds
)

// stretch returns the rounds between two readings.
func stretch(t *testing.T) int {
	if *long {
		return 10_000 / stretches
	}
	watchdog.Start(t)
	if watchdog.Race {
		return period
	}
	return 3 * period
}

// A soaker is one rank's part of the soak.
type soaker struct {
	ring
	dir    string
	random *rand.Rand
	kept   []*tape.Tape
	seen   tape.Stats // the most of any recording
}

func (s *soaker) close() {
	for _, t := range s.kept {
		t.Close()
	}
}

// connect makes a communicator and a halo, which are said to need no freeing.
func (s *soaker) connect(c *cluster.Comm) (err error) {
	s.comm = c.Split(0, c.Rank()).Duplicate()
	s.halo, err = cluster.NewGridHalo(s.comm, cluster.Grid{{Points: points * c.Size(), Ranks: c.Size(), Depth: 1, Periodic: true}})
	s.checkpoints, s.iteration = &checkpoint.Options{Snapshots: 2, Comm: s.comm}, &fixedpoint.Options{Comm: s.comm}
	return err
}

func (s *soaker) vector() []float64 {
	x := make([]float64, points+2)
	for i := range x {
		x[i] = 0.1 + 0.8*s.random.Float64()
	}
	return x
}

// spilling has a budget of a few chunks.
func (s *soaker) spilling() *tape.Options {
	return &tape.Options{Taping: tape.Partials, SpillBytes: 1, SpillDir: s.dir}
}

// round computes the gradient at a new point in each way, and compares it with a difference.
func (s *soaker) round(n int) error {
	x, v := s.vector(), s.vector()
	at := func(h float64) float64 { return s.objective(floats.AddScaledTo(make([]float64, len(x)), x, h, v)) }
	want := (at(1e-5) - at(-1e-5)) / 2e-5
	check := func(grad []float64, err error) error {
		if err != nil {
			return err
		}
		if got := s.comm.Sum(floats.Dot(grad, v)); !(math.Abs(got-want) < 1e-7*want) {
			return fmt.Errorf("the slope is %v, and a difference gives %v", got, want)
		}
		return nil
	}

	if s.checkpoints.Dir = ""; n%2 == 1 {
		s.checkpoints.Dir = s.dir
	}
	for _, t := range s.kept {
		if err := check(s.gradient(t, x)); err != nil {
			return err
		}
	}
	_, grad, err := backflow.RankGradient(s.comm, s.objectiveAD, x)
	if err := check(grad, err); err != nil {
		return err
	}
	local := func(t *tape.Tape, x []tape.Real) tape.Real { return energyAD(t, s.team, x) }
	if _, grad, err = backflow.Gradient(local, x); err != nil || !floats.Equal(grad, floats.AddTo(make([]float64, len(x)), x, x)) {
		return errors.Join(err, errors.New("the gradient of the energy is wrong"))
	}

	switch n % period {
	case 2, 7: // a tape's whole life, in each mode and strategy in turn
		options, modes, strategies := s.spilling(), tape.Modes(), preacc.Strategies()
		options.Adjoints, options.Preacc = modes[n/5%len(modes)], strategies[n/5%len(strategies)]
		t := tape.New(options)
		defer t.Close()
		return check(s.gradient(t, x))
	case 4:
		return s.mishaps(x)
	case 6: // lanes, and sweeps side by side
		_, _, err = backflow.Jacobian(func(t *tape.Tape, x []tape.Real) []tape.Real { return append(x[:7:7], local(t, x)) },
			x, &backflow.Options{Lanes: 2, Workers: 2})
	case 8:
		err = s.connect(s.comm)
	}
	return err
}

func (s *soaker) gradient(t *tape.Tape, x []float64) ([]float64, error) {
	defer t.Reset()
	inputs := t.Inputs(x)
	if y := s.objectiveAD(t, slices.Clone(inputs)); s.comm.Rank() == 0 {
		t.Seed(y, 1)
	}
	if err := t.Reverse(); err != nil {
		return nil, err
	}
	stats, grad := t.Stats(), make([]float64, len(x))
	s.seen.ByValues, s.seen.Spilled = max(s.seen.ByValues, stats.ByValues), max(s.seen.Spilled, stats.Spilled)
	t.AdjointEach(grad, inputs)
	return grad, t.Err()
}

// mishaps has a recording fail and a worker panic, after which a driver closes its tape.
func (s *soaker) mishaps(x []float64) (err error) {
	stale := s.kept[0].Input(1)
	s.kept[0].Reset()
	_, _, err = backflow.RankGradient(s.comm, func(t *tape.Tape, x []tape.Real) tape.Real { return t.Add(s.objectiveAD(t, x), stale) }, x)
	if !errors.Is(err, tape.ErrStale) {
		return errors.Join(err, errors.New("a stale value has passed"))
	}
	defer func() {
		if recover() != nil {
			err = nil
		}
	}()
	_, _, _ = backflow.Gradient(func(t *tape.Tape, x []tape.Real) tape.Real {
		return s.team.SumAD(t, 2, func(t *tape.Tape, lo, _ int) tape.Real { return t.Sin(x[lo*len(x)]) })
	}, x)
	return errors.New("a panic was lost")
}

// soak warms up and then takes its stretches of rounds. A rank that has a chart reads it
// after each, while all wait. Plant is called once a round.
func soak(c *cluster.Comm, dir string, rounds int, readings *chart, plant func()) error {
	s := &soaker{ring: ring{team: par.NewTeam(2)}, dir: dir, random: rand.New(rand.NewPCG(1, uint64(c.Rank())))}
	// The limit would stop a recording if its account were never cleared of something.
	s.kept = []*tape.Tape{tape.New(&tape.Options{MaxBytes: 8 << 20}), tape.New(s.spilling())}
	defer s.close()
	if err := s.connect(c); err != nil {
		return err
	}
	warming := max(period, rounds/20)
	for n := 1; n <= warming+stretches*rounds; n++ {
		if err := s.round(n); err != nil {
			return fmt.Errorf("round %d: %w", n, err)
		}
		if plant(); n >= warming && (n-warming)%rounds == 0 {
			if c.Barrier(); readings != nil {
				readings.read()
			}
			c.Barrier()
		}
	}
	if s.seen.ByValues == 0 || s.seen.Spilled == 0 {
		return fmt.Errorf("the rounds no longer tape by values and spill: %+v", s.seen)
	}
	return nil
}

// soakHere runs two ranks in this process, of which the first reads and plants.
func soakHere(t *testing.T, rounds int, plant func()) *chart {
	dir, readings := t.TempDir(), newChart(t)
	require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
		if c.Rank() == 0 {
			return soak(c, dir, rounds, readings, plant)
		}
		return soak(c, dir, rounds, nil, func() {})
	}))
	assert.Zero(t, entries(dir), "files are left")
	t.Log(readings)
	return readings
}

func TestRoundsLeaveAllFlat(t *testing.T) {
	assert.Empty(t, soakHere(t, stretch(t), func() {}).leaks())
}

func TestJobsLeaveAllFlat(t *testing.T) {
	readings, rounds := newChart(t), stretch(t)
	for range stretches + 1 {
		for range rounds {
			require.NoError(t, cluster.Run(3, func(c *cluster.Comm) error {
				s := &soaker{ring: ring{team: par.NewTeam(2)}, random: rand.New(rand.NewPCG(1, 2))}
				if err := s.connect(c); err != nil {
					return err
				}
				_, _, err := backflow.RankGradient(s.comm, s.objectiveAD, s.vector())
				return err
			}))
		}
		readings.read()
	}
	t.Log(readings)
	assert.Empty(t, readings.leaks())
}

// Each round forgets a tape with a spill file, and a goroutine.
func TestPlantedLeaksAreFound(t *testing.T) {
	if watchdog.Race {
		t.Skip("two of the gauges are off under the race detector")
	}
	watchdog.Start(t)
	var forgotten []*tape.Tape
	end := make(chan struct{})
	defer func() {
		close(end)
		for _, tp := range forgotten {
			tp.Close()
		}
	}()
	dir := t.TempDir()
	leaks := soakHere(t, period, func() {
		forgotten = append(forgotten, tape.New(&tape.Options{SpillBytes: 1 << 20, PreallocBytes: 1 << 19, SpillDir: dir}))
		go func() { <-end }()
	}).leaks()

	assert.Subset(t, leaks, []string{"heap bytes", "heap objects", "goroutines"})
	if runtime.GOOS == "linux" {
		assert.Subset(t, leaks, []string{"off-heap bytes", "resident bytes", "file descriptors"})
	}
}
