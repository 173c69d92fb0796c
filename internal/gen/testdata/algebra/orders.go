package algebra

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/linalg"
	"github.com/backflow-ad/backflow/linalg/matad"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// LogDet has closed forms for all its derivatives.
//
//ad:diff TanTanAD TanTanTan Tan2AD
func LogDet(x []float64) float64 {
	log, _ := mat.LogDet(mat.NewDense(3, 3, x))
	return log
}

// Response takes matrices from outside.
//
//ad:diff TanAD
func Response(a mat.Matrix, b *mat.VecDense) float64 {
	var u mat.VecDense
	must(u.SolveVec(a, b))
	return mat.Dot(load, &u)
}

// held has a tangent by b alone, beside each kind of operand.
//
//ad:diff Tan
//ad:passive a
func held(a, b []float64) float64 {
	m, v := mat.NewDense(3, 3, a), mat.NewVecDense(3, b)
	var lu mat.LU
	lu.Factorize(m)
	var u mat.VecDense
	u.MulVec(toeplitz(a[:3]), v)
	must(lu.SolveVecTo(&u, true, &u))
	sparse, y := &linalg.CSR{Rows: 3, Cols: 3, Start: starts, Column: columns, Value: a[:8]}, make([]float64, 3)
	sparse.MulVecTo(y, false, u.RawVector().Data)
	return mat.Inner(mat.NewVecDense(3, y), m.T(), v)
}

// Mixed makes active what the tangent twin that it calls takes as passive.
//
//ad:diff AD Tan2
func Mixed(x []float64) float64 {
	return heldTan(x[:9], []tangent.Real{{Value: x[9], Tangent: 1}, {Value: x[10], Tangent: x[0]}, {Value: x[11]}}).Tangent
}

func hiddenTrace(a *mat.Dense) float64 { return math.Float64frombits(math.Float64bits(a.Trace())) }

func hiddenTraceAD(t *tape.Tape, a *matad.DenseAD) tape.Real { return a.TraceAD(t) }

func hiddenSum(a *mat.Dense) float64 { return math.Float64frombits(math.Float64bits(mat.Sum(a))) }

func hiddenSumTan(a *matad.DenseOf[tangent.Real]) tangent.Real {
	return matad.SumAD[tangent.Real](nil, a)
}

//ad:diff Tan
func ByRuleForTheTape(x []float64) float64 { return hiddenTrace(mat.NewDense(2, 2, x)) }

// ByTangentRule is the square of a sum.
//
//ad:diff TanAD
func ByTangentRule(x []float64) float64 {
	sum := hiddenSum(mat.NewDense(2, 2, x))
	return sum * sum
}
