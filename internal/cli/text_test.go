package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTextStaysText(t *testing.T) {
	assert.Equal(t, `out/a.b -n=1 'a\b' 'x=1 y' '' 'it'\''s' '$(a)'`, Quote("out/a.b", "-n=1", `a\b`, "x=1 y", "", "it's", "$(a)"))
	for _, formula := range []string{"=1", "+a", "-a", "@a", " =1", "\ta", "\ra"} {
		assert.Equal(t, "'"+formula, Cell(formula))
	}
	for _, plain := range []string{"", "a=1", " a"} {
		assert.Equal(t, plain, Cell(plain))
	}
}
