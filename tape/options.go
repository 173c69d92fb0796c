package tape

import (
	"fmt"
	"io"
	"math"

	"github.com/backflow-ad/backflow/internal/graph"
)

// Options configure a tape. Zero fields mean defaults.
type Options struct {
	// Adjoints says how workers that read the same value add to its adjoint.
	Adjoints Mode

	// Preacc says how regions are preaccumulated. Package preacc has its values.
	Preacc Strategy

	// Taping says what generated loops keep for the sweep.
	Taping Taping

	// ChunkBytes is the most memory that a tape asks the system for at once.
	// The default is 64 MiB and the minimum 4 KiB.
	ChunkBytes int64

	// MaxIdentifiers bounds the inputs and statements of one recording. The
	// default is also the maximum, 2³² − 2. Each worker claims 16,384 at a time.
	MaxIdentifiers int64

	// MaxBytes bounds the memory of the recording over all its tapes: chunks,
	// adjoints, and what external functions keep. Beyond it the recording fails
	// with ErrMemory. By default it does so once the machine or the process's
	// cgroup has no more, where the system tells that, as Linux does.
	MaxBytes int64

	// PreallocBytes is memory for chunks that New takes and touches, so that the
	// first recording pays for no page faults. More is taken if it is needed.
	PreallocBytes int64

	// SpillBytes is the budget for chunks in memory, over all tapes. The older
	// ones go to a file, and sweeps read them back. By default none do.
	SpillBytes int64

	// SpillDir is the directory of that file, by default the temporary one.
	SpillDir string

	// Checked looks for faults while recording, and names their lines in the user's
	// code; see [Finding]. It is slow, and has every loop record partials.
	Checked bool

	// Warnings, if not nil, gets a line for each finding that is not an error.
	Warnings io.Writer

	// DropZeros leaves arguments whose partials are zero out of statements.
	// Derivatives stay the same, and recording is slower.
	DropZeros bool

	// DropInvalid leaves out those whose partials are NaN or infinite, so that they
	// count as zero. It has every loop record partials.
	DropInvalid bool

	// Profile has the tape note where its entries are recorded, for package profile.
	Profile bool

	_        [0]func() // so that later options need not be comparable
	storage  *storage  // so that tapes made from a tape's options share its bounds
	findings *findings // and these
	straight bool      // see Straight
}

func (o Options) withDefaults() Options {
	if !modeNames.Has(o.Adjoints) {
		panic(fmt.Sprintf("tape: unknown mode %d", int(o.Adjoints)))
	}
	if !tapingNames.Has(o.Taping) {
		panic(fmt.Sprintf("tape: unknown taping %d", int(o.Taping)))
	}
	if !strategyNames.Has(o.Preacc) {
		panic(fmt.Sprintf("tape: unknown strategy %d", int(o.Preacc)))
	}
	if min(o.ChunkBytes, o.MaxBytes, o.PreallocBytes, o.SpillBytes) < 0 {
		panic("tape: a negative number of bytes in the options")
	}
	if o.MaxIdentifiers < 0 {
		panic("tape: a negative number of identifiers in the options")
	}
	if o.ChunkBytes == 0 {
		o.ChunkBytes = 64 << 20
	}
	o.ChunkBytes = max(o.ChunkBytes, minChunkBytes)
	if o.MaxIdentifiers == 0 || o.MaxIdentifiers >= math.MaxUint32 {
		o.MaxIdentifiers = math.MaxUint32 - 1
	}
	if o.storage == nil {
		o.storage = newStorage(o)
	}
	if o.Checked && o.findings == nil {
		o.findings = &findings{index: map[findingKey]int{}}
	}
	if o.straight = o.Preacc == graph.Auto; o.Checked || o.DropInvalid { // those must see each partial
		o.Taping, o.straight = Partials, false
	}
	return o
}

// Straight is that of package abi.
func (internals) Straight(t *Tape) bool { return t.rec.options.straight }
