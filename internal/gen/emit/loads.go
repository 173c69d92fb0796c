package emit

import (
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

// A load is a copy of a taped number. It stands for the code that was read
// until something may have changed what that code gives.
type load struct {
	real  *fuse.Real
	block *fuse.Block // where it was last read
}

func (b *body) load(v value) *fuse.Real {
	const maxLoads = 256
	if v.held != nil {
		return v.held
	}
	code := b.unwrap(v)
	known := b.loads[code]
	switch {
	case known == nil:
		r, assign := b.graph.Load(b.block)
		b.line(assign + code)
		b.write(keep(r.Name))
		if len(b.loads) == maxLoads {
			clear(b.loads)
		}
		b.loads[code] = &load{r, b.block}
		return r
	case !known.block.Encloses(b.block):
		known.real.Reload(b.block)
		known.block = b.block
		b.line(known.real.Name + " = " + code)
	}
	return known.real
}

// stored forgets the loads that a store into a variable may have outdated. Nil
// stands for any other memory.
func (b *body) stored(l *local) {
	for code := range b.loads {
		if l == nil || !l.private || strings.Contains(code, l.name) && slices.Contains(strings.FieldsFunc(code, separates), l.name) {
			delete(b.loads, code)
		}
	}
}

func separates(r rune) bool { return !fuse.Identifier("_" + string(r)) }
