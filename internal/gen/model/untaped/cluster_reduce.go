package untaped

import (
	"math"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/convert"
	"github.com/backflow-ad/backflow/mpiad"
	"github.com/backflow-ad/backflow/twin/abi"
)

// byParts reports whether each part can be reduced by itself: in a sum, and where
// all tangents are zero. The other operators become functions, in the same order of ranks.
func byParts(op cluster.Op) bool { return op == cluster.Sum || inPassiveCode() }

func onParts(combine func(acc, next []float64)) func(acc, next []float64) {
	return func(acc, next []float64) { combine(convert.Whole(acc), convert.Whole(next)) }
}

// applyOp gives half of the derivative to each side of a tie.
func applyOp(op cluster.Op, acc, next []float64) {
	for i, x := range next {
		switch op {
		case cluster.Sum:
			acc[i] += x
		case cluster.Product:
			acc[i] *= x
		case cluster.Min:
			acc[i] = min(acc[i], x)
		case cluster.Max:
			acc[i] = max(acc[i], x)
		}
	}
}

// shareTies is a Min or Max in which all ranks that tie have an equal share. The
// second half of each list says how many ranks each number stands for.
func shareTies(op cluster.Op, acc, next []float64) {
	n := len(acc) / 2
	for i := range n {
		a, b := abi.Passive(acc[i]), abi.Passive(next[i])
		first, second := abi.Passive(acc[n+i]), abi.Passive(next[n+i])
		best, both := min(a, b), first+second
		if op == cluster.Max {
			best = max(a, b)
		}
		switch {
		case b != best && !math.IsNaN(b):
		case a != best && !math.IsNaN(a):
			acc[i], acc[n+i] = next[i], second
		case math.IsNaN(best) || math.IsInf(best, 0):
			acc[i], acc[n+i] = first/both*acc[i]+second/both*next[i], both
		default: // subtracting +0 keeps every bit of the value
			acc[i], acc[n+i] = best-(first/both*(a-acc[i])+second/both*(b-next[i])), both
		}
	}
}

// reduced returns the Product, Min or Max of v: on the root, or else on all ranks.
func reduced(c *cluster.Comm, v []float64, op cluster.Op, all bool, root int) []float64 {
	terms := append(make([]float64, 0, 2*len(v)), v...)
	for op != cluster.Product && len(terms) < 2*len(v) {
		terms = append(terms, 1)
	}
	combine := func(acc, next []float64) {
		if op == cluster.Product {
			applyOp(op, acc, next)
		} else {
			shareTies(op, acc, next)
		}
	}
	if c = mpiad.Operator(c, op, false); all {
		CommAllReduceFunc(c, terms, combine)
	} else {
		CommReduceFunc(c, terms, combine, root)
	}
	return terms[:len(v)]
}

func scanOp(c *cluster.Comm, v []float64, op cluster.Op, exclusive bool) {
	CommScanFunc(mpiad.Operator(c, op, exclusive), v, func(acc, next []float64) { applyOp(op, acc, next) })
}

func valuesOf(v []float64) []float64 {
	values := make([]float64, len(v))
	for i, x := range v {
		values[i] = abi.Passive(x)
	}
	return values
}

// CommSum models cluster.Comm.Sum.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.Sum
func CommSum(c *cluster.Comm, x float64) float64 {
	v := [1]float64{x}
	CommSumEach(c, v[:])
	return v[0]
}

// CommSumEach models cluster.Comm.SumEach.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.SumEach
func CommSumEach(c *cluster.Comm, v []float64) {
	wideComm(c).SumEach(convert.Parts(v))
}

// CommReduce models cluster.Comm.Reduce.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.Reduce
func CommReduce(c *cluster.Comm, v []float64, op cluster.Op, root int) {
	if byParts(op) {
		wideComm(c).Reduce(convert.Parts(v), op, root)
	} else if results := reduced(c, v, op, false, root); c.Rank() == root {
		copy(v, results)
	}
}

// CommAllReduce models cluster.Comm.AllReduce.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.AllReduce
func CommAllReduce(c *cluster.Comm, v []float64, op cluster.Op) {
	if byParts(op) {
		wideComm(c).AllReduce(convert.Parts(v), op)
	} else {
		copy(v, reduced(c, v, op, true, 0))
	}
}

// CommReduceAt models cluster.Comm.ReduceAt.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.ReduceAt
func CommReduceAt(c *cluster.Comm, v []float64, locations []int, op cluster.Op, root int) {
	values := valuesOf(v)
	if !inPassiveCode() {
		CommReduce(c, v, op, root)
	}
	if c.ReduceAt(values, locations, op, root); inPassiveCode() && c.Rank() == root {
		copy(v, values)
	}
}

// CommAllReduceAt models cluster.Comm.AllReduceAt.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.AllReduceAt
func CommAllReduceAt(c *cluster.Comm, v []float64, locations []int, op cluster.Op) {
	values := valuesOf(v)
	if !inPassiveCode() {
		CommAllReduce(c, v, op)
	}
	if c.AllReduceAt(values, locations, op); inPassiveCode() {
		copy(v, values)
	}
}

// CommReduceScatter models cluster.Comm.ReduceScatter.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.ReduceScatter
func CommReduceScatter(c *cluster.Comm, dst, src []float64, counts []int, op cluster.Op) {
	if byParts(op) {
		wideComm(c).ReduceScatter(convert.Parts(dst), convert.Parts(src), counts, op)
	} else {
		CommScatter(c, dst, reduced(c, src, op, false, 0), counts, 0)
	}
}

// CommReduceFunc models cluster.Comm.ReduceFunc.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.ReduceFunc
func CommReduceFunc(c *cluster.Comm, v []float64, combine func(acc, next []float64), root int) {
	wideComm(c).ReduceFunc(convert.Parts(v), onParts(combine), root)
}

// CommAllReduceFunc models cluster.Comm.AllReduceFunc.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.AllReduceFunc
func CommAllReduceFunc(c *cluster.Comm, v []float64, combine func(acc, next []float64)) {
	wideComm(c).AllReduceFunc(convert.Parts(v), onParts(combine))
}

// CommScanFunc models cluster.Comm.ScanFunc.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.ScanFunc
func CommScanFunc(c *cluster.Comm, v []float64, combine func(acc, next []float64)) {
	wideComm(c).ScanFunc(convert.Parts(v), onParts(combine))
}

// CommScan models cluster.Comm.Scan.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.Scan
func CommScan(c *cluster.Comm, v []float64, op cluster.Op) {
	scanOp(c, v, op, false)
}

// CommExclusiveScan models cluster.Comm.ExclusiveScan.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.ExclusiveScan
func CommExclusiveScan(c *cluster.Comm, v []float64, op cluster.Op) {
	scanOp(c, v, op, true)
	for i := 0; c.Rank() == 0 && i < len(v); i++ {
		switch op {
		case cluster.Product:
			v[i] = 1
		case cluster.Min:
			v[i] = math.Inf(1)
		case cluster.Max:
			v[i] = math.Inf(-1)
		}
	}
}
