package spline

// A vec4 is a point in space. Its fourth lane is padding.
type vec4 [4]float64

// A row is four nodes in a line. Its Catmull–Rom curve goes from the second one
// at s = 0 to the third at s = 1.
type row [4]vec4

// weights returns those of the nodes in the curve, and slopes their derivatives.
func weights(s float64) [4]float64 {
	r := 1 - s
	return [4]float64{-s * r * r / 2, 1 + s*s*(1.5*s-2.5), 1 + r*r*(1.5*r-2.5), -r * s * s / 2}
}

func slopes(s float64) [4]float64 {
	r := 1 - s
	return [4]float64{r * (s - r/2), s * (4.5*s - 5), r * (5 - 4.5*r), s * (s/2 - r)}
}

// An algebra is a way to compute with vectors.
type algebra interface {
	// bicubic interpolates along four rows at u, and then across them at v.
	bicubic(a, b, c, d row, u, v float64) vec4
	addSquares(sum, p vec4) vec4
}

// scalar leaves the generator to tape the three coordinates one by one.
type scalar struct{}

func (scalar) bicubic(a, b, c, d row, u, v float64) (p vec4) {
	along, across := weights(u), weights(v)
	for k := range 3 {
		p[k] = across[0]*a.lane(k, along) + across[1]*b.lane(k, along) + across[2]*c.lane(k, along) + across[3]*d.lane(k, along)
	}
	return p
}

func (r *row) lane(k int, w [4]float64) float64 {
	return w[0]*r[0][k] + w[1]*r[1][k] + w[2]*r[2][k] + w[3]*r[3][k]
}

func (scalar) addSquares(sum, p vec4) vec4 {
	return vec4{sum[0] + p[0]*p[0], sum[1] + p[1]*p[1], sum[2] + p[2]*p[2]}
}

// whole has transposed derivatives, so each call is one operation on all four lanes.
type whole struct{}

func (whole) bicubic(a, b, c, d row, u, v float64) vec4 {
	return patch(&a, &b, &c, &d, weights(u), weights(v))
}

func patch(a, b, c, d *row, along, across [4]float64) vec4 {
	return (&row{a.blend(along), b.blend(along), c.blend(along), d.blend(along)}).blend(across)
}

func (r *row) blend(w [4]float64) vec4 {
	return vec4{r.lane(0, w), r.lane(1, w), r.lane(2, w), r.lane(3, w)}
}

// spread is the transpose of blend.
func (p vec4) spread(w [4]float64) row {
	return row{p.times(w[0]), p.times(w[1]), p.times(w[2]), p.times(w[3])}
}

func (p vec4) times(f float64) vec4 { return vec4{f * p[0], f * p[1], f * p[2], f * p[3]} }

func (p vec4) dot(q vec4) float64 { return p[0]*q[0] + p[1]*q[1] + p[2]*q[2] + p[3]*q[3] }

// The nodes are kept only if u and v are active, since this one does not take them.
//
//ad:transpose whole.bicubic a b c d
func bicubicByNodes(u, v float64, seed vec4) (a, b, c, d row) {
	along, rows := weights(u), seed.spread(weights(v))
	return rows[0].spread(along), rows[1].spread(along), rows[2].spread(along), rows[3].spread(along)
}

//ad:transpose whole.bicubic u v
func bicubicByPlace(a, b, c, d row, u, v float64, seed vec4) (byU, byV float64) {
	return seed.dot(patch(&a, &b, &c, &d, slopes(u), weights(v))), seed.dot(patch(&a, &b, &c, &d, weights(u), slopes(v)))
}

func (whole) addSquares(sum, p vec4) vec4 {
	for i := range sum {
		sum[i] += p[i] * p[i]
	}
	return sum
}

//ad:transpose whole.addSquares
func addSquaresTransposed(p, seed vec4) (bySum, byP vec4) {
	for i := range p {
		byP[i] = 2 * p[i] * seed[i]
	}
	return seed, byP
}
