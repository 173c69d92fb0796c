package emit

import (
	"slices"

	"github.com/backflow-ad/backflow/internal/gen/fuse"
)

// A join merges the fused variables of several paths.
type join struct {
	fuse.Join
	start  []*fuse.Node
	states [][]*fuse.Node // at each edge
}

func (b *body) openJoin() *join {
	return &join{Join: fuse.Join{Head: b.hole()}, start: slices.Clone(b.state)}
}

// branch starts a path.
func (b *body) branch(j *join) {
	b.endScope(len(j.start))
	copy(b.state, j.start)
	b.dead = false
}

// edge ends a path at the join.
func (b *body) edge(j *join) {
	if !b.dead {
		j.Edges, j.states = append(j.Edges, b.hole()), append(j.states, slices.Clone(b.state[:len(j.start)]))
	}
}

func (b *body) closeJoin(j *join) {
	b.branch(j)
	if b.dead = len(j.Edges) == 0; b.dead {
		return
	}
	for i, l := range b.fused {
		first := j.states[0][i]
		if (first == nil || first == j.start[i]) && !slices.ContainsFunc(j.states, func(s []*fuse.Node) bool { return s[i] != first }) {
			b.state[i] = first
			continue
		}
		name := b.name(l.hint)
		j.Head.WriteString(spare("var "+name+" "+b.plainType(l.typ), name))
		var arms []*fuse.Node
		for k, at := range j.Edges {
			arm := j.states[k][i]
			if arm == nil {
				arm = b.fetch(l, at)
			}
			at.WriteString(spare(name+" = "+arm.Value, name))
			arms = append(arms, arm)
		}
		b.state[i] = b.graph.Merge(&j.Join, b.hole(), name, isDouble(l.typ), arms)
	}
}

// fetch reads the home of a variable at an earlier point of the code.
func (b *body) fetch(l *local, at *fuse.Hole) *fuse.Node {
	outer := b.flow
	b.out, b.block, b.loads, b.cut, b.state[l.index] = &at.Builder, at.Block, map[string]*load{}, false, nil
	n := b.number(b.read(l), false).node
	b.flow = outer
	return n
}
