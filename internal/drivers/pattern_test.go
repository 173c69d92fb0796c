package drivers

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/linalg"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

func picture(p *backflow.Pattern) string {
	m, n := p.Dims()
	text := []byte(strings.Repeat(strings.Repeat(".", n)+" ", m))
	p.DoNonZero(func(i, j int, _ float64) { text[i*(n+1)+j] = 'x' })
	return strings.TrimSpace(string(text))
}

func requireTridiagonal(t *testing.T, p *backflow.Pattern, n int) {
	t.Helper()
	require.Equal(t, 3*n-2, p.Entries())
	p.DoNonZero(func(i, j int, _ float64) {
		if j < i-1 || j > i+1 {
			t.Fatalf("an entry at (%d, %d)", i, j)
		}
	})
	require.Equal(t, 3, p.Colors())
}

func TestAPatternKeepsPartialsThatAreZero(t *testing.T) {
	watchdog.Start(t)
	_, p, err := backflow.JacobianPattern(featuresAD, make([]float64, 6))
	require.NoError(t, err)
	assert.Equal(t, "xx.... .xxx.. ..x.x. ...x.. ..xxxx xxxx.. xx..xx .....x ...... .x...x", picture(p))

	for _, workers := range []int{1, 3} {
		_, p, err = backflow.JacobianPattern(chainOn(workers), make([]float64, 2000))
		require.NoError(t, err)
		requireTridiagonal(t, p, 2000)
	}

	require.NoError(t, cluster.Run(1, func(c *cluster.Comm) (err error) {
		_, p, err = backflow.JacobianPattern(func(t *tape.Tape, x []tape.Real) []tape.Real { return echoAD(t, c, x) }, []float64{0, 0})
		return err
	}))
	assert.Equal(t, "x. .x", picture(p))
}

func TestWholeVectorsKeepAPatternSparse(t *testing.T) {
	const n = 30
	a := &linalg.CSR{Rows: n, Cols: n, Start: []int{0, 0}}
	for i := 1; i < n; i++ {
		a.Start, a.Column, a.Value = append(a.Start, i), append(a.Column, i-1), append(a.Value, float64(i-1))
	}
	f, x := func(t *tape.Tape, x []tape.Real) []tape.Real { return residualAD(t, a, x) }, point(n)
	_, p, err := backflow.JacobianPattern(f, x)
	require.NoError(t, err)
	requireTridiagonal(t, p, n)
	checkJacobian(t, f, x, residual(a, x), matrix(n, n, func(i, j int) float64 {
		if i == j {
			return 2 * x[i]
		}
		return p.At(i, j) * float64(min(i, j))
	}), nil)
}

func TestHessianPatternsAreTight(t *testing.T) {
	for _, x := range [][]float64{point(4), point(100), make([]float64, 100), slices.Repeat([]float64{1}, 100)} {
		for _, f := range []secondTwin{RosenbrockTanAD, springsTanAD} {
			_, p, err := backflow.HessianPattern(f, x)
			require.NoError(t, err)
			requireTridiagonal(t, p, len(x))
		}
		_, p, err := backflow.HessianPattern(arrowTanAD, x)
		require.NoError(t, err)
		assert.Equal(t, 3*len(x)-2, p.Entries())
	}
}

// requireCovered compares the pattern at a point with the Hessian at a general one.
func requireCovered(t *testing.T, f secondTwin, x []float64) (entries, needed int) {
	t.Helper()
	_, p, err := backflow.HessianPattern(f, x)
	require.NoError(t, err)
	_, h, err := backflow.Hessian(f, point(len(x)), nil)
	require.NoError(t, err)
	for i := range x {
		for j := range x {
			if math.Abs(h.At(i, j)) > 1e-12 {
				needed++
				require.Equal(t, 1.0, p.At(i, j), "(%d, %d) at %v", i, j, x)
			}
		}
	}
	return p.Entries(), needed
}

func TestHessianPatternsHoldAtRoundPoints(t *testing.T) {
	for _, v := range []float64{0, 1, -1, 0.5} {
		entries, _ := requireCovered(t, tangleTanAD, slices.Repeat([]float64{v}, 40))
		assert.Less(t, entries, 40*40/3)
		entries, needed := requireCovered(t, complianceTanAD, slices.Repeat([]float64{v}, 5))
		assert.Equal(t, 10, needed)
		assert.LessOrEqual(t, entries, 16)
	}
}

// A scrambler is a random tangent twin that is as awkward as the rules allow. It
// fuses the terms of a tangent or splits them, adds arguments of either kind with
// zero partials, and hides values and tangents in one external function.
type scrambler struct {
	*rand.Rand
	t       *tape.Tape
	numbers []tangent.Of[tape.Real]
}

func (s *scrambler) pick() tangent.Of[tape.Real] { return s.numbers[s.IntN(len(s.numbers))] }

func (s *scrambler) statement(v float64, args ...tape.Arg) tape.Real {
	if other := s.pick(); s.IntN(8) == 0 {
		args = append(args, tape.Arg{Of: []tape.Real{other.Value, other.Tangent}[s.IntN(2)].Ref()})
	}
	return s.t.Statement(v, args...)
}

func by(partial float64, x tape.Real) tape.Arg { return tape.Arg{Partial: partial, Of: x.Ref()} }

// step makes c + φ(a, b).
func (s *scrambler) step(c tangent.Of[tape.Real]) (y tangent.Of[tape.Real]) {
	a, b := s.pick(), s.pick()
	u, v, du, dv := a.Value.Value(), b.Value.Value(), a.Tangent.Value(), b.Tangent.Value()
	var first, second []tape.Arg // the terms with the tangents of a and b
	var value, byA, byB float64
	switch s.IntN(4) {
	case 0:
		value, byA, byB = u*v/2, v/2, u/2
		first, second = append(first, by(du/2, b.Value)), append(second, by(dv/2, a.Value))
	case 1:
		sin, cos := math.Sincos(u)
		value, byA, byB = sin*v, cos*v, sin
		first, second = append(first, by(-sin*v*du, a.Value), by(cos*du, b.Value)), append(second, by(cos*dv, a.Value))
	case 2:
		sin, cos := math.Sincos(u)
		value, byA, byB = sin-u+v, cos-1, 1
		first = append(first, by(-sin*du, a.Value))
	default:
		value, byA, byB = 0.3*u-v, 0.3, -1
	}
	y.Value = s.statement(c.Value.Value()+value, by(1, c.Value), by(byA, a.Value), by(byB, b.Value))
	first, second = append(first, by(byA, a.Tangent), by(1, c.Tangent)), append(second, by(byB, b.Tangent))
	if part := c.Tangent.Value() + byA*du; s.IntN(2) == 0 {
		y.Tangent = s.statement(part+byB*dv, append(first, second...)...)
	} else {
		y.Tangent = s.statement(part+byB*dv, append(second, by(1, s.statement(part, first...)))...)
	}
	if s.IntN(10) == 0 {
		var in, out [2]tape.ID
		in[0], in[1] = s.t.Argument(y.Value), s.t.Argument(y.Tangent)
		y.Value, out[0] = s.t.Result(y.Value.Value())
		y.Tangent, out[1] = s.t.Result(y.Tangent.Value())
		s.t.External(0, func(a *tape.Adjoints) error {
			a.Add(in[0], a.Take(out[0]))
			a.Add(in[1], a.Take(out[1]))
			return nil
		})
	}
	return y
}

func TestHessianPatternsOfRandomTwinsLackNothing(t *testing.T) {
	const n = 12
	entries, needed := 0, 0
	for seed := range uint64(1500) {
		f := func(t *tape.Tape, x []tangent.Of[tape.Real]) (sum tangent.Of[tape.Real]) {
			s := &scrambler{rand.New(rand.NewPCG(seed, 1)), t, x}
			for range 1 + s.IntN(10) {
				switch s.IntN(5) {
				case 0:
					s.numbers = append(s.numbers, s.step(tangent.Of[tape.Real]{}))
				case 1:
					s.numbers = append(s.numbers, sum)
				}
				sum = s.step(sum)
			}
			return sum
		}
		r, x := rand.New(rand.NewPCG(seed, 2)), make([]float64, n)
		for i := range x {
			x[i] = float64(r.IntN(1 + int(seed%3)))
		}
		e, k := requireCovered(t, f, x)
		entries, needed = entries+e, needed+k
	}
	assert.Less(t, entries, 3*needed, "or they could hardly lack any")
}

func TestAPatternThatNoLongerHoldsIsExtended(t *testing.T) {
	for _, s := range []*backflow.Options{{Direction: backflow.Forward}, {Direction: backflow.Reverse}} {
		x := point(30)
		_, first, err := backflow.JacobianPattern(upwindAD, x)
		require.NoError(t, err)
		at := func(x7 float64, p *backflow.Pattern, recordings int) *backflow.Pattern {
			x[7] = x7
			_, want, err := backflow.Jacobian(upwindAD, x, nil)
			require.NoError(t, err)
			_, jac, err := backflow.SparseJacobian(func(t *tape.Tape, x []tape.Real) []tape.Real {
				recordings--
				return upwindAD(t, x)
			}, x, p, s)
			require.NoError(t, err)
			assert.True(t, mat.Equal(want, jac))
			assert.Zero(t, recordings)
			return jac.Pattern()
		}
		assert.Same(t, first, at(2, first, 1))
		assert.Same(t, first, at(math.Inf(1), first, 2), "the check cannot tell")
		assert.Equal(t, first.Entries()+1, at(-1e-9, first, 2).Entries())
		both := at(-1, first, 2)
		assert.Same(t, both, at(3, both, 1))
	}

	_, p, err := backflow.JacobianPattern(wavesOn(1, 2), point(3))
	require.NoError(t, err)
	_, jac, err := backflow.SparseJacobian(wavesOn(1, 5), point(3), p, nil)
	require.NoError(t, err)
	requireClose(t, wavesJacobian(5, point(3)), jac, 1e-12, "more outputs")

	_, p, err = backflow.HessianPattern(switchedTanAD, []float64{1, 2, 3, 1})
	require.NoError(t, err)
	_, hess, err := backflow.SparseHessian(switchedTanAD, []float64{1, 2, 3, -1}, p, nil)
	require.NoError(t, err)
	assert.True(t, mat.Equal(hess, mat.NewSymDense(4, []float64{2: 1, 15: 0})))
	assert.Equal(t, []float64{1, 1}, []float64{hess.Pattern().At(0, 1), hess.Pattern().At(0, 2)})
}

// The missing entry is tiny beside those that are summed with it, but not in its own row or column.
func TestAPatternIsCheckedInEveryUnit(t *testing.T) {
	const unit = 1e-20
	for _, c := range []struct {
		direction backflow.Direction
		row       [2]float64 // the first of the Jacobian, whose last ends in unit
		diagonal  float64
	}{
		{backflow.Reverse, [2]float64{1, 1}, unit},
		{backflow.Reverse, [2]float64{1, 1}, 0},
		{backflow.Forward, [2]float64{0, unit}, 1},
		{backflow.Forward, [2]float64{0, 0}, 1},
	} {
		f := func(t *tape.Tape, x []tape.Real) []tape.Real {
			times := func(a float64, j int) tape.Real { return t.Mul(tape.Const(a), x[j]) }
			y := []tape.Real{t.Add(times(c.row[0], 0), times(c.row[1], 1)), times(c.diagonal, 0)}
			if x[0].Value() > 0 {
				y[1] = t.Add(y[1], times(unit, 1))
			}
			return y
		}
		_, p, err := backflow.JacobianPattern(f, []float64{-1, 1})
		require.NoError(t, err)
		_, jac, err := backflow.SparseJacobian(f, []float64{1, 1}, p, &backflow.Options{Direction: c.direction})
		require.NoError(t, err)
		assert.Equal(t, []float64{c.row[0], c.row[1], c.diagonal, unit}, mat.DenseCopyOf(jac).RawMatrix().Data)
	}
}

func allocated(f func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestLargeSparseMatricesTakeLinearMemory(t *testing.T) {
	for name, run := range map[string]func(x []float64){
		"tridiagonal Jacobian": func(x []float64) {
			_, jac, err := backflow.SparseJacobian(chainOn(1), x, nil, nil)
			require.NoError(t, err)
			requireTridiagonal(t, jac.Pattern(), len(x))
			requireEntries(t, jac, 3*len(x)-2, x, chainEntry)
		},
		"tridiagonal Hessian": func(x []float64) {
			_, hess, err := backflow.SparseHessian(RosenbrockTanAD, x, nil, nil)
			require.NoError(t, err)
			requireTridiagonal(t, hess.Pattern(), len(x))
			requireEntries(t, hess, 3*len(x)-2, x, rosenbrockEntry)
		},
		"arrow": func(x []float64) {
			_, p, err := backflow.HessianPattern(arrowTanAD, x)
			require.NoError(t, err)
			require.Equal(t, 2, p.Colors())
		},
		"long sums": func(x []float64) {
			_, jac, err := backflow.SparseJacobian(momentsAD, x, nil, nil)
			require.NoError(t, err)
			require.Equal(t, 2, jac.Pattern().Colors())
			require.InEpsilon(t, 1/float64(len(x)), jac.At(0, 5), 1e-10)
		},
	} {
		size := 16_000
		if name == "tridiagonal Jacobian" && !watchdog.Race {
			size = 100_000
		}
		x := point(size)
		small, large := allocated(func() { run(x[:size/16]) }), allocated(func() { run(x) })
		assert.Less(t, large, 2.5*16*small, name) // tables grow by doubling
	}
}

func requireEntries(t *testing.T, a mat.NonZeroDoer, count int, x []float64, entry func(x []float64, i, j int) float64) {
	a.DoNonZero(func(i, j int, v float64) {
		if count--; !(math.Abs(v-entry(x, i, j)) <= 1e-12) {
			t.Fatalf("(%d, %d) is %v, not %v", i, j, v, entry(x, i, j))
		}
	})
	require.Zero(t, count)
}

var _ interface {
	mat.Symmetric
	mat.NonZeroDoer
	mat.RowNonZeroDoer
	mat.ColNonZeroDoer
} = (*backflow.SymSparse)(nil)

func TestSparseResultsAreGonumMatrices(t *testing.T) {
	x := []float64{1, 2, 0, -4, 5}
	_, jac, err := backflow.SparseJacobian(upwindAD, x, nil, nil)
	require.NoError(t, err)
	want := mat.NewDense(5, 5, []float64{5: 2, 6: 1, 12: -4, 18: 5, 19: -4, 24: 0})
	assert.True(t, mat.Equal(want.T(), jac.T()))
	for _, each := range []func(int, func(i, j int, v float64)){jac.DoRowNonZero, jac.DoColNonZero} {
		got := mat.NewDense(5, 5, nil)
		for k := range x {
			each(k, func(i, j int, v float64) {
				assert.NotZero(t, v)
				got.Set(i, j, got.At(i, j)+v)
			})
		}
		assert.Equal(t, want, got)
	}
	product := make([]float64, 5)
	jac.CSR().MulVecTo(product, false, x)
	assert.Equal(t, times(want, x), vector(product))
	assert.PanicsWithValue(t, mat.ErrRowAccess, func() { jac.At(5, 0) })
	assert.PanicsWithValue(t, mat.ErrColAccess, func() { jac.At(0, -1) })
}
