package matad

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/internal/krylov"
	"github.com/backflow-ad/backflow/linalg"
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
	"github.com/backflow-ad/backflow/twin/abi"
)

// CSROf is the twin of [linalg.CSR].
type CSROf[N any] struct {
	Rows, Cols int
	Start      []int
	Column     []int
	Value      []N
}

// A csr is a plain matrix, or only its pattern.
type csr krylov.CSR

func (a *csr) plain() *krylov.CSR { return (*krylov.CSR)(a) }

func (a *CSROf[N]) apart(t *tape.Tape) (csr, *jet) {
	return csr{Rows: a.Rows, Cols: a.Cols, Start: a.Start, Column: a.Column}, jetOf[N](t, a.Value)
}

// sparseOf returns the pattern and the entries of a plain matrix or a twin.
func sparseOf(t *tape.Tape, a twin.Either) (csr, *jet) {
	switch a := a.(type) {
	case *linalg.CSR:
		return csr(*a), jetOf[tape.Real](t, a.Value)
	case interface{ apart(*tape.Tape) (csr, *jet) }:
		return a.apart(t)
	}
	panic(fmt.Sprintf("matad: a %T is neither a *linalg.CSR nor the twin of one", a))
}

// holding returns the matrix with a's pattern and the given entries.
func (a *csr) holding(entries matrix) *csr {
	return &csr{a.Rows, a.Cols, a.Start, a.Column, entries.values}
}

// keepPattern saves the indices as numbers, which operations in a loop then share.
func (a *csr) keepPattern(op *tape.Operation) {
	for _, indices := range [][]int{a.Start[min(1, len(a.Start)):], a.Column} { // the zero matrix has no first start
		op.Keep(abi.Each(indices, func(i int) float64 { return float64(i) }))
	}
}

func keptPattern(r *tape.Reversal, rows, cols, entries int) *csr {
	index := func(v float64) int { return int(v) }
	return &csr{Rows: rows, Cols: cols, Start: append([]int{0}, abi.Each(r.Kept(rows), index)...), Column: abi.Each(r.Kept(entries), index)}
}

// outer returns the entries of u·vᵀ that a stores.
func (a *csr) outer(u, v []float64) []float64 {
	entries := make([]float64, len(a.Column))
	for i, factor := range u {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			entries[k] = calculus.Times(factor, v[a.Column[k]])
		}
	}
	return entries
}

// CSRMulVecToAD is the twin of [linalg.CSR.MulVecTo].
func CSRMulVecToAD[N any](t *tape.Tape, a twin.Either, dst []N, trans bool, x twin.Either) {
	sparseProduct(t, a, packed(len(dst), 1, dst).target(), trans, jetOf[N](t, x))
}

func sparseProduct(t *tape.Tape, a twin.Either, dst target, trans bool, x *jet) {
	if pattern, entries := sparseOf(t, a); dst.direct(t) {
		pattern.recordProduct(t, dst.operand, entries.operand, trans, x.operand)
	} else {
		pattern.holding(entries.primal().numbers()).plain().MustFit(dst.rows, trans, x.rows)
		dst.store(t, pattern.times(t, entries, trans, x, false))
	}
}

// times is the product with the matrix that has a's pattern and the given entries.
func (a *csr) times(t *tape.Tape, entries *jet, trans bool, x *jet, derivative bool) *jet {
	n, _ := form{rows: a.Rows, cols: a.Cols}.dims(trans)
	return bilinear(t, entries, x, derivative, func(entries, x operand, derivative bool) *jet {
		if entries.active() || x.active() {
			y := newOperand(n, 1)
			a.recordProduct(t, y, entries, trans, x)
			return &jet{operand: y}
		}
		y := zeros(n, 1)
		if a.holding(entries.numbers()).plain().Multiply(y.values, trans, x.numbers().values); derivative && floats.HasNaN(y.values) {
			y.values = a.addProduct(make([]float64, n), entries.numbers().values, trans, x.numbers().values)
		}
		return y.jet()
	})
}

func (a *csr) recordProduct(t *tape.Tape, dst, stored operand, trans bool, x operand) {
	if backstage.Tape.Structural(t) {
		a.productStatements(t, dst, stored, trans, x)
		return
	}
	op := t.Operation()
	entries := stored.read(op)
	m, v, y := a.holding(entries), x.read(op), make([]float64, dst.rows)
	m.plain().MustFit(len(y), trans, v.rows)
	m.plain().Multiply(y, trans, v.values)
	op.KeepInt(len(y))
	if m.keepPattern(op); entries.active() {
		op.Keep(v.values)
	}
	if v.active() {
		op.Keep(m.Value)
	}
	dst.write(op, y)
	if trans {
		op.EndBothWays(func(r *tape.Reversal) error { return sweepSparseProduct(r, true) })
	} else {
		op.EndBothWays(func(r *tape.Reversal) error { return sweepSparseProduct(r, false) })
	}
}

// addProduct adds to dst the product of v and the matrix with a's pattern and the
// given entries, or its transpose. Zero times infinity is zero.
func (a *csr) addProduct(dst, entries []float64, trans bool, v []float64) []float64 {
	for i := range a.Rows {
		lo, hi := a.Start[i], a.Start[i+1]
		values := entries[lo:hi]
		for k, from := range a.Column[lo:hi] {
			to := i
			if trans {
				from, to = to, from
			}
			dst[to] += calculus.Times(values[k], v[from])
		}
	}
	return dst
}

func sweepSparseProduct(r *tape.Reversal, trans bool) error {
	entries, x, n := formOf(r), matrix{form: formOf(r)}, r.KeptInt()
	rows, cols := n, x.rows
	if trans {
		rows, cols = cols, rows
	}
	a := keptPattern(r, rows, cols, entries.rows)
	if entries.active() {
		x.values = r.Kept(x.rows)
	}
	if x.active() {
		a.Value = r.Kept(entries.rows)
	}
	if r.Forward() {
		da, dx := entries.tangent(r), x.tangent(r)
		r.Add(byLanes(r.Lanes(), func(k int) []float64 {
			tangent := make([]float64, n)
			if entries.active() {
				a.addProduct(tangent, da.lane(k), trans, x.values)
			}
			if x.active() {
				a.addProduct(tangent, a.Value, trans, dx.lane(k))
			}
			return tangent
		}).values)
		return nil
	}
	seed := seeds(r, n, 1)
	if entries.active() {
		r.Add(byLanes(seed.lanes, func(k int) []float64 {
			if trans {
				return a.outer(x.values, seed.lane(k))
			}
			return a.outer(seed.lane(k), x.values)
		}).values)
	}
	if x.active() {
		r.Add(byLanes(seed.lanes, func(k int) []float64 {
			return a.addProduct(make([]float64, x.rows), a.Value, !trans, seed.lane(k))
		}).values)
	}
	return nil
}

// CSRSolveVecToAD is the twin of [linalg.CSR.SolveVecTo]. It keeps the matrix and the
// solution, and none of the iterates.
func CSRSolveVecToAD[N any](t *tape.Tape, a twin.Either, dst []N, b twin.Either, options *linalg.Options) error {
	return sparseSolve(t, a, packed(len(dst), 1, dst).target(), jetOf[N](t, b), options)
}

func sparseSolve(t *tape.Tape, a twin.Either, dst target, b *jet, options *linalg.Options) error {
	pattern, entries := sparseOf(t, a)
	m := pattern.holding(entries.primal().numbers())
	m.plain().MustFit(b.rows, false, dst.rows)
	settings := (*krylov.Options)(options).WithDefaults(m.Rows)
	s := solver{
		t:      t,
		plain:  func(x matrix, _ bool, b matrix) error { return m.plain().Solve(x.values, false, b.values, settings) },
		record: func(x, entries operand, _ bool, b operand) error { return m.recordSolve(t, x, entries, b, settings) },
		times:  func(entries, x *jet) *jet { return m.times(t, entries, false, x, true) },
	}
	return s.into(dst, entries, false, b)
}

func (a *csr) recordSolve(t *tape.Tape, dst, stored, b operand, s krylov.Options) error {
	op := t.Operation()
	entries := stored.read(op)
	m, rhs, x := a.holding(entries), b.read(op), dst.values()
	if err := m.plain().Solve(x, false, rhs.values, s); err != nil {
		dst.read(op) // the last iterate depends on the guess
		dst.write(op, x)
		op.EndBothWays(func(*tape.Reversal) error {
			return fmt.Errorf("%w, so its result has no derivative", linalg.ErrNotConverged)
		})
		return err
	}
	if op.KeepInt(s.Iterations); s.Definite {
		s.Restart = 0
	}
	op.KeepInt(s.Restart)
	op.Keep([]float64{s.Tolerance})
	m.keepPattern(op)
	if op.Keep(m.Value); entries.active() {
		op.Keep(x)
	}
	dst.write(op, x)
	op.EndBothWays(sweepSparseSolve)
	return nil
}

func sweepSparseSolve(r *tape.Reversal) error {
	entries, b := formOf(r), formOf(r)
	s := krylov.Options{Iterations: r.KeptInt(), Restart: r.KeptInt(), Tolerance: r.Kept(1)[0]}
	s.Definite = s.Restart == 0
	a := keptPattern(r, b.rows, b.rows, entries.rows)
	a.Value = r.Kept(entries.rows)
	var x []float64
	if entries.active() {
		x = r.Kept(b.rows)
	}
	if r.Forward() {
		da, rest := entries.tangent(r), b.tangent(r)
		if entries.active() {
			rest = rest.plus(byLanes(da.lanes, func(k int) []float64 {
				return a.addProduct(make([]float64, b.rows), da.lane(k), false, x)
			}).negated())
		}
		tangent, err := a.solveLanes(false, rest, s)
		if err != nil {
			return fmt.Errorf("%w, on the tangent system of a sweep", err)
		}
		r.Add(tangent.values)
		return nil
	}
	lambda, err := a.solveLanes(true, seeds(r, b.rows, 1), s)
	if err != nil {
		return fmt.Errorf("%w, on the transposed system of a sweep", err)
	}
	if entries.active() {
		r.Add(byLanes(lambda.lanes, func(k int) []float64 { return a.outer(scaled(-1, lambda.lane(k)), x) }).values)
	}
	b.add(r, lambda.values)
	return nil
}

// solveLanes stops at the first that fails.
func (a *csr) solveLanes(trans bool, b bundle, s krylov.Options) (x bundle, err error) {
	x = byLanes(b.lanes, func(k int) []float64 {
		x := make([]float64, b.rows)
		if err == nil {
			err = a.plain().Solve(x, trans, b.lane(k), s)
		}
		return x
	})
	return x, err
}
