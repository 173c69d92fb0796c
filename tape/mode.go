package tape

import "github.com/backflow-ad/backflow/internal/enum"

// A Mode is a way for several workers to add to the same adjoint. Every mode is
// right for every recording; they differ in time, memory and rounding.
type Mode int

const (
	// Auto gives a value that another worker made an identifier of its own
	// while recording. The makers collect those local adjoints in worker order,
	// so no addition is atomic and every run gives the same bits.
	Auto Mode = iota

	// Atomic has all workers add atomically to one shared vector.
	Atomic

	// In the next six modes a worker adds to the adjoints of its own values in
	// the shared vector, and to the others in a local store, which is merged in
	// worker order. Package localadj describes the stores.

	Vector    // as long as the shared vector
	Offset    // from the lowest identifier that the worker reads of others to the highest
	Map       // a hash table
	Tree      // an ordered map
	Remap     // the first sweep renumbers the identifiers on the tape through a hash table
	RemapTree // or through an ordered map

	// Exclusive has all workers add plainly to the shared vector, on the promise
	// that no two of them read a value between the same two edges. The first
	// sweep checks the promise, and a recording that breaks it is swept as Atomic.
	Exclusive
)

var modeNames = enum.Names[Mode]{
	Auto: "auto", Atomic: "atomic", Vector: "vector", Offset: "offset", Map: "map", Tree: "tree",
	Remap: "remap", RemapTree: "remap-tree", Exclusive: "exclusive",
}

// Modes returns every mode, starting with Auto.
func Modes() []Mode { return modeNames.All() }

// String returns the name that Set parses.
func (m Mode) String() string { return modeNames.String(m) }

// Set parses the name of a mode, which makes *Mode a flag.Value.
func (m *Mode) Set(name string) error { return modeNames.Set(m, "adjoint mode", name) }
