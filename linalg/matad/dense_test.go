package matad_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/backflow-ad/backflow/linalg/matad"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

// Package internal/gen/corpus/algebra checks each twin against differences, from plain code.

func newTape(t *testing.T) *tape.Tape {
	tp := tape.New(nil)
	t.Cleanup(tp.Close)
	return tp
}

func random(seed uint64, n int) []float64 {
	source, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range x {
		x[i] = source.NormFloat64()
	}
	return x
}

func gradient(t require.TestingT, tp *tape.Tape, y tape.Real, x []tape.Real) []float64 {
	tp.ClearAdjoints()
	tp.Seed(y, 1)
	require.NoError(t, tp.Reverse())
	return abi.Each(x, tp.Adjoint)
}

// A new version of Gonum could move its private fields, and conversions go by position.
func TestTwinsHaveGonumsFields(t *testing.T) {
	var names func(reflect.Type) []string
	names = func(s reflect.Type) (list []string) {
		for f := range s.Fields() {
			if list = append(list, f.Name); f.Type.Kind() == reflect.Struct {
				list = append(list, names(f.Type)...)
			}
		}
		return list
	}
	assert.Equal(t, names(reflect.TypeFor[mat.Dense]()), names(reflect.TypeFor[matad.DenseAD]()))
	assert.Equal(t, names(reflect.TypeFor[mat.VecDense]()), names(reflect.TypeFor[matad.VecDenseAD]()))
	assert.Equal(t, names(reflect.TypeFor[mat.SymDense]()), names(reflect.TypeFor[matad.SymDenseAD]()))
	assert.Equal(t, names(reflect.TypeFor[mat.DiagDense]()), names(reflect.TypeFor[matad.DiagDenseAD]()))
	assert.Equal(t, names(reflect.TypeFor[mat.TriDense]()), names(reflect.TypeFor[matad.TriDenseAD]()))
}

// outcome returns what f panics with, or else the matrix that it returns.
func outcome(f func() mat.Matrix) (text string) {
	defer func() {
		if p := recover(); p != nil {
			text = fmt.Sprint("panic: ", p)
		}
	}()
	m := mat.DenseCopyOf(f())
	// Whether a zero of a triangle comes out with a sign depends on the method.
	return fmt.Sprint(m.Dims()) + strings.ReplaceAll(fmt.Sprintf("%.8f", m.RawMatrix().Data), "-0.00000000", "0.00000000")
}

// drawMatrix returns one of any kind and of a size that seldom fits.
func drawMatrix(t *rapid.T, label string) mat.Matrix {
	size := rapid.IntRange(1, 3)
	r, c, data := size.Draw(t, label+" rows"), size.Draw(t, label+" columns"), random(rapid.Uint64().Draw(t, label), 16)
	m := []mat.Matrix{
		mat.NewDense(r, c, data[:r*c]), mat.NewDense(4, 4, data).Slice(1, 1+r, 1, 1+c), mat.NewSymDense(r, data[:r*r]),
		mat.NewVecDense(r, data[:r]), mat.NewDense(r, 4, data[:4*r]).ColView(c),
		mat.NewDiagDense(r, data[:r]), mat.NewTriDense(r, c == 1, data[:r*r]),
	}[rapid.IntRange(0, 6).Draw(t, label+" kind")]
	if rapid.Bool().Draw(t, label+" transposed") {
		return m.T()
	}
	return m
}

func TestLikeGonum(t *testing.T) {
	tp := newTape(t)
	likeGonum(t, tp, func(m mat.Matrix) matad.MatrixAD {
		active, _ := twin.Inputs[matad.MatrixAD](tp, m)
		return active
	})
	twin.Register[mat.Dense, matad.DenseOf[tangent.Real]]()
	twin.Register[mat.VecDense, matad.VecDenseOf[tangent.Real]]()
	twin.Register[mat.SymDense, matad.SymDenseOf[tangent.Real]]()
	twin.Register[mat.DiagDense, matad.DiagDenseOf[tangent.Real]]()
	twin.Register[mat.TriDense, matad.TriDenseOf[tangent.Real]]()
	twin.Register[mat.Transpose, matad.TransposeOf[tangent.Real]]()
	likeGonum(t, nil, twin.Const[matad.MatrixOf[tangent.Real], mat.Matrix])
}

// likeGonum compares results and panics for every kind of operand, plain or twin.
func likeGonum[N any](t *testing.T, tp *tape.Tape, twinOf func(mat.Matrix) matad.MatrixOf[N]) {
	type pair struct {
		plain func(m *mat.Dense, a, b mat.Matrix)
		twin  func(m *matad.DenseOf[N], t *tape.Tape, a, b twin.Either)
	}
	pairs := []pair{
		{(*mat.Dense).Add, (*matad.DenseOf[N]).AddAD}, {(*mat.Dense).Mul, (*matad.DenseOf[N]).MulAD},
		{(*mat.Dense).Sub, (*matad.DenseOf[N]).SubAD}, {(*mat.Dense).MulElem, (*matad.DenseOf[N]).MulElemAD},
		{(*mat.Dense).Stack, (*matad.DenseOf[N]).StackAD}, {(*mat.Dense).Augment, (*matad.DenseOf[N]).AugmentAD},
		{func(m *mat.Dense, a, b mat.Matrix) { _ = m.Solve(a, b) }, func(m *matad.DenseOf[N], t *tape.Tape, a, b twin.Either) { _ = m.SolveAD(t, a, b) }},
		{func(m *mat.Dense, a, _ mat.Matrix) { _ = m.Inverse(a) }, func(m *matad.DenseOf[N], t *tape.Tape, a, _ twin.Either) { _ = m.InverseAD(t, a) }},
	}
	rapid.Check(t, func(t *rapid.T) {
		a, b := drawMatrix(t, "a"), drawMatrix(t, "b")
		activeA := rapid.Bool().Draw(t, "a is active")
		for _, p := range pairs {
			operands := [2]twin.Either{a, b}
			if activeA {
				operands[0] = twinOf(a)
			}
			operands[1] = twinOf(b)
			want := outcome(func() mat.Matrix {
				var m mat.Dense
				p.plain(&m, a, b)
				return &m
			})
			require.Equal(t, want, outcome(func() mat.Matrix {
				var m matad.DenseOf[N]
				p.twin(&m, tp, operands[0], operands[1])
				return twin.Value[*mat.Dense](&m)
			}))
		}
	})
}

func TestMisusePanicsAsInGonum(t *testing.T) {
	tp := newTape(t)
	m, v := matad.NewDenseAD[tape.Real](tp, 2, 3, nil), matad.NewVecDenseAD[tape.Real](tp, 3, nil)
	for _, c := range []struct {
		want mat.Error
		call func()
	}{
		{mat.ErrZeroLength, func() { matad.NewDenseAD[tape.Real](tp, 0, 1, nil) }},
		{mat.ErrShape, func() { matad.NewSymDenseAD(tp, 2, make([]tape.Real, 3)) }},
		{mat.ErrRowAccess, func() { m.AtAD(tp, 2, 0) }},
		{mat.ErrColAccess, func() { m.SetAD(tp, 0, 3, tape.Real{}) }},
		{mat.ErrColAccess, func() { m.ColViewAD(tp, -1) }},
		{mat.ErrVectorAccess, func() { v.SetVecAD(tp, 3, tape.Real{}) }},
		{mat.ErrIndexOutOfRange, func() { m.SliceAD(tp, 0, 3, 0, 1) }},
		{mat.ErrIndexOutOfRange, func() { v.SliceVecAD(tp, 1, 4) }},
		{mat.ErrRowLength, func() { m.SetRowAD(tp, 0, []float64{1}) }},
		{mat.ErrShape, func() { v.MulVecAD(tp, m, v) }},
		{mat.ErrShape, func() { matad.DotAD[tape.Real](tp, v, m.ColViewAD(tp, 0)) }},
		{mat.ErrSquare, func() { matad.DetAD[tape.Real](tp, m) }},
		{mat.ErrNormOrder, func() { matad.NormAD[tape.Real](tp, m, 3) }},
	} {
		assert.PanicsWithValue(t, c.want, c.call)
	}
}

func TestZeroTimesInfinity(t *testing.T) {
	tp := newTape(t)
	x := tp.Inputs([]float64{1, 2})
	var y matad.VecDenseAD
	y.MulVecAD(tp, mat.NewDense(2, 2, []float64{3, 4, math.Inf(1), 1}), matad.NewVecDenseAD(tp, 2, x))
	y.ScaleVecAD(tp, x[0], &y)
	assert.Equal(t, []float64{14, 4}, gradient(t, tp, y.AtVecAD(tp, 0), x))
}

func TestZeroFactorAndTies(t *testing.T) {
	tp := newTape(t)
	x := tp.Inputs([]float64{0, 2, -2})
	v := matad.NewVecDenseAD(tp, 2, x[1:])
	var y matad.VecDenseAD
	y.AddScaledVecAD(tp, v, x[0], mat.NewVecDense(2, []float64{3, 4}))
	assert.Equal(t, []float64{7, 1, 1}, gradient(t, tp, matad.SumAD[tape.Real](tp, &y), x))
	assert.Equal(t, []float64{0, 0.5, -0.5}, gradient(t, tp, v.NormAD(tp, math.Inf(1)), x))
}

func TestLoopKeepsItsMatrixOnceAndAsItWas(t *testing.T) {
	const n, steps = 40, 30
	a := mat.NewDense(n, n, random(1, n*n))
	a.Scale(0.15, a)
	var power mat.Dense
	power.Pow(a, steps)
	want := mat.Row(nil, 0, &power)

	tp := newTape(t)
	x := tp.Inputs(random(2, n))
	v := matad.VecDenseCopyOfAD[tape.Real](tp, x)
	for range steps {
		v.MulVecAD(tp, a, v)
	}
	a.Zero()
	assert.InDeltaSlice(t, want, gradient(t, tp, v.AtVecAD(tp, 0), x), 1e-13)
	assert.Less(t, tp.Stats().Bytes, int64(2*8*n*n+9*n*steps))
}
