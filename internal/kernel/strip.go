package kernel

import (
	"iter"
	"unsafe"
)

// A strip is some iterations of a loop that is taped by values. It is the values
// that it is the first to keep, then its runs, arguments before results, and then
// a Trailer. Its runs may find their values in earlier strips of the same chunk.

// A Run is a part of a row whose identifiers count by a fixed step.
type Run struct {
	ID     uint32 // the first, or 0 if all are passive
	At     uint32 // the index of the first, with all rows end to end
	Values int32  // their offset from the start of the strip, or NoValues
	Count  uint16
	Step   int16
}

// NoValues is in a run whose values the adjoint does not need.
const NoValues = -1

// A Trailer ends a strip.
type Trailer struct {
	Bytes      uint32 // of the whole strip
	Adjoint    uint32 // the index of its code in a table of the tape
	Arguments  uint32 // how many runs are
	Results    uint8  // likewise
	Rows       uint8
	Iterations uint16
}

const (
	RunBytes     = int(unsafe.Sizeof(Run{}))
	TrailerBytes = int(unsafe.Sizeof(Trailer{}))
)

// A Strip is a view of one in a chunk. With four words it stays in registers.
type Strip struct {
	*Trailer
	runs []Run
}

// SealStrip ends the strip that begins at start and whose values end at top. It
// returns room for its runs, its trailer with the sizes filled in, and its end. They
// are filled in place: copying small fields that have just been written stalls the processor.
func SealStrip(start, top unsafe.Pointer, arguments, results int) ([]Run, *Trailer, unsafe.Pointer) {
	t := (*Trailer)(unsafe.Add(top, RunBytes*(arguments+results)))
	end := unsafe.Add(unsafe.Pointer(t), TrailerBytes)
	t.Bytes, t.Arguments, t.Results = uint32(uintptr(end)-uintptr(start)), uint32(arguments), uint8(results)
	return unsafe.Slice((*Run)(top), arguments+results), t, end
}

// Strips yields those in the bytes before end, the last one first.
func Strips(end unsafe.Pointer, bytes int) iter.Seq[Strip] {
	return func(yield func(Strip) bool) {
		for end, bytes := end, bytes; bytes > 0; {
			t := (*Trailer)(unsafe.Add(end, -TrailerBytes))
			n := int(t.Arguments) + int(t.Results)
			runs := unsafe.Slice((*Run)(unsafe.Add(end, -TrailerBytes-n*RunBytes)), n)
			end, bytes = unsafe.Add(end, -int(t.Bytes)), bytes-int(t.Bytes)
			if !yield(Strip{t, runs}) {
				return
			}
		}
	}
}

// Read returns the runs of the strip's arguments and of what else it keeps.
func (s Strip) Read() []Run { return s.runs[:s.Arguments] }

// Written returns the runs of its results, each with the step 1.
func (s Strip) Written() []Run { return s.runs[s.Arguments:] }

// Identifier returns that of element i.
func (r *Run) Identifier(i int) uint32 { return r.ID + uint32(i*int(r.Step)) }

// Load copies the values that s has kept to their rows. With ahead, it asks for
// what the strip before s has in their place, if the two are alike: a sweep reads
// in an order that the processor cannot foresee.
func (s Strip) Load(rows []float64, ahead bool) {
	start := unsafe.Add(unsafe.Pointer(s.Trailer), TrailerBytes-int(s.Bytes))
	for i := range s.Arguments {
		switch r := &s.runs[i]; {
		case r.Values == NoValues:
		case r.Count == 1:
			rows[r.At] = *(*float64)(unsafe.Add(start, int(r.Values)))
		default:
			if Copy(rows[r.At:], unsafe.Slice((*float64)(unsafe.Add(start, int(r.Values))), r.Count)); ahead {
				Prefetch(start, int(r.Values)-int(s.Bytes), 8*int(r.Count))
			}
		}
	}
}
