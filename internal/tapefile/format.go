// Package tapefile writes, reads, prints and compares saved tapes. The format is
// specified in docs/files.md, and a version of it never changes.
package tapefile

import (
	"errors"
	"hash/crc32"
	"math"
)

const (
	magic   = "\x89BFTAPE\n"
	version = 1

	maxBlock     = 1 << 16
	maxString    = 1 << 12
	maxArguments = math.MaxUint8

	// MaxValues is the highest number that a value can have.
	MaxValues = math.MaxUint32 - 2
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// errDamaged is wrapped by the error for a file that breaks the format.
var errDamaged = errors.New("damaged tape file")

// A Kind is the first byte of a record.
type Kind byte

const (
	Input     Kind = 'i'
	Result    Kind = 'r' // of an opaque step that follows
	Statement Kind = 's'

	External   Kind = 'e'
	Operation  Kind = 'o'
	Checkpoint Kind = 'c'

	Inputs  Kind = 'X'
	Outputs Kind = 'Y'

	newSite Kind = 'l'
	oldSite Kind = '@'
)

// Opaque reports whether k is a step whose derivative is code.
func (k Kind) Opaque() bool { return k == External || k == Operation || k == Checkpoint }

func (k Kind) isName() bool { return k == Inputs || k == Outputs }

func (k Kind) String() string {
	switch k {
	case Input, Inputs:
		return "input"
	case Outputs:
		return "output"
	case Result:
		return "result"
	case External:
		return "external function"
	case Operation:
		return "operation"
	case Checkpoint:
		return "checkpoint"
	}
	return "statement"
}

// A Record is one entry of a file. Values are numbered from 1, and 0 is passive.
type Record struct {
	Kind Kind
	Last uint32 // the latest value, which is the record's own if it makes one
	Site string // file:line, or empty
	Name string

	Arguments []uint32  // or the elements of a name
	Numbers   []float64 // the partial or primal value for each of those, except in an opaque step
	Results   []uint32  // of an opaque step
}
