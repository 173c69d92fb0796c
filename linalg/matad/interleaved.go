package matad

import (
	"math"
	"unsafe" // to compare addresses

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/tape"
)

// Taking a matrix apart costs more than a sum or a dot product does. So these work
// on first tangents where they are, beside their values. They report whether they could.

// firstOrder reports whether m is the memory of a first-order tangent twin, by rows.
func (m target) firstOrder(t *tape.Tape) bool {
	return t != passive && !m.number.taped && len(m.number.lanes) == 1 && m.layout == byRows && m.size() > 0
}

// flat returns the parts of all entries if they are adjacent and of the first order, or nil.
func (m target) flat(t *tape.Tape) []float64 {
	if !m.firstOrder(t) || m.stride != m.cols && m.rows > 1 {
		return nil
	}
	return m.floats[:m.size()*m.number.parts]
}

// sameOrApart takes slices of one length.
func sameOrApart(a, b []float64) bool {
	p, q := uintptr(unsafe.Pointer(&a[0])), uintptr(unsafe.Pointer(&b[0]))
	return p == q || max(p, q)-min(p, q) >= uintptr(len(a))*unsafe.Sizeof(a[0])
}

// axpyInPlace stores y + alpha·x, or without y just alpha·x.
func axpyInPlace(t *tape.Tape, to target, y *target, alpha []float64, x target) bool {
	dst, v := to.flat(t), x.flat(t)
	if dst == nil || v == nil || !sameOrApart(dst, v) || alpha[0] == 0 || math.IsNaN(0*floats.Sum(alpha)) {
		return false
	}
	var base []float64
	if y != nil {
		if base = y.flat(t); base == nil || !sameOrApart(dst, base) {
			return false
		}
	}
	switch fixed := floats.Norm(alpha[1:], 1) == 0; {
	case fixed && y == nil:
		floats.ScaleTo(dst, alpha[0], v)
	case fixed:
		floats.AddScaledTo(dst, base, alpha[0], v)
	default:
		for i := 0; i < len(dst); i += len(alpha) {
			value := v[i]
			for k, d := range alpha {
				sum := alpha[0] * v[i+k]
				if k > 0 && d != 0 {
					sum += d * value
				}
				if base != nil {
					sum += base[i+k]
				}
				dst[i+k] = sum
			}
		}
	}
	return true
}

// dotInPlace takes columns. It leaves to the general rule what may be zero times infinity.
func dotInPlace(t *tape.Tape, parts []float64, x, y target) bool {
	if !x.firstOrder(t) || !y.firstOrder(t) {
		return false
	}
	part := func(m target, k int) blas64.Vector {
		return blas64.Vector{N: m.rows, Data: m.floats[k:], Inc: m.stride * len(parts)}
	}
	parts[0] = blas64.Dot(part(x, 0), part(y, 0))
	for k := 1; k < len(parts); k++ {
		parts[k] = blas64.Dot(part(x, k), part(y, 0)) + blas64.Dot(part(x, 0), part(y, k))
	}
	return !floats.HasNaN(parts)
}
