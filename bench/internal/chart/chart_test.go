package chart

import (
	"encoding/xml"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTicksAreRound(t *testing.T) {
	assert.Equal(t, []float64{0, 200, 400, 600, 800, 1000}, evenTicks(0, 1080))
	assert.Equal(t, []float64{5, 10, 20, 50}, logTicks(3, 70))
	assert.Equal(t, []float64{110, 120, 130, 140}, logTicks(104, 141))
	assert.Equal(t, []float64{1, 8, 18}, spaced([]float64{1, 8, 16, 18}, 1.3))
}

func TestAnyValuesCanBeDrawn(t *testing.T) {
	for _, scale := range []Scale{Linear, Log, Counts} {
		draw := func(values ...float64) string {
			s := Series{Style: Nth(20)}
			for _, v := range values {
				s.Marks = append(s.Marks, Mark{X: v, Y: v, Low: 0, High: 2 * v, Label: "<&>"})
			}
			return Chart{X: Axis{Scale: scale}, Y: Axis{Scale: scale}, Series: []Series{s}}.SVG()
		}
		assert.Empty(t, draw(math.NaN(), math.Inf(1), -1, 1e300))
		for _, values := range [][]float64{{3}, {0, 3, math.NaN()}, {1e-9, 1e12}, {1, 1 + 1e-15}} {
			svg := draw(values...)
			require.NoError(t, xml.Unmarshal([]byte(svg), new(struct{})), values)
			assert.NotRegexp(t, "NaN|Inf", svg, values)
		}
	}
}
