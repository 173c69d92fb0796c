package tape

import "github.com/backflow-ad/backflow/internal/private"

// Internal is for Backflow's own packages, which alone have the key.
// Nothing that it leads to is promised.
func Internal(private.Key) internals { return internal }

// The methods of internals are what those packages need beyond the public
// interface. Each stands in the file of its topic.
type internals struct{}

var internal internals
