package algebra

import (
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/linalg"
)

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// definite returns a positive definite matrix on the upper triangle of x[:9].
func definite(x []float64) *mat.SymDense {
	s := mat.NewSymDense(3, x[:9])
	for i := range 3 {
		s.SetSym(i, i, s.At(i, i)+4)
	}
	return s
}

//ad:diff
func Solves(x []float64) float64 {
	a, b := regular(x), mat.NewVecDense(3, x[9:])
	var u, v mat.VecDense
	must(u.SolveVec(a, b))
	must(v.SolveVec(a.T(), load))
	must(b.SolveVec(fixed, b))
	var m, inverse mat.Dense
	must(m.Solve(triangle, a))
	must(m.Solve(a.T(), &m))
	must(inverse.Inverse(a.T()))
	must(a.Inverse(a))
	return digest(&u) + digest(&v)*digest(b) + digest(&m) + digest(&inverse)*digest(a)
}

//ad:diff
func LeastSquares(x []float64) float64 {
	tall := regular(x).Slice(0, 3, 0, 2)
	var u, v mat.VecDense
	var m mat.Dense
	must(u.SolveVec(tall, mat.NewVecDense(3, x[9:])))
	must(v.SolveVec(tall.T(), &u))
	must(m.Solve(tall, fixed))
	must(u.SolveVec(fixed.Slice(0, 3, 1, 3), &v))
	return digest(&u) + digest(&v) + digest(&m)
}

//ad:diff
func Determinants(x []float64) float64 {
	small := mat.Det(mat.NewDense(2, 2, x[8:]).T())
	log, sign := mat.LogDet(regular(x))
	return small * (log*sign + mat.Det(mat.NewSymDense(3, x[:9]))/50)
}

// ByLU changes the matrix after it is factorized.
//
//ad:diff
func ByLU(x []float64) float64 {
	a, b := regular(x), mat.NewVecDense(3, x[9:])
	var lu, constant mat.LU
	lu.Factorize(a)
	constant.Factorize(fixed)
	a.Scale(x[9], a)
	var u mat.VecDense
	var m mat.Dense
	must(lu.SolveVecTo(&u, false, b))
	must(lu.SolveVecTo(b, true, b))
	must(lu.SolveTo(&m, true, a))
	must(constant.SolveVecTo(&u, true, &u))
	must(constant.SolveTo(&m, false, &m))
	det := lu.Det() + digest(lu.T())
	must(m.Solve(&lu, &m))
	lu.Factorize(fixed.T())
	must(lu.SolveVecTo(b, false, b))
	return digest(&u)*det/50 + digest(b) + digest(&m)
}

//ad:diff
func ByCholesky(x []float64) float64 {
	var c, constant mat.Cholesky
	if !c.Factorize(definite(x)) || !constant.Factorize(spd) {
		return 0
	}
	var u mat.VecDense
	var m mat.Dense
	must(c.SolveVecTo(&u, mat.NewVecDense(3, x[9:])))
	must(constant.SolveVecTo(&u, &u))
	must(c.SolveTo(&m, fixed))
	return digest(&u)*c.LogDet() + digest(&m)*c.Det()/50 + digest(&c)
}

var (
	starts  = []int{0, 2, 6, 8}
	columns = []int{1, 0, 0, 1, 2, 1, 1, 2}                                                                               // (1, 1) twice
	laplace = &linalg.CSR{Rows: 3, Cols: 3, Start: starts, Column: columns, Value: []float64{-1, 2, -1, 1, -1, 1, -1, 2}} //ad:passive
)

//ad:diff
func SparseProducts(x []float64) float64 {
	a := linalg.CSR{Rows: 3, Cols: 4, Start: starts, Column: columns, Value: x[:8]}
	y, z := make([]float64, 3), make([]float64, 4)
	a.MulVecTo(y, false, x[8:])
	laplace.MulVecTo(y, true, y)
	a.MulVecTo(z, true, y)
	a.MulVecTo(x[:4], true, weights)
	return digest(mat.NewVecDense(4, z)) * digest(mat.NewVecDense(12, x))
}

//ad:diff
func SparseSolves(x []float64) float64 {
	a := &linalg.CSR{Rows: 3, Cols: 3, Start: starts, Column: columns, Value: x[:8]}
	for _, k := range []int{1, 3, 7} {
		a.Value[k] += 5
	}
	y, z := []float64{x[8], 1, 0}, make([]float64, 3)
	must(a.SolveVecTo(y, x[9:], &linalg.Options{Tolerance: 1e-15}))
	must(laplace.SolveVecTo(y, y, &linalg.Options{Definite: true, Tolerance: 1e-14}))
	must(a.SolveVecTo(z, weights, &linalg.Options{Tolerance: 1e-15, Restart: 2}))
	return digest(mat.NewVecDense(3, y)) * digest(mat.NewVecDense(3, z))
}

// Shifted is the statement r = M⁻¹(v₂ − v₁) + v₁.
//
//ad:diff
func Shifted(m *mat.Dense, v1, v2 *mat.VecDense) (*mat.VecDense, error) {
	var r mat.VecDense
	r.SubVec(v2, v1)
	err := r.SolveVec(m, &r)
	r.AddVec(&r, v1)
	return &r, err
}
