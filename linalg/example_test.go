package linalg_test

import (
	"fmt"

	"github.com/backflow-ad/backflow/linalg"
)

func ExampleCSR_SolveVecTo() {
	a := linalg.CSR{Rows: 2, Cols: 2, Start: []int{0, 2, 3}, Column: []int{0, 1, 1}, Value: []float64{2, 1, 4}}
	x := make([]float64, 2)
	err := a.SolveVecTo(x, []float64{4, 8}, nil)
	fmt.Printf("%.3f %v\n", x, err)
	// Output: [1.000 2.000] <nil>
}
