package localadj_test

import (
	"fmt"

	"github.com/backflow-ad/backflow/localadj"
	"github.com/backflow-ad/backflow/preacc"
)

func Example() {
	// v9001 = 2·v9000 + 3·v7, after v9000 = 5·v7 + 11·v42.
	var region localadj.Region
	region.Add(9000, 2)
	region.Add(7, 3)
	region.End(9001)
	region.Add(7, 5)
	region.Add(42, 11)
	region.End(9000)
	region.Output(9001)

	store := localadj.New(preacc.Map)
	defer store.Close()
	inputs, err := store.Load(&region)
	store.Sweep(localadj.Reverse, 0, 1)
	fmt.Println(inputs, store.Take(nil), err)
	// Output: [7 42] [13 22] <nil>
}
