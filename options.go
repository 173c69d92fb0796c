package backflow

import (
	"fmt"

	"github.com/backflow-ad/backflow/internal/enum"
	"github.com/backflow-ad/backflow/tape"
)

// Options configure the drivers that make a matrix. Nil and zero fields mean defaults.
type Options struct {
	// Direction is that of a Jacobian's sweeps.
	Direction Direction

	// Lanes is the most rows, columns or colours of a Jacobian that one sweep
	// carries, up to [tape.MaxLanes]. The default is 16, or 1 if those do not fit.
	Lanes int

	// Workers is the most goroutines that share the sweeps. For a Jacobian the
	// default is GOMAXPROCS, divided by the workers of the twin itself. For a
	// Hessian it is 1, since each of them calls the twin.
	Workers int
}

// A Direction says which way the sweeps of a Jacobian go.
type Direction int

const (
	// Auto takes the one that needs fewer sweeps, and reverse if a forward sweep is refused.
	Auto Direction = iota

	// Forward gives columns.
	Forward

	// Reverse gives rows.
	Reverse
)

var directionNames = enum.Names[Direction]{Auto: "auto", Forward: "forward", Reverse: "reverse"}

// Directions returns every direction, starting with Auto.
func Directions() []Direction { return directionNames.All() }

func (d Direction) String() string { return directionNames.String(d) }

// Set parses the name of a direction, which makes *Direction a flag.Value.
func (d *Direction) Set(name string) error { return directionNames.Set(d, "direction", name) }

const maxWorkers = 4096

func (o *Options) checked() (Options, error) {
	switch {
	case o == nil:
		return Options{}, nil
	case !directionNames.Has(o.Direction):
		return *o, fmt.Errorf("backflow: unknown direction %d", o.Direction)
	case o.Lanes < 0 || o.Lanes > tape.MaxLanes:
		return *o, fmt.Errorf("backflow: %d lanes; take from 1 to %d, or 0 for the default", o.Lanes, tape.MaxLanes)
	case o.Workers < 0 || o.Workers > maxWorkers:
		return *o, fmt.Errorf("backflow: %d workers; take from 1 to %d, or 0 for the default", o.Workers, maxWorkers)
	}
	return *o, nil
}
