package iterate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/krylov"
	"github.com/backflow-ad/backflow/par"
)

func TestNormOverWorkersAndRanks(t *testing.T) {
	lengths := []int{3*piece + 7, 0, 5}
	require.NoError(t, cluster.Run(len(lengths), func(c *cluster.Comm) error {
		s := Space{c, par.NewTeam(2), lengths[c.Rank()]}
		for _, size := range []float64{0, 1e-200, 3, 1e200} {
			assert.InDelta(t, size*math.Sqrt(3*piece+12), s.Norm(slices.Repeat([]float64{-size}, s.Len)), 1e-12*size)
		}
		x := s.Vector()
		if c.Rank() == 2 {
			x[3] = math.NaN()
		}
		assert.True(t, math.IsNaN(s.Norm(x)))
		return nil
	}))
}

// Without restarts, both methods solve a linear system in about as many steps as it has
// unknowns, though its plain iteration diverges.
func TestLinearSystem(t *testing.T) {
	const n = 6
	s, random := Space{Len: n}, rand.New(rand.NewPCG(1, 2))
	a, want, b := mat.NewDense(n, n, nil), []float64{1, -2, 3, -4, 5, -6}, s.Vector()
	a.Apply(func(i, j int, _ float64) float64 { return random.Float64() - 2*float64(max(0, 1-(i-j)*(i-j))) }, a)
	multiply := func(dst, v []float64) error {
		mat.NewVecDense(n, dst).MulVec(a, mat.NewVecDense(n, v))
		return nil
	}
	require.NoError(t, multiply(b, want))

	for steps := 1; steps <= n; steps++ {
		x, r, estimate := slices.Clone(b), s.Vector(), 0.0
		require.NoError(t, krylov.GMRES(s, x, steps, multiply, func(length float64) bool { estimate = length; return true }))
		require.NoError(t, multiply(r, x))
		if assert.InDelta(t, floats.Distance(r, b, 2), estimate, 1e-12); steps == n {
			assert.InDeltaSlice(t, want, x, 1e-12)
		}
	}

	x, r, anderson := s.Vector(), s.Vector(), NewAnderson(s, 40)
	for range n + 3 {
		require.NoError(t, multiply(r, x))
		floats.Add(x, floats.SubTo(r, b, r))
		anderson.Advance(x, r)
	}
	assert.InDeltaSlice(t, want, x, 1e-9)
}

func TestWatch(t *testing.T) {
	for name, c := range map[string]struct {
		length func(n float64) float64
		err    error
		last   int
	}{
		"converges":     {func(n float64) float64 { return math.Exp(-n) }, nil, 28},
		"crawls":        {func(n float64) float64 { return 1 / (n + 1) }, ErrNotConverged, 2000},
		"stalls":        {func(n float64) float64 { return max(9-n, 1) }, ErrNotConverged, 8 + patience},
		"grows":         {math.Exp, ErrDiverged, 7},
		"starts as NaN": {func(float64) float64 { return math.NaN() }, ErrDiverged, 0},
		"turns NaN":     {func(n float64) float64 { return math.Sqrt(9.5 - n) }, ErrDiverged, 10},
	} {
		w := Watch{Tolerance: 1e-12, Limit: 2000, BlowUp: 1000}
		for n := 0; ; n++ {
			if over, err := w.Judge(n, c.length(float64(n)), 1); over {
				assert.ErrorIs(t, err, c.err, name)
				assert.Equal(t, c.last, n, name)
				break
			}
		}
	}
}
