package algebra

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// opaque hides v from the generator, so that only a transposed derivative can give one.
func opaque(v float64) float64 { return math.Float64frombits(math.Float64bits(v)) }

type (
	triple [3]float64
	length float64
)

func cross(a, b triple) (c triple) {
	for i := range c {
		c[i] = opaque(a[(i+1)%3]*b[(i+2)%3] - a[(i+2)%3]*b[(i+1)%3])
	}
	return c
}

//ad:transpose cross a
func crossByFirst(b, seed triple) triple { return cross(b, seed) }

//ad:transpose cross b
func crossBySecond(a, seed triple) triple { return cross(seed, a) }

// polar has several results, of which one holds no numbers.
func (v triple) polar() (unit triple, size length, long bool) {
	size = length(opaque(math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2])))
	return triple{v[0] / float64(size), v[1] / float64(size), v[2] / float64(size)}, size, size > 1
}

var errOrigin = errors.New("no direction at the origin")

//ad:transpose triple.polar
func polarTransposed(unit triple, size length, byUnit triple, bySize length) (adjoint triple, err error) {
	if size == 0 {
		return adjoint, errOrigin
	}
	tangential := cross(unit, cross(byUnit, unit))
	for i := range adjoint {
		adjoint[i] = tangential[i]/float64(size) + float64(bySize)*unit[i]
	}
	return adjoint, nil
}

//ad:diff
func SmallObjects(x []float64) float64 {
	u, v := triple(x[:3]), triple(x[3:6])
	w := cross(cross(u, v), cross(triple{1, 2, 3}, cross(u, u)))
	w[0] += x[6]
	w[1] += u[0] + u[1]*u[2] // or the derivatives by u would be nothing but rounding
	unit, size, long := cross(cross(w, triple{0.5, 1, -1}), v).polar()
	if long {
		size /= 2
	}
	return unit[0]*float64(size) + unit[2]
}

// A polygon has every kind of part.
type polygon struct {
	corners []struct{ x, y float64 }
	scale   *float64
	turns   int
	closed  bool
	offset  float64 //ad:passive
}

// stretched multiplies the corners by the scale and a power of two, and exchanges x and y.
func stretched(p *polygon, powers []int) polygon {
	q := polygon{turns: p.turns + 1, closed: !p.closed, offset: 2 * p.offset}
	for i, c := range p.corners {
		f := opaque(math.Ldexp(*p.scale, powers[i]))
		q.corners = append(q.corners, struct{ x, y float64 }{f * c.y, f * c.x})
	}
	return q
}

//ad:transpose stretched
func stretchedTransposed(p *polygon, powers []int, seed polygon) *polygon {
	adjoint := &polygon{scale: new(0.0)}
	for i, c := range seed.corners[:seed.turns] {
		f := math.Ldexp(1, powers[i])
		*adjoint.scale += f * (c.x*p.corners[i].y + c.y*p.corners[i].x)
		adjoint.corners = append(adjoint.corners, struct{ x, y float64 }{f * *p.scale * c.y, f * *p.scale * c.x})
	}
	return adjoint
}

// NestedObjects changes the arguments of an operation after the call.
//
//ad:diff
func NestedObjects(x []float64) float64 {
	p := polygon{corners: []struct{ x, y float64 }{{x[0], x[1]}, {x[2] * x[3], 2}}, scale: &x[4], turns: 1, offset: 0.25}
	powers := []int{1, -2}
	q := stretched(&p, powers)
	powers[0], x[4] = 7, x[5]
	if !q.closed || q.scale != nil {
		return 0
	}
	return q.corners[0].x*q.corners[1].y + q.corners[0].y*q.corners[1].x*q.offset
}

// exponential is a function of Gonum that has no twin.
func exponential(a blas64.General) blas64.General {
	var m, e mat.Dense
	m.SetRawMatrix(a)
	e.Exp(&m)
	return e.RawMatrix()
}

// exponentialTransposed is the corner of the exponential of the blocks [Aᵀ seed; 0 Aᵀ].
//
//ad:transpose exponential
func exponentialTransposed(a, seed blas64.General) blas64.General {
	n := a.Rows
	blocks := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		for j := range n {
			blocks.Set(i, j, a.Data[j*a.Stride+i])
			blocks.Set(n+i, n+j, a.Data[j*a.Stride+i])
			blocks.Set(i, n+j, seed.Data[i*seed.Stride+j])
		}
	}
	var e mat.Dense
	e.Exp(blocks)
	return mat.DenseCopyOf(e.Slice(0, n, n, 2*n)).RawMatrix()
}

//ad:diff
func MatrixExponential(x []float64) float64 {
	return digest(mat.NewDense(3, 3, exponential(mat.NewDense(3, 3, x[:9]).RawMatrix()).Data))
}

// ShiftedWhole is Shifted as one operation.
//
//ad:diff
func ShiftedWhole(m, v1, v2 []float64) (r []float64) {
	n := len(v1)
	result, err := Shifted(mat.NewDense(n, n, m), mat.NewVecDense(n, v1), mat.NewVecDense(n, v2))
	must(err)
	return result.RawVector().Data
}

//ad:transpose ShiftedWhole
func shiftedTransposed(m, v1, r, seed []float64) (dm, dv1, dv2 []float64, err error) {
	n := len(v1)
	dm, dv1, dv2 = make([]float64, n*n), make([]float64, n), make([]float64, n)
	err = mat.NewVecDense(n, dv2).SolveVec(mat.NewDense(n, n, m).T(), mat.NewVecDense(n, seed))
	for i, lambda := range dv2 {
		dv1[i] = seed[i] - lambda
		for j := range n {
			dm[i*n+j] = lambda * (v1[j] - r[j])
		}
	}
	return dm, dv1, dv2, err
}

func padded(v []float64) []float64 { return append([]float64{0}, v...) }

// paddedTransposed forgets to take the padding off.
//
//ad:transpose padded
func paddedTransposed(seed []float64) []float64 { return seed }

//ad:diff
func WrongShape(x []float64) float64 { return padded(x)[1] }

// DoubledInPlace writes to its parameter where the generator cannot see it.
//
//ad:diff
func DoubledInPlace(x []float64) float64 {
	v := mat.NewVecDense(len(x), x)
	v.ScaleVec(2, v)
	return x[0]
}

//ad:transpose DoubledInPlace
func doubledTransposed(seed float64) []float64 { return []float64{2 * seed} }

// Unwrapped returns its parameter where the generator cannot see it.
//
//ad:diff
func Unwrapped(x []float64) []float64 {
	return mat.NewVecDense(len(x), x).RawVector().Data
}

//ad:transpose Unwrapped
func unwrappedTransposed(seed []float64) []float64 { return seed }

//ad:diff
func PassiveOperation(x []float64) float64 {
	u := triple(x[:3])
	u = cross(u, triple(x[3:6])) //ad:passive
	return u[0] * x[9]
}

// scaledCubes uses up the factors, which are all 1 if there are none.
func scaledCubes(x []float64, f float64, factors []float64) (y []float64) {
	for i, v := range x {
		y = append(y, f*v*v*v)
		if factors != nil {
			y[i] *= factors[i]
		}
	}
	clear(factors)
	return y
}

//ad:transpose scaledCubes x
func scaledCubesByX(x []float64, f float64, factors, seed []float64) []float64 {
	for i := range x {
		x[i] *= x[i]
		if seed[i] *= 3 * f * x[i]; factors != nil {
			seed[i] *= factors[i]
		}
	}
	return seed
}

//ad:transpose scaledCubes f
func scaledCubesByF(x, factors, seed []float64) (sum float64) {
	for i, v := range scaledCubes(x, 1, factors) {
		sum += v * seed[i]
	}
	return sum
}

// InPlace has an operation and derivatives that overwrite what they are given.
//
//ad:diff
func InPlace(x []float64) float64 {
	return scaledCubes(x[:2], x[2], []float64{2, 3})[1] + scaledCubes(x[3:], x[0], nil)[2]
}
