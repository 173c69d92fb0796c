package frozen

import (
	"math"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/fixedpoint"
	"github.com/backflow-ad/backflow/par"
)

//ad:diff
func Goroutines(x []float64) float64 {
	y := make([]float64, 5)
	var wg sync.WaitGroup
	var group errgroup.Group
	var once sync.Once
	done := make(chan float64)
	go func() { done <- x[0] * x[1] }()
	wg.Go(func() { y[1] = x[1] * x[2] })
	group.Go(func() error { y[2] = x[2] * x[3]; return nil })
	group.TryGo(func() error { y[3] = x[3] * x[4]; return nil })
	once.Do(func() { y[4] = x[4] * x[5] })
	y[0] = <-done
	wg.Wait()
	must(group.Wait())
	return weigh(y)
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

//ad:diff
//ad:taping partials
func Team(x []float64) float64 {
	team, y := par.NewTeam(2), make([]float64, len(x))
	team.For(len(x), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			y[i] = x[i] * x[0]
		}
	})
	return team.Sum(2, func(lo, hi int) float64 { return y[lo] * y[len(y)-hi] })
}

//ad:diff
func Checkpoint(x []float64) float64 {
	u := []float64{x[0], x[1]}
	checkpoint.Loop(&checkpoint.Options{Snapshots: 2}, 5, func(int) { u[0], u[1] = u[0]+0.1*u[1], u[1]-0.1*x[2]*math.Sin(u[0]) }, &u)
	return u[0] * u[1]
}

//ad:diff AD Tan
func Root(x []float64) float64 {
	y := []float64{1}
	must(fixedpoint.Root(&fixedpoint.Options{Tolerance: 1e-14}, y, func(r, y []float64) { r[0] = y[0] + 0.1*x[0]*y[0]*y[0] - x[1] }, nil))
	return y[0]
}

//ad:diff AD Tan
func Matrix(x []float64) float64 {
	a := mat.NewDense(2, 2, []float64{4 + x[0], x[1], x[2], 4 + x[3]})
	var u mat.VecDense
	must(u.SolveVec(a, mat.NewVecDense(2, []float64{x[4], x[5]})))
	var sign float64
	//ad:passive
	sign = math.Copysign(1, mat.Det(a))
	return sign * mat.Dot(&u, &u)
}

//ad:diff AD Tan
func Ranks(c *cluster.Comm, x []float64) float64 {
	v := []float64{x[0] * x[1], x[2]}
	c.AllReduce(v, cluster.Product)
	c.Broadcast(v, 0)
	return c.Sum(v[0] * v[1])
}
