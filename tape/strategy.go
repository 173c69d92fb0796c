package tape

import (
	"github.com/backflow-ad/backflow/internal/enum"
	"github.com/backflow-ad/backflow/internal/graph"
)

// A Strategy is a way to preaccumulate regions. Package preacc has the
// strategies, and describes them. The zero value is preacc.Auto.
type Strategy int

var strategyNames = enum.Names[Strategy]{
	graph.Auto: "auto", graph.Off: "off", graph.Vector: "vector", graph.Offset: "offset", graph.Map: "map", graph.Tree: "tree",
	graph.Remap: "remap", graph.RemapTree: "remap-tree", graph.Global: "global",
}

// Strategies is preacc.Strategies.
func (internals) Strategies() []Strategy { return strategyNames.All() }

// String returns the name that Set parses.
func (s Strategy) String() string { return strategyNames.String(s) }

// Set parses the name of a strategy, which makes *Strategy a flag.Value.
func (s *Strategy) Set(name string) error {
	return strategyNames.Set(s, "preaccumulation strategy", name)
}
