package matad

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// CholeskyOf is the twin of [mat.Cholesky], as [LUOf] is that of an LU factorization.
type CholeskyOf[N any] struct {
	plain  mat.Cholesky
	origin *origin[N]
}

// FactorizeAD is the twin of [mat.Cholesky.Factorize]. Like that it reads the
// upper triangle alone, whatever the type of a. It records nothing.
func (c *CholeskyOf[N]) FactorizeAD(t *tape.Tape, a twin.Either) (ok bool) {
	entries := viewOf[N](t, a).clone(t)
	entries.layout = upper // nothing that is symmetric comes by columns
	*c = CholeskyOf[N]{}
	if ok = c.plain.Factorize(mat.NewSymDense(entries.rows, entries.jet(t).primal().numbers().values)); ok {
		c.origin = &origin[N]{entries, factorsOfCholesky(&c.plain).checksum()}
	}
	return ok
}

func (c *CholeskyOf[N]) view() view[N] { return c.origin.of(factorsOfCholesky(&c.plain), &c.plain) }

func (c *CholeskyOf[N]) factorized(t *tape.Tape) (*mat.Cholesky, factorized) {
	f := factorsOfCholesky(&c.plain)
	return &c.plain, factorized{f, c.origin.of(f, &c.plain).jet(t)}
}

// DimsAD is the twin of [mat.Cholesky.Dims].
func (c *CholeskyOf[N]) DimsAD(*tape.Tape) (rows, cols int) { return c.plain.Dims() }

// SymmetricDimAD is the twin of [mat.Cholesky.SymmetricDim].
func (c *CholeskyOf[N]) SymmetricDimAD(*tape.Tape) int { return c.plain.SymmetricDim() }

// AtAD is the twin of [mat.Cholesky.At].
func (c *CholeskyOf[N]) AtAD(t *tape.Tape, i, j int) N { return viewOf[N](t, c).at(i, j) }

// TAD is the twin of [mat.Cholesky.T].
func (c *CholeskyOf[N]) TAD(*tape.Tape) MatrixOf[N] { return c }

// CholeskySolveToAD is the twin of [mat.Cholesky.SolveTo].
func CholeskySolveToAD[N any](t *tape.Tape, c twin.Either, dst *DenseOf[N], b twin.Either) error {
	return solveByCholesky(t, c, dst, jetOf[N](t, b))
}

// CholeskySolveVecToAD is the twin of [mat.Cholesky.SolveVecTo].
func CholeskySolveVecToAD[N any](t *tape.Tape, c twin.Either, dst *VecDenseOf[N], b twin.Either) error {
	return solveByCholesky(t, c, dst, jetOf[N](t, b))
}

func solveByCholesky(t *tape.Tape, c twin.Either, to receiver, b *jet) error {
	plain, f := factorizedOf(t, c, factorsOfCholesky)
	b.mustBe(f.rows, b.cols)
	divide := func(x *mat.Dense, _ bool, b mat.Matrix) error { return plain.SolveTo(x, b) }
	return squareSolver(t, func() factors { return f.factors }, divide).into(to.target(f.rows, b.cols), f.entries, false, b)
}

// InverseToAD is the twin of [mat.Cholesky.InverseTo].
func (c *CholeskyOf[N]) InverseToAD(t *tape.Tape, dst *SymDenseOf[N]) error {
	c.plain.Cond() // it panics for one that is not factorized
	var full DenseOf[N]
	err := CholeskySolveToAD(t, c, &full, identity(c.plain.SymmetricDim()).dense())
	dst.store(t, &full)
	return err
}

// UToAD is the twin of [mat.Cholesky.UTo].
func (c *CholeskyOf[N]) UToAD(t *tape.Tape, dst *TriDenseOf[N]) { dst.store(t, mat.Upper, c.factor(t)) }

// LToAD is the twin of [mat.Cholesky.LTo].
func (c *CholeskyOf[N]) LToAD(t *tape.Tape, dst *TriDenseOf[N]) {
	dst.store(t, mat.Lower, c.factor(t).transposed())
}

// factor returns U.
func (c *CholeskyOf[N]) factor(t *tape.Tape) view[N] {
	_, f := c.factorized(t)
	u := packed(f.rows, f.rows, make([]N, f.size()))
	u.store(t, upperFactor(t, f.factors, f.entries))
	return u
}

// upperFactor has the tangent that sweepFactor gives.
func upperFactor(t *tape.Tape, f factors, a *jet) *jet {
	switch {
	case a.order > 0:
	case a.active():
		u, op := newOperand(f.rows, f.rows), t.Operation()
		a.read(op)
		f.keep(op)
		u.write(op, f.values)
		op.EndBothWays(sweepFactor)
		return &jet{operand: u}
	default:
		return f.jet()
	}
	u, phi := upperFactor(t, f, a.value), filled(f.rows, f.rows, 1)
	alone := factors{f.matrix, make([]int, f.rows)} // U is its own LU factorization
	for i := range f.rows {
		clear(phi.row(i)[:i])
		phi.row(i)[i], alone.pivots[i] = 0.5, i
	}
	s := alone.solver(t)
	return u.with(a, func(k int) *jet {
		return s.solve(u, true, s.solve(u, true, a.tangents[k], nil).transposed(), nil).mulElem(t, phi.jet()).mul(t, u)
	})
}

// sweepFactor differentiates A = UᵀU. With Φ for the lower triangle with half its
// diagonal, the tangent is Φ(U⁻ᵀȦU⁻¹)ᵀU, and the adjoint is U⁻¹Φ(UŪᵀ)U⁻ᵀ.
func sweepFactor(r *tape.Reversal) error {
	a := formOf(r)
	f := keptFactors(r, a.rows)
	bothSides := func(trans blas.Transpose, p bundle) bundle {
		u := f.triangle(blas.Upper, blas.NonUnit)
		substitute(u, trans, p.wide())
		p = p.transposed()
		substitute(u, trans, p.wide())
		return p
	}
	phi := func(p bundle) bundle {
		for i := range p.rows {
			floats.Scale(0.5, p.at(i, i))
			clear(p.wide().row(i)[(i+1)*p.lanes:])
		}
		return p
	}
	if r.Forward() {
		r.Add(phi(bothSides(blas.Trans, a.tangent(r))).leftBy(f.matrix, blas.Trans).transposed().values)
	} else {
		a.add(r, bothSides(blas.NoTrans, phi(seeds(r, a.rows, a.cols).transposed().leftBy(f.matrix, blas.NoTrans))).values)
	}
	return nil
}

// DetAD is the twin of [mat.Cholesky.Det].
func (c *CholeskyOf[N]) DetAD(t *tape.Tape) N { return scalarOf[N](t, c.logDet(t).exp(t)) }

// LogDetAD is the twin of [mat.Cholesky.LogDet].
func (c *CholeskyOf[N]) LogDetAD(t *tape.Tape) N { return scalarOf[N](t, c.logDet(t)) }

func (c *CholeskyOf[N]) logDet(t *tape.Tape) *jet {
	plain, f := c.factorized(t)
	return logDeterminant(t, f.factors, f.entries, plain.LogDet())
}
