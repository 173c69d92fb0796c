package backflow_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/linalg"
	"github.com/backflow-ad/backflow/mpiad"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/profile"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
)

// These tests hold the packages to the conventions that they share.

func square(t *tape.Tape, x []tape.Real) tape.Real { return t.Mul(x[0], x[0]) }

// A use calls a package with one kind of options, and returns a number that should be 6.
type use struct {
	call               func(options any) (float64, error)
	none, zero, faulty any
}

func useOf[Options any](faulty Options, call func(*Options) (float64, error)) use {
	return use{func(o any) (float64, error) { return call(o.(*Options)) }, (*Options)(nil), new(Options), &faulty}
}

func slopeAtThree(f func(*tape.Tape, []tape.Real) tape.Real) (float64, error) {
	_, grad, err := backflow.Gradient(f, []float64{3})
	if err != nil {
		return 0, err
	}
	return grad[0], nil
}

func TestNilAndZeroOptionsMeanDefaultsAndInvalidOnesAreErrors(t *testing.T) {
	for name, u := range map[string]use{
		"backflow": useOf(backflow.Options{Lanes: -1}, func(o *backflow.Options) (float64, error) {
			_, jac, err := backflow.Jacobian(func(t *tape.Tape, x []tape.Real) []tape.Real { return []tape.Real{square(t, x)} }, []float64{3}, o)
			if err != nil {
				return 0, err
			}
			return jac.At(0, 0), nil
		}),
		"checkpoint": useOf(checkpoint.Options{MaxBytes: -1}, func(o *checkpoint.Options) (float64, error) {
			return slopeAtThree(func(t *tape.Tape, x []tape.Real) tape.Real {
				checkpoint.CallAD(t, o, func(t *tape.Tape) { x[0] = square(t, x) }, x)
				return x[0]
			})
		}),
		"fixedpoint": useOf(fixedpoint.Options{Iterations: -1}, func(o *fixedpoint.Options) (float64, error) {
			return slopeAtThree(func(t *tape.Tape, x []tape.Real) tape.Real {
				y := make([]tape.Real, 1)
				_ = fixedpoint.SolveAD(t, o, y, func(t *tape.Tape, next, _ []tape.Real) { next[0] = square(t, x) }) // the recording has it too
				return y[0]
			})
		}),
		"linalg": useOf(linalg.Options{Iterations: -1}, func(o *linalg.Options) (float64, error) {
			a, x := linalg.CSR{Rows: 1, Cols: 1, Start: []int{0, 1}, Column: []int{0}, Value: []float64{2}}, []float64{0}
			err := a.SolveVecTo(x, []float64{12}, o)
			return x[0], err
		}),
		"verify": useOf(verify.Options{Tolerance: -1}, func(o *verify.Options) (float64, error) {
			r, err := verify.Gradient(nil, square, []float64{3}, o)
			if err != nil {
				return 0, err
			}
			return r.Value - 3, nil
		}),
	} {
		for _, options := range []any{u.none, u.zero} {
			got, err := u.call(options)
			require.NoError(t, err, name)
			assert.InDelta(t, 6, got, 1e-9, name)
		}
		_, err := u.call(u.faulty)
		assert.ErrorContains(t, err, name+": ")
	}
}

func TestZeroMatricesAreEmpty(t *testing.T) {
	var (
		pattern   backflow.Pattern
		sparse    backflow.Sparse
		symmetric backflow.SymSparse
	)
	for _, m := range []mat.Matrix{&pattern, &sparse, &symmetric} {
		r, c := m.T().Dims()
		assert.Equal(t, [2]int{}, [2]int{r, c})
		m.(mat.NonZeroDoer).DoNonZero(func(int, int, float64) { t.Error("an entry") })
		assert.PanicsWithValue(t, mat.ErrRowAccess, func() { m.At(0, 0) })
	}
	assert.Zero(t, pattern.Entries()+pattern.Colors()+symmetric.SymmetricDim())
	assert.Nil(t, sparse.Pattern(), "so it can start a loop that passes patterns on")
	require.Equal(t, new(linalg.CSR), sparse.CSR())
	sparse.CSR().MulVecTo(nil, false, nil)
	assert.NoError(t, sparse.CSR().SolveVecTo(nil, nil, nil))
}

func TestNilIsOneRankOrWorker(t *testing.T) {
	value, grad, err := backflow.RankGradient(nil, square, []float64{3})
	require.NoError(t, err)
	assert.Equal(t, []float64{9, 6}, append([]float64{value}, grad...))

	value, product, err := backflow.RankHessianVector(nil, func(t *tape.Tape, x []tangent.Of[tape.Real]) (y tangent.Of[tape.Real]) {
		half := t.Mul(x[0].Value, x[0].Tangent)
		y.Value, y.Tangent = t.Mul(x[0].Value, x[0].Value), t.Add(half, half)
		return y
	}, []float64{3}, []float64{5})
	require.NoError(t, err)
	assert.Equal(t, []float64{9, 10}, append([]float64{value}, product...))

	tp := tape.New(&tape.Options{Profile: true})
	defer tp.Close()
	square(tp, tp.Inputs([]float64{3}))
	p, err := profile.Gather(nil, tp)
	require.NoError(t, err)
	assert.Equal(t, tp.Stats().Statements, p.Statements)

	for _, team := range []*par.Team{nil, {}} {
		assert.Equal(t, 7.0, team.Sum(7, func(lo, hi int) float64 { return float64(team.Workers() * (hi - lo)) }))
	}
	assert.PanicsWithValue(t, "cluster: the Comm is nil; Run makes one, also for a single rank", func() { (*cluster.Comm)(nil).Sum(1) })
}

func TestAnAxisIsWholeByDefault(t *testing.T) {
	require.NoError(t, cluster.Run(0, func(c *cluster.Comm) error {
		h, err := cluster.NewGridHalo(c, cluster.Grid{{Points: 3, Depth: 1, Periodic: true}})
		if err == nil {
			field := []float64{0, 1, 2, 3, 0}
			h.Exchange(field)
			assert.Equal(t, []float64{3, 1, 2, 3, 1}, field)
		}
		return err
	}))
}

func TestZeroResultsCanBePrinted(t *testing.T) {
	assert.Contains(t, new(verify.Report).String(), "adjoint  0")
	assert.NotEmpty(t, new(profile.Profile).String())
	var file bytes.Buffer
	require.NoError(t, new(profile.Profile).Write(&file))
	assert.Positive(t, file.Len())
}

func TestChoicesAreListedAndAreFlags(t *testing.T) {
	assert.Equal(t, "[auto forward reverse] [accumulate dual general blackbox]", fmt.Sprint(backflow.Directions(), fixedpoint.Methods()))
	for name, choice := range map[string]flag.Value{"reverse": new(backflow.Direction), "general": new(fixedpoint.Method)} {
		require.NoError(t, choice.Set(name))
		assert.Equal(t, name, choice.String())
		assert.ErrorContains(t, choice.Set("other"), name)
	}
}

// These are declared as types of an internal package, whose exported fields they would have.
func TestHandlesAreOpaque(t *testing.T) {
	for _, handle := range []reflect.Type{reflect.TypeFor[cluster.Comm](), reflect.TypeFor[cluster.Halo](), reflect.TypeFor[cluster.Request]()} {
		for _, field := range reflect.VisibleFields(handle) {
			assert.False(t, field.IsExported(), "%v has the field %s", handle, field.Name)
		}
	}
}

// Only rank 0 seeds, so only it can see that the result is stale.
func TestAllRanksLearnOfAStaleResult(t *testing.T) {
	watchdog.Start(t)
	require.NoError(t, cluster.Run(2, func(c *cluster.Comm) error {
		other := tape.New(nil)
		defer other.Close()
		_, _, err := backflow.RankGradient(c, func(t *tape.Tape, x []tape.Real) tape.Real {
			mpiad.Sum(t, c, x[0])
			return other.Input(1)
		}, []float64{1})
		assert.ErrorContains(t, err, tape.ErrStale.Error())
		assert.Equal(t, c.Rank() == 0, errors.Is(err, tape.ErrStale))
		return nil
	}))
}
