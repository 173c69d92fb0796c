package algebra

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/linalg/matad"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

type (
	twoLanes = tangent.Lanes[[2]float64]
	taped    = tangent.Of[tape.Real]
	nested   = tangent.Of[tangent.Real]
)

// orders holds a function and its twins. A table of them by name is written beside this file.
type orders struct {
	plain  func([]float64) float64
	ad     func(*tape.Tape, []tape.Real) tape.Real
	tan    func([]tangent.Real) tangent.Real
	tan2   func([]twoLanes) twoLanes
	tanAD  func(*tape.Tape, []taped) taped
	tanTan func([]nested) nested
}

func random(seed uint64, n int) []float64 {
	source, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range x {
		x[i] = 2*source.Float64() - 1
	}
	return x
}

func axis(n, i int) []float64 {
	v := make([]float64, n)
	v[i] = 1
	return v
}

// differences are central and of fourth order.
func differences(f func([]float64) float64, x []float64) []float64 {
	return fd.Gradient(nil, f, x, &fd.Settings{Formula: fd.Formula{Derivative: 1, Step: 0x1p-13, Stencil: []fd.Point{
		{Loc: -2, Coeff: 1.0 / 12}, {Loc: -1, Coeff: -2.0 / 3}, {Loc: 1, Coeff: 2.0 / 3}, {Loc: 2, Coeff: -1.0 / 12},
	}}})
}

func near(t *testing.T, want, got []float64, tolerance float64, what string) {
	t.Helper()
	require.False(t, floats.HasNaN(want), what)
	assert.InDeltaSlice(t, want, got, tolerance*(1+floats.Norm(want, math.Inf(1))), what)
}

func gradient(t *testing.T, f func(*tape.Tape, []tape.Real) tape.Real, x []float64) []float64 {
	t.Helper()
	_, g, err := backflow.Gradient(f, x)
	require.NoError(t, err)
	return g
}

func constants(v []float64) []tape.Real { return abi.Each(v, tape.Const) }

func TestOrders(t *testing.T) {
	for name, o := range table {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(2) {
				x, direction := random(seed, 12), random(seed+10, 12)
				if o.checkFirst(t, x, direction); o.tanAD != nil {
					o.checkSecond(t, name, x, direction)
				}
			}
		})
	}
}

func (o orders) checkFirst(t *testing.T, x, direction []float64) {
	after, want := slices.Clone(x), gradient(t, o.ad, x)
	value, along := o.plain(after), floats.Dot(want, direction)
	got, lane := make([]float64, len(x)), make([]float64, len(x))
	for i := range x {
		argument, wide := tangent.Along(x, axis(len(x), i)), make([]twoLanes, len(x))
		for j := range wide {
			wide[j] = twoLanes{Value: x[j], Tangent: [2]float64{direction[j], argument[j].Tangent}}
		}
		y, z := o.tan(argument), o.tan2(wide)
		got[i], lane[i] = y.Tangent, z.Tangent[1]
		values, _ := tangent.Split(argument)
		near(t, after, values, 1e-13, "the argument after the call")
		near(t, []float64{value, value}, []float64{y.Value, z.Value}, 1e-13, "the value")
		near(t, []float64{along}, z.Tangent[:1], 1e-12, "the first lane")
	}
	near(t, want, got, 1e-12, "the tangents")
	near(t, want, lane, 1e-12, "the second lane")
}

// checkSecond compares a Hessian-vector product in both forms with differences of the tangent.
func (o orders) checkSecond(t *testing.T, name string, x, direction []float64) {
	first := func(x []float64) float64 { return o.tan(tangent.Along(x, direction)).Tangent }
	want := differences(first, x)
	if name == "PassiveProduct" { // it is linear, but for what is passive
		clear(want)
	}
	backwards := gradient(t, func(tp *tape.Tape, inputs []tape.Real) tape.Real {
		y := o.tanAD(tp, tangent.Along(inputs, constants(direction))).Tangent
		near(t, []float64{first(x)}, []float64{y.Value()}, 1e-12, "the recorded tangent")
		return y
	}, x)
	near(t, want, backwards, 1e-8, "the adjoint of the tangent")
	forwards := make([]float64, len(x))
	for i := range x {
		forwards[i] = o.tanTan(tangent.Along(tangent.Along(x, axis(len(x), i)), tangent.Along(direction, make([]float64, len(x))))).Tangent.Tangent
	}
	near(t, backwards, forwards, 1e-12, "the tangent of the tangent")
	near(t, gradient(t, o.ad, x), gradient(t, func(tp *tape.Tape, inputs []tape.Real) tape.Real {
		return o.tanAD(tp, tangent.Along(constants(x), inputs)).Tangent
	}, make([]float64, len(x))), 1e-12, "the adjoint by a direction of zero")
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

// entries returns those of factor·mᵀ.
func entries(factor float64, m mat.Matrix) []float64 {
	var scaled mat.Dense
	scaled.Scale(factor, m.T())
	return scaled.RawMatrix().Data
}

func regularPoint(t *testing.T) (x []float64, inverse *mat.Dense) {
	x, inverse = random(1, 12), new(mat.Dense)
	require.NoError(t, inverse.Inverse(regular(x)))
	return x, inverse
}

func TestLogDetInClosedForm(t *testing.T) {
	x, y := regularPoint(t)
	x, zero := x[:9], make([]float64, 9)
	u, v, w := random(2, 9), random(3, 9), random(4, 9)
	yu, yv := product(y, mat.NewDense(3, 3, u)), product(y, mat.NewDense(3, 3, v))

	near(t, entries(-1, product(yv, y)), gradient(t, func(tp *tape.Tape, inputs []tape.Real) tape.Real {
		wide := make([]struct {
			Value   tape.Real
			Tangent [2]tape.Real
		}, 9)
		for i := range wide {
			wide[i].Value, wide[i].Tangent = inputs[i], [2]tape.Real{tape.Const(u[i]), tape.Const(v[i])}
		}
		return LogDetTan2AD(tp, wide).Tangent[1]
	}, x), 1e-14, "the second derivatives, −A⁻¹VA⁻¹")

	third := entries(1, product(yu, yv, y))
	floats.Add(third, entries(1, product(yv, yu, y)))
	near(t, third, gradient(t, func(tp *tape.Tape, inputs []tape.Real) tape.Real {
		return LogDetTanTanAD(tp, tangent.Along(tangent.Along(inputs, constants(u)), tangent.Along(constants(v), constants(zero)))).Tangent.Tangent
	}, x), 1e-14, "the third derivatives")
	z := LogDetTanTanTan(tangent.Along(
		tangent.Along(tangent.Along(x, w), tangent.Along(u, zero)), tangent.Along(tangent.Along(v, zero), tangent.Along(zero, zero))))
	assert.InDelta(t, floats.Dot(third, w), z.Tangent.Tangent.Tangent, 1e-14)
}

// The response is cᵀA⁻¹b. Its tangent along V is −λᵀVu, where Au = b and Aᵀλ = c.
func TestSolveInClosedForm(t *testing.T) {
	x, y := regularPoint(t)
	b, v := mat.NewVecDense(3, x[9:]), mat.NewDense(3, 3, random(2, 9))
	u, lambda := product(y, b), product(load.T(), y)
	type operands struct {
		A mat.Matrix
		B *mat.VecDense
	}
	type operandsTan struct {
		A matad.MatrixOf[tangent.Real]
		B *matad.VecDenseOf[tangent.Real]
	}
	first := twin.Const[operandsTan](operands{mat.NewDense(3, 3, entries(1, mat.NewDense(3, 3, x[:9]))).T(), b})
	for i, d := range entries(1, v) {
		first.A.TAD(nil).(*matad.DenseOf[tangent.Real]).RawMatrixAD(nil).Data[i].Tangent = d
	}
	assert.InDelta(t, -product(lambda, v, u).At(0, 0), ResponseTan(first.A, first.B).Tangent, 1e-14)
	assert.True(t, mat.Equal(mat.NewDense(3, 3, x[:9]), twin.Value[mat.Matrix](first.A)))

	tp := tape.New(nil)
	defer tp.Close()
	a, byA := twin.Inputs[matad.MatrixOf[taped]](tp, first.A)
	rhs, byB := twin.Inputs[*matad.VecDenseOf[taped]](tp, first.B)
	tp.Seed(ResponseTanAD(tp, a, rhs).Tangent, 1)
	require.NoError(t, tp.Reverse())
	want := entries(1, product(y, v, u, lambda))
	floats.Add(want, entries(1, product(u, lambda, v, y)))
	near(t, want, mat.DenseCopyOf(twin.Value[mat.Matrix](byA())).RawMatrix().Data, 1e-14, "by the matrix twice")
	near(t, entries(-1, product(lambda, v, y)), twin.Value[*mat.VecDense](byB()).RawVector().Data, 1e-14, "by the matrix and the load")
}

func TestOperandsThatOnlyTheSecondOrderMakesActive(t *testing.T) {
	x, _ := regularPoint(t)
	direction, g := random(2, 12), gradient(t, MixedAD, x)
	near(t, differences(Mixed, x), g, 1e-9, "the gradient")
	wide := make([]twoLanes, len(x))
	for i := range wide {
		wide[i].Value, wide[i].Tangent[1] = x[i], direction[i]
	}
	y := MixedTan2(wide)
	near(t, []float64{0, floats.Dot(g, direction)}, y.Tangent[:], 1e-12, "the tangent")
}

func TestRulesOfTheUsersOnMatrices(t *testing.T) {
	x, direction := []float64{1, 2, 3, 4}, []float64{5, 6, 7, 8}
	assert.Equal(t, tangent.Real{Value: 5, Tangent: 13}, ByRuleForTheTapeTan(tangent.Along(x, direction)))
	assert.Equal(t, []float64{52, 52, 52, 52}, gradient(t, func(tp *tape.Tape, inputs []tape.Real) tape.Real {
		return ByTangentRuleTanAD(tp, tangent.Along(inputs, constants(direction))).Tangent
	}, x))
}
