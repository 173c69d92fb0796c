package matad

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/tape"
)

// A bundle is the adjoints or tangents of a matrix by rows, with the lanes of
// each entry side by side. So to a product or solve from the left, lanes are
// just more columns. That of a passive operand has no values.
type bundle struct {
	rows, cols, lanes int
	values            []float64
}

func seeds(r *tape.Reversal, rows, cols int) bundle {
	return bundle{rows, cols, r.Lanes(), r.Seeds(rows * cols)}
}

func zeroBundle(rows, cols, lanes int) bundle {
	return bundle{rows, cols, lanes, make([]float64, rows*cols*lanes)}
}

func (d bundle) at(i, j int) []float64 { return d.values[(i*d.cols+j)*d.lanes:][:d.lanes] }

// wide shares the memory of d.
func (d bundle) wide() matrix { return matrixOf(d.rows, d.cols*d.lanes, d.values) }

// from undoes wide, for what a product or solve from the left has made of it.
func (d bundle) from(wide matrix) bundle { return bundle{wide.rows, d.cols, d.lanes, wide.values} }

// transposed shares the memory of a row or column.
func (d bundle) transposed() bundle {
	if d.lanes == 1 || d.rows == 1 || d.cols == 1 {
		return bundle{d.cols, d.rows, d.lanes, transpose(d.rows, d.cols, d.values)}
	}
	result := zeroBundle(d.cols, d.rows, d.lanes)
	for i := range d.rows {
		for j := range d.cols {
			copy(result.at(j, i), d.at(i, j))
		}
	}
	return result
}

// leftBy returns m·d or mᵀ·d.
func (d bundle) leftBy(m matrix, trans blas.Transpose) bundle {
	return d.from(chain(m, trans, d.wide(), blas.NoTrans))
}

// rightBy returns d·m or d·mᵀ.
func (d bundle) rightBy(m matrix, trans blas.Transpose) bundle {
	if d.lanes == 1 {
		c := chain(d.wide(), blas.NoTrans, m, trans)
		return bundle{c.rows, c.cols, 1, c.values}
	}
	if trans != blas.Trans {
		m = m.transposed()
	}
	if m.rows > 1 {
		return d.transposed().leftBy(m, blas.NoTrans).transposed()
	}
	// Beside a vector, transposing would cost more than the product.
	c := zeroBundle(d.rows, 1, d.lanes)
	for i := range d.rows {
		copy(c.at(i, 0), weigh(m.values, bundle{d.cols, 1, d.lanes, d.wide().row(i)}))
	}
	return c
}

// negated returns new memory.
func (d bundle) negated() bundle {
	d.values = scaled(-1, d.values)
	return d
}

// plus returns the sum in the memory of d, or of e if d has none.
func (d bundle) plus(e bundle) bundle {
	if d.values == nil {
		return e
	}
	if e.values != nil {
		floats.Add(d.values, e.values)
	}
	return d
}

// lane returns one lane's numbers, which are those of d if it has no other.
func (d bundle) lane(k int) []float64 {
	if d.lanes == 1 {
		return d.values
	}
	v := make([]float64, len(d.values)/d.lanes)
	for i := range v {
		v[i] = d.values[i*d.lanes+k]
	}
	return v
}

// byLanes returns a column of what f gives for each lane.
func byLanes(lanes int, f func(k int) []float64) bundle {
	v := f(0)
	if lanes == 1 {
		return bundle{len(v), 1, 1, v}
	}
	d := zeroBundle(len(v), 1, lanes)
	for k := range lanes {
		if k > 0 {
			v = f(k)
		}
		for i, x := range v {
			d.values[i*lanes+k] = x
		}
	}
	return d
}

// add adds an adjoint, by rows and lanes, to the arguments that read has named.
func (f form) add(r *tape.Reversal, adjoint []float64) {
	switch d := (bundle{f.rows, f.cols, r.Lanes(), adjoint}); f.layout {
	case byRows:
		r.Add(adjoint)
	case byColumns:
		r.Add(d.transposed().values)
	case upper:
		row, width := make([]float64, f.cols*d.lanes), f.cols*d.lanes
		for i := range f.rows {
			copy(row, d.wide().row(i))
			for k := range d.lanes {
				for at, mirror := (i+1)*d.lanes+k, (i+1)*width+i*d.lanes+k; at < width; at, mirror = at+d.lanes, mirror+width {
					row[at] += adjoint[mirror]
				}
			}
			r.Add(row[i*d.lanes:])
		}
	}
}

// addProduct adds the adjoint d·mᵀ, or if it is mirrored m·dᵀ.
func (f form) addProduct(r *tape.Reversal, d bundle, m matrix, mirrored bool) {
	switch {
	case d.cols == 1 && d.lanes > 1 && f.layout != upper:
		// With lanes, all of such a product would not stay in the cache.
		addOuter(r, d, m.values, mirrored == (f.layout == byColumns))
	case mirrored:
		f.add(r, d.transposed().leftBy(m, blas.NoTrans).values)
	default:
		f.add(r, d.rightBy(m, blas.Trans).values)
	}
}

// addOuter adds the rows of d·vᵀ, or else those of v·dᵀ.
func addOuter(r *tape.Reversal, d bundle, v []float64, dFirst bool) {
	if dFirst {
		row := make([]float64, len(v)*d.lanes)
		for i := range d.rows {
			r.Add(outerTo(row, v, d.at(i, 0)))
		}
		return
	}
	row := make([]float64, len(d.values))
	for i := range v {
		r.Add(outerTo(row, v[i:i+1], d.values))
	}
}

// tangent returns that of the arguments that read has named.
func (f form) tangent(r *tape.Reversal) bundle {
	switch f.layout {
	case byRows:
		return seeds(r, f.rows, f.cols)
	case byColumns:
		return seeds(r, f.cols, f.rows).transposed()
	case upper:
		d := zeroBundle(f.rows, f.cols, r.Lanes())
		for i := range f.rows {
			for j := i; j < f.cols; j++ {
				copy(d.at(i, j), r.Seeds(1))
				copy(d.at(j, i), d.at(i, j))
			}
		}
		return d
	}
	return bundle{f.rows, f.cols, r.Lanes(), nil}
}

// sweepScalar passes either way through a function of one operand with one
// result. It may overwrite the gradient, which is by rows.
func (f form) sweepScalar(r *tape.Reversal, gradient []float64) {
	switch {
	case r.Forward():
		r.Add(weigh(gradient, f.tangent(r)))
	case r.Lanes() > 1:
		f.add(r, outer(gradient, r.Seeds(1)).values)
	default:
		seed := r.Seeds(1)[0]
		for i, v := range gradient {
			gradient[i] = calculus.Times(seed, v)
		}
		f.add(r, gradient)
	}
}

// weigh returns for each lane the sum of all entries of d, each times its weight.
func weigh(weights []float64, d bundle) []float64 {
	if d.lanes == 1 {
		return []float64{chainDot(d.values, weights)}
	}
	return chain(matrixOf(1, len(weights), weights), blas.NoTrans, matrixOf(len(weights), d.lanes, d.values), blas.NoTrans).values
}
