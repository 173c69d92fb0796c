package soak

import (
	"cmp"
	"flag"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/memory"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

const fullSize = 15e9

var tapeSize memory.Size

func init() {
	flag.Var(&tapeSize, "tape", "the size of the large tape, in place of that which -long decides")
}

func TestALargeTapeGivesTheClosedForm(t *testing.T) {
	size := int64(cmp.Or(tapeSize, 2e6))
	if *long && tapeSize == 0 {
		size = fullSize
	}
	n := min(2048, int(math.Sqrt(float64(size)/200))) // a lap is a small part of the tape

	for _, c := range []struct {
		name    string
		taping  tape.Taping
		workers int
	}{{"partials", tape.Partials, 1}, {"workers", tape.Partials, 2}, {"values", tape.Values, 1}} {
		t.Run(c.name, func(t *testing.T) {
			tp := tape.New(&tape.Options{Taping: c.taping})
			defer tp.Close()
			x, ofStep, ofCell := wave(n, 1, 1), wave(n, 1e-6, 2), wave(n, 1e-6, 3)
			inputs := tp.Inputs(slices.Concat(x, ofStep, ofCell))
			u, laps, start := slices.Clone(inputs[:n]), 0.0, time.Now()
			for ; tp.Err() == nil && tp.Stats().Bytes < size; laps++ {
				lapAD(tp, par.NewTeam(c.workers), u, inputs[n:2*n], inputs[2*n:])
			}
			weights, recorded, stats := wave(n, 1, 4), time.Now(), tp.Stats()
			for i, w := range weights {
				tp.Seed(u[i], w)
			}
			require.NoError(t, tp.Reverse())
			got := make([]float64, len(inputs))
			tp.AdjointEach(got, inputs)

			// 1/u = 1/x + laps·(the sum of all rates)
			want, byRate, worst := make([]float64, n), 0.0, 0.0
			for i := range x {
				u := 1 / (1/x[i] + laps*(floats.Sum(ofStep)+floats.Sum(ofCell)))
				want[i] = weights[i] * u * u / (x[i] * x[i])
				byRate -= weights[i] * u * u * laps
			}
			for i, w := range append(want, slices.Repeat([]float64{byRate}, 2*n)...) {
				worst = max(worst, math.Abs(got[i]/w-1))
			}
			assert.Less(t, worst, 1e-10)

			stream := (stats.Bytes - stats.Adjoints - stats.Local) / int64(c.workers)
			t.Logf("%v, %v in each worker's stream, %d statements, %v resident; recorded in %v, swept in %v; off by %.1e",
				memory.Size(stats.Bytes), memory.Size(stream), stats.Statements, memory.Size(resident()), recorded.Sub(start), time.Since(recorded), worst)
			assert.Zero(t, stats.Spilled)
			assert.Equal(t, c.taping == tape.Values, stats.ByValues > stats.Statements/2)
			// At the full size, that share is more than 2³² bytes.
			assert.Greater(t, float64(stream)/float64(size), (1<<32)/fullSize)
		})
	}
}

// wave returns numbers from scale up to three times that.
func wave(n int, scale, frequency float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = scale * (2 + math.Sin(frequency*float64(i)))
	}
	return v
}
