package cases

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRangeFlag(t *testing.T) {
	var r rangeFlag
	for text, want := range map[string]string{"7": "7-7", "100-300": "100-300"} {
		require.NoError(t, r.Set(text))
		assert.Equal(t, want, r.String())
	}
	for _, text := range []string{"", "-3", "3-", "1-2-3", "many"} {
		assert.ErrorContains(t, r.Set(text), "want a whole number", text)
	}
}
