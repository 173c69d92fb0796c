package errorplot_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/verify"
	"github.com/backflow-ad/backflow/verify/errorplot"
)

func ExampleSave() {
	report, err := verify.Gradient(nil, func(t *tape.Tape, x []tape.Real) tape.Real { return t.Sin(x[0]) }, []float64{1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "errorplot")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	fmt.Println(errorplot.Save(filepath.Join(dir, "errors.svg"), report))
	// Output: <nil>
}
