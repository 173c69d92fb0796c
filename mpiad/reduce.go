package mpiad

import (
	"slices"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/internal/comm"
	"github.com/backflow-ad/backflow/tape"
)

// Sum is the twin of [cluster.Comm.Sum].
func Sum(t *tape.Tape, c *cluster.Comm, x tape.Real) tape.Real {
	v := [1]tape.Real{x}
	SumEach(t, c, v[:])
	return v[0]
}

// SumEach is the twin of [cluster.Comm.SumEach].
func SumEach(t *tape.Tape, c *cluster.Comm, v []tape.Real) { AllReduce(t, c, v, cluster.Sum) }

// Reduce is the twin of [cluster.Comm.Reduce].
func Reduce(t *tape.Tape, c *cluster.Comm, v []tape.Real, op cluster.Op, root int) {
	reduce(t, (*comm.Comm)(c), comm.Reduce((*comm.Comm)(c), v, comm.Op(op), root))
}

// AllReduce is the twin of [cluster.Comm.AllReduce]. What it records does not
// grow with the number of ranks, and its reversal is one sum over them.
func AllReduce(t *tape.Tape, c *cluster.Comm, v []tape.Real, op cluster.Op) {
	reduce(t, (*comm.Comm)(c), comm.AllReduce(v, comm.Op(op)))
}

// ReduceAt is the twin of [cluster.Comm.ReduceAt].
func ReduceAt(t *tape.Tape, c *cluster.Comm, v []tape.Real, locations []int, op cluster.Op, root int) {
	reduceAt(t, (*comm.Comm)(c), comm.Reduce((*comm.Comm)(c), v, comm.Op(op), root), locations)
}

// AllReduceAt is the twin of [cluster.Comm.AllReduceAt].
func AllReduceAt(t *tape.Tape, c *cluster.Comm, v []tape.Real, locations []int, op cluster.Op) {
	reduceAt(t, (*comm.Comm)(c), comm.AllReduce(v, comm.Op(op)), locations)
}

// ReduceScatter is the twin of [cluster.Comm.ReduceScatter].
func ReduceScatter(t *tape.Tape, c *cluster.Comm, dst, src []tape.Real, counts []int, op cluster.Op) {
	reduce(t, (*comm.Comm)(c), comm.ReduceScatter((*comm.Comm)(c), dst, src, counts, comm.Op(op)))
}

func reduceAt(t *tape.Tape, c *comm.Comm, r comm.Reduction[tape.Real], locations []int) {
	c.Locate(r.Call, valuesOf(r.Src), locations)
	reduce(t, c, r)
}

func reduce(t *tape.Tape, c *comm.Comm, r comm.Reduction[tape.Real]) {
	if c.Size() == 1 {
		reduceAlone(t, c, r)
		return
	}
	n := len(r.Src)
	terms, termIDs := make([]float64, n), make([]tape.ID, n)
	activity := comm.SomeActive
	switch t.Arguments(terms, termIDs, r.Src, nil) {
	case 0:
		activity = comm.NoneActive
	case n:
		activity = comm.AllActive
	}
	values, activity, line := c.Combine(r.Call, terms, activity)
	if t.Paused() {
		c.MustBePassive(r.Call, activity)
	}
	if activity == comm.NoneActive {
		for i := range r.Dst {
			r.Dst[i] = tape.Const(values[r.Offset+i])
		}
		return
	}

	partials, active := linearize(c, r.Op, terms, termIDs, values, activity)
	offset, resultIDs := r.Offset, make([]tape.ID, len(r.Dst))
	for i := range r.Dst {
		if r.Dst[i] = tape.Const(values[offset+i]); active == nil || active[offset+i] > 0 {
			r.Dst[i], resultIDs[i] = t.Result(values[offset+i])
		}
	}
	s := &reduction{line, termIDs, resultIDs, offset, partials}
	record(t, idBytes*(n+len(resultIDs))+8*len(partials), s.reverse, s.forward)
}

// reduceAlone records copies, so that the tape of a solver on one rank needs no code to be swept.
func reduceAlone(t *tape.Tape, c *comm.Comm, r comm.Reduction[tape.Real]) {
	values, _, _ := c.Combine(r.Call, valuesOf(r.Src), comm.NoneActive)
	for i, x := range slices.Clone(r.Src) { // they may overlap
		r.Dst[i] = t.Statement1(values[i], 1, x.Ref())
	}
}

func valuesOf(x []tape.Real) []float64 {
	values := make([]float64, len(x))
	for i := range x {
		values[i] = x[i].Value()
	}
	return values
}

// A reduction is the record of one. Either way, a sweep sums over the ranks.
type reduction struct {
	line           comm.Line
	terms, results []tape.ID
	offset         int       // of this rank's results among all
	partials       []float64 // see linearize
}

func (r *reduction) reverse(a *tape.Adjoints) (err error) {
	defer comm.Recover(&err)
	lanes := a.Lanes()
	adjoints := make([]float64, len(r.terms)*lanes)
	for i, id := range r.results {
		if lanes == 1 {
			adjoints[r.offset+i] = a.Take(id)
		} else {
			a.TakeRun(adjoints[(r.offset+i)*lanes:][:lanes], id)
		}
	}
	r.line.SumDerivatives(backwards(a), adjoints)
	r.scale(adjoints, lanes)
	a.AddEach(r.terms, adjoints)
	return nil
}

func (r *reduction) forward(d *tape.Tangents) (err error) {
	defer comm.Recover(&err)
	lanes := d.Lanes()
	tangents := make([]float64, len(r.terms)*lanes)
	d.GetEach(tangents, r.terms)
	r.scale(tangents, lanes)
	r.line.SumDerivatives(forwards(d), tangents)
	for i, id := range r.results {
		d.SetRun(id, tangents[(r.offset+i)*lanes:][:lanes])
	}
	return nil
}

func (r *reduction) scale(v []float64, lanes int) {
	for i, partial := range r.partials {
		for k := i * lanes; k < (i+1)*lanes; k++ {
			v[k] = calculus.Times(partial, v[k])
		}
	}
}

// linearize returns the derivative of each result by this rank's term, and how
// many active terms each depends on. Nil stands for ones. It is collective.
func linearize(c *comm.Comm, op comm.Op, terms []float64, ids []tape.ID, results []float64, activity comm.Activity) (partials, active []float64) {
	total := func(v []float64) []float64 {
		sums, _, _ := c.Combine(comm.Call{Name: comm.NameAllReduce, Op: comm.Sum}, v, comm.NoneActive)
		return sums
	}
	n := len(terms)
	if op == comm.Min || op == comm.Max {
		wins := make([]float64, 2*n) // by any term, and then by an active one
		for i, id := range ids {
			if comm.Ties(terms[i], results[i]) {
				wins[i], wins[n+i] = 1, float64(min(id, 1))
			}
		}
		winners := total(wins)
		partials = make([]float64, n)
		for i := range partials {
			partials[i] = wins[i] / winners[i]
		}
		return partials, winners[n:]
	}
	if op == comm.Product {
		partials = c.OthersProduct(terms)
	}
	if activity != comm.AllActive {
		active = make([]float64, n)
		for i, id := range ids {
			active[i] = float64(min(id, 1))
		}
		active = total(active)
	}
	return partials, active
}
