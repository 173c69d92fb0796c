package matad

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// SumAD is the twin of [mat.Sum].
func SumAD[N any](t *tape.Tape, a twin.Either) N { return viewOf[N](t, a).sum(t) }

func (a view[N]) sum(t *tape.Tape) N {
	if a.mustNotBeEmpty(); direct[N](t) && a.active() {
		return as[N](recordSum(t, a.operand()))
	}
	return scalarOf[N](t, sum(t, a.jet(t)))
}

func sum(t *tape.Tape, a *jet) *jet {
	return a.linear(func(a operand) *jet {
		if a.active() {
			return scalarJet(t, recordSum(t, a))
		}
		return scalar(floats.Sum(a.numbers().values))
	})
}

func recordSum(t *tape.Tape, a operand) tape.Real {
	op := t.Operation()
	y := writeScalar(op, floats.Sum(a.read(op).values))
	op.EndBothWays(func(r *tape.Reversal) error {
		a := formOf(r)
		if r.Forward() {
			r.Add(weigh(slices.Repeat([]float64{1}, a.size()), a.tangent(r)))
		} else {
			a.add(r, slices.Repeat(r.Seeds(1), a.size()))
		}
		return nil
	})
	return y
}

// TraceAD is the twin of [mat.Trace].
func TraceAD[N any](t *tape.Tape, a twin.Either) N {
	m := viewOf[N](t, a)
	m.mustBeSquare()
	diagonal := packed(m.rows, 1, make([]N, m.rows))
	diagonal.fill(func(i, _ int) N { return m.at(i, i) })
	return diagonal.sum(t)
}

// TraceAD is the twin of [mat.Dense.Trace].
func (m *DenseOf[N]) TraceAD(t *tape.Tape) N { return TraceAD[N](t, m) }

// TraceAD is the twin of [mat.SymDense.Trace].
func (s *SymDenseOf[N]) TraceAD(t *tape.Tape) N { return TraceAD[N](t, s) }

// MaxAD is the twin of [mat.Max]. Entries that tie share the derivative equally.
func MaxAD[N any](t *tape.Tape, a twin.Either) N {
	return scalarOf[N](t, extreme(t, jetOf[N](t, a), mat.Max))
}

// MinAD is the twin of [mat.Min], with ties as in [MaxAD].
func MinAD[N any](t *tape.Tape, a twin.Either) N {
	return scalarOf[N](t, extreme(t, jetOf[N](t, a), mat.Min))
}

func extreme(t *tape.Tape, a *jet, find func(mat.Matrix) float64) *jet {
	plain := a.primal().matrix()
	value, values := find(plain), plainValues(plain)
	weights, share := zeros(a.rows, a.cols), 1/float64(floats.Count(func(v float64) bool { return v == value }, values))
	for k, v := range values {
		if v == value {
			weights.values[k] = share
		}
	}
	return a.piecewise(t, weights, value)
}

// NormAD is the twin of [mat.Norm]. The derivative at the origin is zero.
func NormAD[N any](t *tape.Tape, a twin.Either, norm float64) N {
	m := viewOf[N](t, a)
	if m.mustNotBeEmpty(); norm == 2 && direct[N](t) && m.active() {
		return as[N](recordEuclidean(t, m.operand()))
	}
	return scalarOf[N](t, normOf(t, m.jet(t), norm))
}

func normOf(t *tape.Tape, m *jet, norm float64) *jet {
	switch norm {
	case 1:
		return greatestRowSum(t, m.transposed())
	case 2:
		return euclidean(t, m)
	case math.Inf(1):
		return greatestRowSum(t, m)
	}
	panic(mat.ErrNormOrder)
}

// NormAD is the twin of [mat.Dense.Norm].
func (m *DenseOf[N]) NormAD(t *tape.Tape, norm float64) N { return NormAD[N](t, m, norm) }

// NormAD is the twin of [mat.VecDense.Norm].
func (v *VecDenseOf[N]) NormAD(t *tape.Tape, norm float64) N { return NormAD[N](t, v, norm) }

// euclidean has the tangent (A/‖A‖)·Ȧ.
func euclidean(t *tape.Tape, a *jet) *jet {
	switch {
	case a.order > 0:
	case a.active():
		return scalarJet(t, recordEuclidean(t, a.operand))
	default:
		return scalar(blas64.Nrm2(unit(a.numbers().values)))
	}
	norm := euclidean(t, a.value)
	if norm.primal().at(0, 0).Value() == 0 {
		return norm.along(t, a, a.value.scaled(t, scalar(0))) // a sparsity pattern still sees it
	}
	return norm.along(t, a, a.value.divElem(t, filled(a.rows, a.cols, 1).jet().scaled(t, norm)))
}

func recordEuclidean(t *tape.Tape, a operand) tape.Real {
	op := t.Operation()
	values := a.read(op).values
	norm := blas64.Nrm2(unit(values))
	op.Keep(values)
	op.Keep([]float64{norm})
	y := writeScalar(op, norm)
	op.EndBothWays(func(r *tape.Reversal) error {
		a := formOf(r)
		gradient, norm := slices.Clone(r.Kept(a.size())), r.Kept(1)[0]
		for i, v := range gradient {
			if v != 0 {
				gradient[i] = v / norm
			}
		}
		a.sweepScalar(r, gradient)
		return nil
	})
	return y
}

// greatestRowSum lets rows that tie share the derivative equally.
func greatestRowSum(t *tape.Tape, a *jet) *jet {
	m, sums := a.primal().numbers(), make([]float64, a.rows)
	for i := range sums {
		sums[i] = floats.Norm(m.row(i), 1)
	}
	greatest := slices.Max(sums)
	ties := func(v float64) bool { return v == greatest || math.IsNaN(v) }
	weights, share := zeros(a.rows, a.cols), 1/float64(floats.Count(ties, sums))
	for i, v := range sums {
		for j := 0; j < a.cols && ties(v); j++ {
			weights.row(i)[j] = share * calculus.Sign(m.row(i)[j])
		}
	}
	return a.piecewise(t, weights, greatest)
}

// piecewise returns the value of a function that is linear near a, and has the
// weights as its gradient there. On the tape it is one statement.
func (a *jet) piecewise(t *tape.Tape, weights matrix, value float64) *jet {
	if a.order > 0 {
		return a.value.piecewise(t, weights, value).along(t, a, weights.jet())
	}
	if !a.active() {
		return scalar(value)
	}
	var args []tape.Arg
	for k, w := range weights.values {
		if w != 0 || backstage.Tape.Structural(t) {
			args = append(args, tape.Arg{Partial: w, Of: a.at(k/a.cols, k%a.cols).Ref()})
		}
	}
	return scalarJet(t, t.Statement(value, args...))
}
