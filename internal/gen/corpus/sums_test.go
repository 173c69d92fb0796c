package corpus

import (
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

func TestLoopsOfSumsAreStraight(t *testing.T) {
	source, err := os.ReadFile("sums.go")
	require.NoError(t, err)
	twins, err := os.ReadFile("ad_gen.go")
	require.NoError(t, err)
	regions := regexp.MustCompile(`//ad:preacc\nfunc ((summed)?\w+)`).FindAllSubmatch(source, -1)
	require.NotEmpty(t, regions)
	for _, r := range regions {
		assert.Equal(t, r[2] != nil, regexp.MustCompile("func straight_"+string(r[1])+"AD").Match(twins), "%s", r[1])
	}
}

// A short loop is one statement without a sweep, and a long one leaves only its Jacobian.
func TestTapeOfASum(t *testing.T) {
	stats := func(strategy preacc.Strategy, n int) tape.Stats {
		tp := tape.New(&tape.Options{Preacc: strategy})
		defer tp.Close()
		x := tp.Inputs(numbers{0.1, 0.2, 0.3, 0.4, 0.5, 0.6})
		summedDotAD(tp, slices.Repeat(x[:3], n), slices.Repeat(x[3:], n))
		return tp.Stats()
	}
	short, long, jacobian := stats(preacc.Auto, 1), stats(preacc.Auto, 20), stats(preacc.Remap, 1)
	assert.Zero(t, short.Local)
	assert.Equal(t, jacobian.Arguments, short.Arguments)
	assert.Equal(t, jacobian.Arguments, long.Arguments)
	assert.Equal(t, jacobian.Statements, short.Statements)
}
