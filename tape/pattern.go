package tape

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/memory"
	"github.com/backflow-ad/backflow/internal/sparsity"
)

// Structure is for sparsity patterns. It returns
// what each value of the recording was computed from, zero partials included.
// The inputs are distinct independent variables. The options must rule out
// preaccumulation, which drops zeros, and taping by values, which hides arguments.
func (internals) Structure(t *Tape, inputs, outputs []Real) (*sparsity.Graph, error) {
	if !internal.Structural(t) {
		panic("tape: Structure of a recording that may be preaccumulated or taped by values")
	}
	if o := &t.rec.options; o.DropZeros || o.DropInvalid {
		return nil, errors.New("tape: a recording that drops partials has no sparsity pattern, since it lacks entries that other points have")
	}
	stats := t.Stats()
	for _, x := range slices.Concat(inputs, outputs) {
		if x.Active() {
			t.maker(x.ref)
		}
	}
	if err := t.prepare(); err != nil {
		return nil, err
	}
	if 2*stats.Statements+stats.Externals >= math.MaxUint32 { // an operation takes a node more than its results
		return nil, errors.New("tape: the recording has too many statements for a sparsity pattern")
	}
	claimed := t.rec.claimed
	if err := memory.Fits(4*float64(claimed) + sparsity.NodeBytes*float64(stats.Statements) + sparsity.ArgumentBytes*float64(stats.Arguments)); err != nil {
		return nil, fmt.Errorf("tape: the structure of the recording does not fit: %w", err)
	}
	b := &structure{Graph: sparsity.NewGraph(len(inputs), int(stats.Statements), int(stats.Arguments)), nodes: make([]sparsity.Node, claimed)}
	for i, x := range inputs {
		b.nodes[x.ref.id()] = sparsity.Node(i + 1)
	}
	if err := inOrder(t.rec.tapes, b.step); err != nil {
		return nil, err
	}
	for _, y := range outputs {
		b.Outputs = append(b.Outputs, b.nodes[y.ref.id()])
	}
	return b.Graph, nil
}

// Structural reports whether the options are those of a recording for a sparsity
// pattern. There, each result of an external function or operation counts as
// depending on all its arguments, so a rule may prefer to record statements.
func (internals) Structural(t *Tape) bool {
	o := &t.rec.options
	return o.Taping == Partials && o.Adjoints == Auto && o.Preacc == graph.Off
}

type structure struct {
	*sparsity.Graph
	nodes []sparsity.Node // by identifier
	sent  sparsity.Node   // all arguments of external functions without results
	ends  []unsafe.Pointer
}

func (b *structure) step(t *Tape, i int, top unsafe.Pointer) error {
	for _, im := range t.importsOf(i) {
		copy(b.nodes[im.local:][:im.count], b.nodes[min(im.count, 1)*im.of.id():]) // an edge has none
	}
	s := &t.steps[i]
	b.statements(s, top)
	t.eachOpaque(i, func(arguments, results []span) {
		for _, ids := range arguments {
			b.read(ids)
		}
		// An external function without results counts as a send, which any later one may receive.
		communicates := t.batchOf(i) == nil
		if communicates {
			b.Argument(b.sent, 0)
		}
		node := b.End()
		if communicates && s.results == 0 {
			b.sent = node
		}
		for _, ids := range results {
			b.write(ids, node)
		}
	})
	return nil
}

func (b *structure) statements(s *step, top unsafe.Pointer) {
	b.ends = s.ends(b.ends, top)
	for k, end := range b.ends {
		start, n := kernel.Previous(end)
		for i := range n {
			partial, id := kernel.Get(start, i)
			b.Argument(b.nodes[id], partial)
		}
		if n > 0 {
			b.nodes[s.ids.lo+uint32(k)] = b.End()
		}
	}
}

func (b *structure) read(ids span) {
	for _, node := range b.nodes[ids.lo:ids.hi] {
		b.Argument(node, 0)
	}
}

// write gives each result a node of its own, since some may be values and others their tangents.
func (b *structure) write(ids span, node sparsity.Node) {
	for id := ids.lo; id < ids.hi; id++ {
		b.Argument(node, 0)
		b.nodes[id] = b.End()
	}
}
