package tape

import "github.com/backflow-ad/backflow/internal/enum"

// A Taping says what generated loops keep for the sweep.
type Taping int

const (
	// AutoTaping follows the //ad:taping directives, and elsewhere keeps values
	// where the generator expects that to be both smaller and faster.
	AutoTaping Taping = iota

	// Partials has every loop record statements.
	Partials

	// Values has every loop that can keep only the values that its adjoint needs,
	// unless a directive rules that out.
	Values
)

var tapingNames = enum.Names[Taping]{AutoTaping: "auto", Partials: "partials", Values: "values"}

// Tapings returns every taping, starting with AutoTaping.
func Tapings() []Taping { return tapingNames.All() }

// String returns the name that Set parses.
func (k Taping) String() string { return tapingNames.String(k) }

// Set parses the name of a taping, which makes *Taping a flag.Value.
func (k *Taping) Set(name string) error { return tapingNames.Set(k, "taping", name) }
