package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A model is the linearisation of a problem: the objective's gradient, and the
// constraints' values and gradients. The first ones are equalities.
type model struct {
	gradient   []float64
	values     []float64
	normals    [][]float64
	equalities int
}

// solve returns the step d that minimises g·d + d·H·d/2 within the constraints, and their
// multipliers. It reports whether there is one.
func (m model) solve(hessian *mat.Cholesky) (step, multipliers []float64, ok bool) {
	// With H = UᵀU and z = U·d, the objective is the distance of z from −U⁻ᵀg.
	var u mat.TriDense
	hessian.UTo(&u)
	if u.InverseTri(&u) != nil {
		return nil, nil, false
	}
	times := func(a mat.Matrix, v []float64) []float64 {
		var product mat.VecDense
		product.MulVec(a, mat.NewVecDense(len(v), v))
		return product.RawVector().Data
	}
	z := times(u.T(), m.gradient)
	floats.Scale(-1, z)
	m.normals = slices.Clone(m.normals)
	for k, normal := range m.normals {
		m.normals[k] = times(u.T(), normal)
	}
	if multipliers, ok = m.project(z); !ok {
		return nil, nil, false
	}
	return times(&u, z), multipliers, true
}

// project moves z to the nearest point that meets the constraints. It is the dual method of
// Goldfarb and Idnani: z is always the answer for the active constraints, and the most
// violated one joins them.
func (m model) project(z []float64) (multipliers []float64, ok bool) {
	multipliers = make([]float64, len(m.values))
	var active []int
	start := floats.Norm(z, 2)
	for range 10 * (len(z) + len(m.values)) { // rounding could make it cycle
		next := m.mostViolated(z, active, 1e-12*max(start, floats.Norm(z, 2)))
		if next < 0 {
			return multipliers, true
		}
		for !slices.Contains(active, next) {
			value := m.at(next, z)
			sign := -math.Copysign(1, value)
			shares, free := m.split(next, active)

			// The multiplier grows until the constraint is met, or an active one lets go.
			growth, leaving := math.Inf(1), -1
			if length := floats.Norm(free, 2); length > 1e-10*floats.Norm(m.normals[next], 2) {
				growth = math.Abs(value) / (length * length)
			}
			for i, k := range active {
				if share := sign * shares[i]; k >= m.equalities && share > 0 && multipliers[k] < growth*share {
					growth, leaving = multipliers[k]/share, i
				}
			}
			if !(growth < math.Inf(1)) {
				return nil, false
			}
			floats.AddScaled(z, sign*growth, free)
			multipliers[next] += sign * growth
			for i, k := range active {
				multipliers[k] -= sign * growth * shares[i]
			}
			if leaving < 0 {
				active = append(active, next)
			} else {
				multipliers[active[leaving]] = 0
				active = slices.Delete(active, leaving, leaving+1)
			}
		}
	}
	return nil, false
}

func (m model) at(k int, z []float64) float64 { return m.values[k] + floats.Dot(m.normals[k], z) }

// violation is the amount by which a value of constraint k misses it.
func (m model) violation(k int, value float64) float64 {
	if k < m.equalities {
		return math.Abs(value)
	}
	return max(-value, 0)
}

// mostViolated returns the constraint that is farthest from z, or −1 if all are within a distance.
func (m model) mostViolated(z []float64, active []int, distance float64) int {
	worst := -1
	for k, normal := range m.normals {
		if d := m.violation(k, m.at(k, z)) / floats.Norm(normal, 2); d > distance && !slices.Contains(active, k) {
			worst, distance = k, d
		}
	}
	return worst
}

// split returns the normal of constraint k as shares of the active normals, and a rest
// at right angles to them.
func (m model) split(k int, active []int) (shares, free []float64) {
	free = slices.Clone(m.normals[k])
	if len(active) == 0 {
		return nil, free
	}
	columns := mat.NewDense(len(free), len(active), nil)
	for i, a := range active {
		columns.SetCol(i, m.normals[a])
	}
	shares = make([]float64, len(active))
	// The active normals are independent, so an error would only warn of their condition.
	_ = mat.NewVecDense(len(active), shares).SolveVec(columns, mat.NewVecDense(len(free), free))
	for i, a := range active {
		floats.AddScaled(free, -shares[i], m.normals[a])
	}
	if len(active) == len(free) {
		clear(free)
	}
	return shares, free
}
