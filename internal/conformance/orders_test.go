package conformance

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/internal/calculus"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// The maximum is p in the first case, and in the second a tie that both share.
func checkSecondOrder(t *testing.T, c *Comm) {
	for _, x := range [][4]float64{{1.5, -0.7, 2.25, 1.1}, {1.5, -0.7, 1.5, 1.1}} {
		a, b, p, q := x[0], x[1], x[2], x[3]
		byA := calculus.Step(a, p)
		hessian := [4][4]float64{
			{2 * p, byA, 2 * (a + p), byA},
			{byA, 2 * q * q, 1 - byA, 4 * b * q},
			{2 * (a + p), 1 - byA, 2 * a, 1 - byA},
			{byA, 4 * b * q, 1 - byA, 2 * b * b},
		}
		v, w, own := [4]float64{0.3, -1.2, 0.9, 2}, [4]float64{1, 0.5, -2, 0.25}, 2*c.Rank()
		var product [4]float64
		var vv, wv float64
		for i, row := range hessian {
			for j, h := range row {
				product[i] += h * v[j]
			}
			vv, wv = vv+v[i]*product[i], wv+w[i]*product[i]
		}

		_, got, err := backflow.RankGradient(c, func(tp *Tape, x []Real) Real {
			return quarticTanAD(tp, c, tangent.Along(x, []Real{tape.Const(v[own]), tape.Const(v[own+1])})).Tangent
		}, x[own:own+2])
		assert.NoError(t, err)
		assert.InEpsilonSlice(t, product[own:own+2], got, 1e-13)

		nested := make([]tangent.Of[tangent.Lanes[[2]float64]], 2)
		for i := range nested {
			nested[i].Value.Value, nested[i].Tangent.Value = x[own+i], v[own+i]
			nested[i].Value.Tangent = [2]float64{v[own+i], w[own+i]}
		}
		y := quarticTanTan2(c, nested)
		assert.InEpsilonSlice(t, []float64{vv, wv}, y.Tangent.Tangent[:], 1e-13)
	}
}
