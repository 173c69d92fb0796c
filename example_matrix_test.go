package backflow_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow"
)

//go:generate go tool backflow gen

//ad:diff
//ad:taping partials
func residual(x []float64) []float64 {
	r := make([]float64, len(x)-2)
	for i := range r {
		r[i] = x[i+1] * (x[i+2] - x[i])
	}
	return r
}

//ad:diff TanAD
//ad:taping partials
func strain(x []float64) float64 {
	sum := 0.0
	for i := 1; i < len(x); i++ {
		stretch := x[i] - x[i-1]
		sum += stretch * stretch * stretch
	}
	return sum
}

func ExampleJacobian() {
	value, jac, err := backflow.Jacobian(residualAD, []float64{1, 2, 4, 8}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(value)
	fmt.Println(mat.Formatted(jac))
	// Output:
	// [6 24]
	// ⎡-2   3   2   0⎤
	// ⎣ 0  -4   6   4⎦
}

func ExampleSparseJacobian() {
	x := make([]float64, 1000)
	var pattern *backflow.Pattern
	for step := range 3 {
		x[500] = float64(step)
		_, jac, err := backflow.SparseJacobian(residualAD, x, pattern, nil)
		if err != nil {
			log.Fatal(err)
		}
		pattern = jac.Pattern()
		fmt.Println(pattern.Entries(), pattern.Colors(), jac.At(499, 501))
	}
	// Output:
	// 2994 3 0
	// 2994 3 1
	// 2994 3 2
}

func ExampleHessian() {
	_, hess, err := backflow.Hessian(strainTanAD, []float64{0, 1, 3}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(hess))
	// Output:
	// ⎡  6   -6    0⎤
	// ⎢ -6   18  -12⎥
	// ⎣  0  -12   12⎦
}

func ExampleHessianVector() {
	fmt.Println(backflow.HessianVector(strainTanAD, []float64{0, 1, 3}, []float64{0, 1, 0}))
	// Output: 9 [-6 18 -12] <nil>
}

func ExampleHessianPattern() {
	// All second derivatives are zero at this point, but not at others.
	_, pattern, err := backflow.HessianPattern(strainTanAD, make([]float64, 4))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(pattern))
	// Output:
	// ⎡1  1  0  0⎤
	// ⎢1  1  1  0⎥
	// ⎢0  1  1  1⎥
	// ⎣0  0  1  1⎦
}
