package matad_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/linalg/matad"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// This is what "backflow gen" makes of x.SolveVec(a, b) and mat.Sum(&x), with b passive.
func Example() {
	t := tape.New(nil)
	defer t.Close()
	a, gradient := twin.Inputs[*matad.DenseAD](t, mat.NewDense(2, 2, []float64{1, 0, 0, 1}))
	b := mat.NewVecDense(2, []float64{2, 5})

	var x matad.VecDenseAD
	if err := x.SolveVecAD(t, a, b); err != nil {
		log.Fatal(err)
	}
	t.Seed(matad.SumAD[tape.Real](t, &x), 1)
	if err := t.Reverse(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(gradient()))
	// Output:
	// ⎡-2  -5⎤
	// ⎣-2  -5⎦
}

// The same in a tangent twin, along a change of the first entry of a.
func Example_tangent() {
	a := matad.NewDenseAD(nil, 2, 2, tangent.Along([]float64{1, 0, 0, 1}, []float64{1, 0, 0, 0}))
	b := mat.NewVecDense(2, []float64{2, 5})

	var x matad.VecDenseOf[tangent.Real]
	if err := x.SolveVecAD(nil, a, b); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", matad.SumAD[tangent.Real](nil, &x))
	// Output: {Value:7 Tangent:-2}
}
