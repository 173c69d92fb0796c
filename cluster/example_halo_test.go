package cluster_test

import (
	"fmt"
	"log"

	"github.com/backflow-ad/backflow/cluster"
)

// Six points on a ring, three on each rank.
func ExampleNewGridHalo() {
	err := cluster.Run(2, func(c *cluster.Comm) error {
		grid := cluster.Grid{{Points: 6, Ranks: c.Size(), Depth: 1, Periodic: true}}
		halo, err := cluster.NewGridHalo(c, grid)
		if err != nil {
			return err
		}
		first, count := grid.Block(c.Rank())
		field := make([]float64, 1+count[0]+1)
		for i := range count[0] {
			field[1+i] = float64(first[0] + i)
		}
		if halo.Exchange(field); c.Rank() == 0 {
			fmt.Println(field)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: [5 0 1 2 3]
}
