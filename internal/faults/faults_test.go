package faults

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

// line returns the file and the number of the line that ends in a comment.
func line(t *testing.T, comment string) string {
	t.Helper()
	for _, name := range []string{"faults.go", "faults_test.go"} {
		text, err := os.ReadFile(name)
		require.NoError(t, err)
		if i := slices.IndexFunc(strings.Split(string(text), "\n"), func(l string) bool { return strings.HasSuffix(l, "// "+comment) }); i >= 0 {
			return fmt.Sprintf("%s:%d", name, i+1)
		}
	}
	require.FailNow(t, "no such comment", comment)
	return ""
}

// found asserts that err is a finding at the lines with those comments. The second may be empty.
func found(t *testing.T, err, kind error, at, other string) {
	t.Helper()
	var f tape.Finding
	require.ErrorAs(t, err, &f)
	t.Log(err)
	assert.ErrorIs(t, err, kind)
	assert.Equal(t, line(t, at), filepath.Base(f.At))
	assert.ErrorContains(t, err, f.At)
	if other != "" {
		assert.Equal(t, line(t, other), filepath.Base(f.Other))
		assert.ErrorContains(t, err, f.Other)
	}
}

func open(t *testing.T, o tape.Options) *tape.Tape {
	tp := tape.New(&o)
	t.Cleanup(tp.Close)
	return tp
}

func checked(t *testing.T) *tape.Tape { return open(t, tape.Options{Checked: true}) }

func gradient(tp *tape.Tape, f func(*tape.Tape, []tape.Real) tape.Real, at ...float64) ([]float64, error) {
	x := tp.Inputs(at)
	tp.Seed(f(tp, slices.Clone(x)), 1)
	err := tp.Reverse()
	grad := make([]float64, len(x))
	for i := range x {
		grad[i] = tp.Adjoint(x[i])
	}
	return grad, err
}

func singular(which int) func(*tape.Tape, []tape.Real) tape.Real {
	return func(t *tape.Tape, x []tape.Real) tape.Real { return SingularAD(t, which, x) }
}

func TestStaleUnderTheDrivers(t *testing.T) {
	twice := func() error {
		var c CacheAD
		_, _, err := backflow.Gradient(c.CachedAD, []float64{2, 3})
		require.NoError(t, err)
		_, _, err = backflow.Gradient(c.CachedAD, []float64{2, 3})
		return err
	}
	var warnings strings.Builder
	restore := backflow.Check(&warnings)
	found(t, twice(), tape.ErrStale, "cache-used", "cache-made")
	_, grad, err := backflow.Gradient(singular(4), []float64{0, 1})
	restore()
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 1}, grad)
	assert.Contains(t, warnings.String(), line(t, "Abs")+": no derivative: math.Abs(")

	err = twice()
	assert.ErrorIs(t, err, tape.ErrStale)
	assert.ErrorContains(t, err, line(t, "cache-used"))
	assert.ErrorContains(t, err, "backflow.Check")
}

func TestStaleAfterReset(t *testing.T) {
	var c CacheAD
	tp := checked(t)
	c.CachedAD(tp, tp.Inputs([]float64{2, 3}))
	tp.Reset()
	c.DottedAD(tp, tp.Inputs([]float64{2, 3}))
	found(t, tp.Reverse(), tape.ErrStale, "model-used", "cache-made")
	assert.ErrorContains(t, tp.Err(), "before a Reset")

	tp.Reset()
	c.SpreadAD(tp, par.NewTeam(2), tp.Inputs(make([]float64, 100)))
	found(t, tp.Reverse(), tape.ErrStale, "worker-used", "cache-made")
	all := tp.Findings()
	require.Len(t, all, 2)
	assert.Equal(t, 100, all[1].Count)
	assert.Equal(t, c.Scale[0].Ref(), all[1].Ref)
}

func TestEscapeFromATruncatedTape(t *testing.T) {
	var c CacheAD
	tp := checked(t)
	x := tp.Inputs([]float64{2, 3})
	start := tp.Position()
	c.CachedAD(tp, x)
	tp.Truncate(start)
	SquaresAD(tp, x) // takes the same identifiers
	c.CachedAD(tp, x)
	found(t, tp.Err(), tape.ErrStale, "cache-used", "cache-made")
	assert.ErrorContains(t, tp.Err(), "cut off by Truncate")
}

func TestEscapeFromARegion(t *testing.T) {
	for _, strategy := range []preacc.Strategy{preacc.Auto, preacc.Off} {
		var c CacheAD
		tp := open(t, tape.Options{Checked: true, Preacc: strategy})
		x := tp.Inputs([]float64{2, 3})
		preacc.Begin(tp)
		y := []tape.Real{c.CachedAD(tp, x)}
		preacc.End(tp, y)
		SquaresAD(tp, y)
		require.NoError(t, tp.Err())
		c.CachedAD(tp, x)
		found(t, tp.Err(), tape.ErrStale, "cache-used", "cache-made")
		assert.ErrorContains(t, tp.Err(), "in a preaccumulated region")
	}
}

func TestEscapeFromACheckpoint(t *testing.T) {
	_, err := gradient(checked(t), ForgetfulAD, 1, 2)
	found(t, err, tape.ErrStale, "step-velocity", "step-velocity")
	assert.ErrorContains(t, err, "outside the state")
}

func TestStateThatEndsUpStale(t *testing.T) {
	var c CacheAD
	tp := checked(t)
	c.CachedAD(tp, tp.Inputs([]float64{2, 3}))
	tp.Reset()
	_, err := gradient(tp, c.CopiedAD, 1)
	assert.ErrorIs(t, err, tape.ErrStale)
	assert.ErrorContains(t, err, line(t, "copied")+": step 0: variable 1")
	assert.ErrorContains(t, err, "made at "+line(t, "cache-made"))
}

func TestValueOfAnotherRank(t *testing.T) {
	var shared CacheAD
	var fault error
	require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
		tp := checked(t)
		for turn := range 2 {
			if turn == c.Rank() {
				shared.CachedAD(tp, tp.Inputs([]float64{2, 3}))
				fault = errors.Join(fault, tp.Err())
			}
			c.Barrier()
		}
		return nil
	}))
	found(t, fault, tape.ErrStale, "cache-used", "cache-made")
	assert.ErrorContains(t, fault, "another rank")
}

func TestArgumentsOutsideTheDomain(t *testing.T) {
	for _, c := range []struct {
		which int
		a     float64
		name  string
	}{{0, 0, "Sqrt"}, {0, -1, "Sqrt"}, {1, 0, "Log"}, {1, -2, "Log"}, {2, 1, "Acos"}, {3, 0, "Pow"}, {3, -1, "Pow"}} {
		_, err := gradient(checked(t), singular(c.which), c.a, 1)
		found(t, err, tape.ErrDomain, c.name, "")
		if domains {
			assert.ErrorContains(t, err, fmt.Sprintf("math.%s(%v", c.name, c.a))
		} else {
			assert.ErrorContains(t, err, "math."+c.name+"(a")
		}
	}
	for which := range 8 {
		tp := checked(t)
		_, err := gradient(tp, singular(which), 0.5, 1)
		assert.NoError(t, err)
		assert.Empty(t, tp.Findings())
	}
	_, err := gradient(checked(t), RootsAD, 0, 1)
	found(t, err, tape.ErrDomain, "region", "")

	x := slices.Repeat([]float64{1}, 100)
	x[70] = 0
	_, err = gradient(checked(t), StencilAD, x...)
	found(t, err, tape.ErrDomain, "stencil", "")
}

func TestFirstPartialThatIsNotFinite(t *testing.T) {
	_, err := gradient(checked(t), func(t *tape.Tape, x []tape.Real) tape.Real {
		return SquaresAD(t, []tape.Real{SingularAD(t, 6, x), x[0]})
	}, 1000, 1)
	found(t, err, tape.ErrNotFinite, "overflow", "")

	_, err = gradient(checked(t), singular(5), 0, 1)
	found(t, err, tape.ErrDomain, "division", "")

	if _, err = gradient(checked(t), singular(7), 0, 1); domains {
		found(t, err, tape.ErrDomain, "both-Log", "both")
	} else {
		found(t, err, tape.ErrNotFinite, "both", "")
		assert.ErrorContains(t, err, line(t, "both-Sqrt"))
		assert.ErrorContains(t, err, line(t, "both-Log"))
	}
}

func TestKinksAreOnlyFindings(t *testing.T) {
	tp := checked(t)
	grad, err := gradient(tp, LengthsAD, 0, 0, 0, 0, 0, 0, 3, 4)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{0, 0, 0, 0, -0.6, -0.8, 0.6, 0.8}, grad, 1e-15)
	require.Len(t, tp.Findings(), 1)
	f := tp.Findings()[0]
	found(t, f, tape.ErrDomain, "norm", "")
	assert.Equal(t, 2, f.Count)
	assert.False(t, f.Fatal)
}

func TestMethodsOfTheTape(t *testing.T) {
	tp := checked(t)
	x := tp.Input(0)
	tp.Abs(x) // method-Abs
	tp.Pause()
	tp.Sqrt(x)
	tp.Resume()
	tp.Pow(tp.Input(-1), tape.Const(2)) // its partial by the passive exponent would be NaN
	require.NoError(t, tp.Err())
	require.Len(t, tp.Findings(), 1)
	found(t, tp.Findings()[0], tape.ErrDomain, "method-Abs", "")
	tp.Log(x) // method-Log
	found(t, tp.Err(), tape.ErrDomain, "method-Log", "")
	assert.ErrorContains(t, tp.Err(), "Tape.Log")
}

func TestBrokenPromiseOfExclusiveReads(t *testing.T) {
	_, err := gradient(open(t, tape.Options{Checked: true, Adjoints: tape.Exclusive}), SharedAD, 1, 2, 3)
	found(t, err, tape.ErrNotExclusive, "first-reader", "second-reader")

	_, err = gradient(open(t, tape.Options{Checked: true, Adjoints: tape.Exclusive}), func(t *tape.Tape, x []tape.Real) tape.Real {
		return par.NewTeam(2).SumAD(t, len(x), func(t *tape.Tape, lo, hi int) tape.Real { return SquaresAD(t, x[lo:hi]) })
	}, 1, 2, 3)
	assert.NoError(t, err)
}

func TestTwoGoroutinesOnOneTape(t *testing.T) {
	both := func(rounds int, lock func() (unlock func())) error {
		tp := checked(t)
		x := tp.Inputs(make([]float64, 20))
		var done sync.WaitGroup
		for _, f := range []func(*tape.Tape, []tape.Real) tape.Real{SquaresAD, singular(6)} {
			done.Go(func() {
				for range rounds {
					unlock := lock()
					f(tp, x)
					unlock()
					if tp.Err() != nil {
						return
					}
				}
			})
		}
		done.Wait()
		return tp.Reverse()
	}
	var turns sync.Mutex
	assert.NoError(t, both(200, func() func() { turns.Lock(); return turns.Unlock }), "they may take turns")
	if kernel.Raced {
		t.Skip("the rest is a data race")
	}
	var f tape.Finding
	const untilTheyMeet = 1 << 20 // a busy machine may start the second one late
	require.ErrorAs(t, both(untilTheyMeet, func() func() { return func() {} }), &f)
	t.Log(f)
	assert.ErrorIs(t, f, tape.ErrConcurrent)
	assert.ElementsMatch(t, []string{line(t, "squares"), line(t, "overflow")}, []string{filepath.Base(f.At), filepath.Base(f.Other)})
}

func TestDropZeros(t *testing.T) {
	x := []float64{0, 0, 3, 0}
	full, sparse := open(t, tape.Options{}), open(t, tape.Options{DropZeros: true})
	for _, tp := range []*tape.Tape{full, sparse} {
		grad, err := gradient(tp, SquaresAD, x...)
		require.NoError(t, err)
		assert.Equal(t, []float64{0, 0, 6, 0}, grad)
	}
	assert.EqualValues(t, 7, full.Stats().Arguments)
	assert.EqualValues(t, 2, sparse.Stats().Arguments)
	assert.EqualValues(t, len(x)+2, sparse.Stats().Statements)

	tp := open(t, tape.Options{DropZeros: true, Preacc: preacc.Off, Taping: tape.Partials})
	inputs := tp.Inputs(x)
	_, err := backstage.Tape.Structure(tp, inputs, []tape.Real{SquaresAD(tp, inputs)})
	assert.ErrorContains(t, err, "drops partials")
}

func TestDropInvalid(t *testing.T) {
	x := slices.Repeat([]float64{1}, 100)
	x[70] = 0
	grad, err := gradient(open(t, tape.Options{}), StencilAD, x...)
	require.NoError(t, err)
	assert.Equal(t, math.Inf(1), grad[70])
	for _, check := range []bool{false, true} {
		tp := open(t, tape.Options{DropInvalid: true, Checked: check})
		grad, err = gradient(tp, StencilAD, x...)
		require.NoError(t, err)
		assert.Equal(t, []float64{0.5, 1, 1, 1.5}, grad[69:73])
		if check {
			assert.Contains(t, fmt.Sprint(tp.Findings()), "+Inf; partials that are not finite are dropped")
		}
	}
}

func TestZeroAdjointsAreSkipped(t *testing.T) {
	x := slices.Repeat([]float64{1}, 100)
	x[70] = 0
	for _, mode := range tape.Modes() {
		for _, taping := range []tape.Taping{tape.Partials, tape.Values} {
			grad, err := gradient(open(t, tape.Options{Adjoints: mode, Taping: taping}), func(t *tape.Tape, x []tape.Real) tape.Real {
				return t.Statement2(0, 0, StencilAD(t, x).Ref(), 1, x[70].Ref())
			}, x...)
			require.NoError(t, err)
			assert.Equal(t, 1.0, grad[70], "%v %v", mode, taping)
		}
	}
}

func BenchmarkStatement(b *testing.B) {
	for name, o := range map[string]tape.Options{"off": {}, "dropping": {DropZeros: true}, "checked": {Checked: true}} {
		b.Run(name, func(b *testing.B) {
			o.Taping = tape.Partials
			tp, x := tape.New(&o), slices.Repeat([]float64{1}, 10_000)
			defer tp.Close()
			for b.Loop() {
				tp.Reset()
				SquaresAD(tp, tp.Inputs(x))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x)), "ns/statement")
		})
	}
}
