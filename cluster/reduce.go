package cluster

import "github.com/backflow-ad/backflow/internal/comm"

// An Op combines the ranks' numbers, element by element. Ranks are combined in
// an order that depends only on their number, so results are reproducible.
type Op comm.Op

// A NaN wins a Min or a Max. Ranks that tie share the derivative.
const (
	Sum     Op = Op(comm.Sum)
	Product Op = Op(comm.Product)
	Min     Op = Op(comm.Min)
	Max     Op = Op(comm.Max)
)

func (op Op) String() string { return comm.Op(op).String() }

// Sum returns the sum of every rank's x.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.Sum
func (c *Comm) Sum(x float64) float64 {
	v := [1]float64{x}
	c.SumEach(v[:])
	return v[0]
}

// SumEach is AllReduce with Sum.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.SumEach
func (c *Comm) SumEach(v []float64) { c.AllReduce(v, Sum) }

// Reduce replaces the root's v by the combination of all ranks' v.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.Reduce
func (c *Comm) Reduce(v []float64, op Op, root int) {
	c.inner().ReducePassive(comm.Reduce(c.inner(), v, comm.Op(op), root))
}

// AllReduce replaces every rank's v by the combination of them all.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.AllReduce
func (c *Comm) AllReduce(v []float64, op Op) { c.inner().ReducePassive(comm.AllReduce(v, comm.Op(op))) }

// ReduceAt is Reduce with Min or Max, for values that have locations, such as
// ranks or the numbers of points. The root's locations become those of the
// winners, the lowest at a tie.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.ReduceAt
func (c *Comm) ReduceAt(v []float64, locations []int, op Op, root int) {
	c.reduceAt(comm.Reduce(c.inner(), v, comm.Op(op), root), locations)
}

// AllReduceAt is ReduceAt with the result on every rank.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.AllReduceAt
func (c *Comm) AllReduceAt(v []float64, locations []int, op Op) {
	c.reduceAt(comm.AllReduce(v, comm.Op(op)), locations)
}

func (c *Comm) reduceAt(r comm.Reduction[float64], locations []int) {
	c.inner().Locate(r.Call, r.Src, locations)
	c.inner().ReducePassive(r)
}

// ReduceFunc is Reduce with a function, which combines the numbers of later
// ranks into those of earlier ones. It must be associative and the same on all
// ranks, and must not communicate. It need not be commutative.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.ReduceFunc
func (c *Comm) ReduceFunc(v []float64, combine func(acc, next []float64), root int) {
	comm.ReduceFunc(comm.Plain{}, c.inner(), comm.Call{Name: comm.NameReduce, Root: root}, v, combine)
}

// AllReduceFunc is ReduceFunc with the result on every rank.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.AllReduceFunc
func (c *Comm) AllReduceFunc(v []float64, combine func(acc, next []float64)) {
	comm.ReduceFunc(comm.Plain{}, c.inner(), comm.Call{Name: comm.NameAllReduce}, v, combine)
}

// ReduceScatter combines all ranks' src, and copies each rank's part of the result to its dst.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.ReduceScatter
func (c *Comm) ReduceScatter(dst, src []float64, counts []int, op Op) {
	c.inner().ReducePassive(comm.ReduceScatter(c.inner(), dst, src, counts, comm.Op(op)))
}

// Scan replaces v by the combination of those of the ranks up to this one.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.Scan
func (c *Comm) Scan(v []float64, op Op) { c.scan(comm.NameScan, v, comm.Op(op)) }

// ExclusiveScan is Scan without this rank's own v. Rank 0 gets the operator's
// identity: 0, 1, +Inf or −Inf.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.ExclusiveScan
func (c *Comm) ExclusiveScan(v []float64, op Op) { c.scan(comm.NameExclusiveScan, v, comm.Op(op)) }

func (c *Comm) scan(name comm.Name, v []float64, op comm.Op) {
	c.inner().CheckOp(op)
	comm.Scan(comm.Plain{}, c.inner(), comm.Call{Name: name, Op: op}, v, op.Apply, op.Identity())
}

// ScanFunc is Scan with a function like that of ReduceFunc.
//
//ad:twin github.com/backflow-ad/backflow/mpiad.ScanFunc
func (c *Comm) ScanFunc(v []float64, combine func(acc, next []float64)) {
	comm.Scan(comm.Plain{}, c.inner(), comm.Call{Name: comm.NameScan, Op: comm.User}, v, combine, 0)
}
