// Package liveness gives the identifiers of a finished recording slots, which
// are places in a short vector of adjoints, and packs its live statements.
//
// It follows the order of a sweep. An identifier gets a slot when something first
// adds to it, and gives that back, with zero in it, at its own statement. A
// statement that has no slot by then is dead.
package liveness

import (
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/offheap"
)

// blockSize consecutive identifiers have one owner.
const blockSize = 1 << kernel.BlockBits

// Nobody is the owner of a block whose identifiers only stand for others.
const Nobody = ^uint32(0)

// An entry of a table is a slot, zero, or one of these.
const (
	dropped = -1 // nobody reads its adjoint, so it never gets a slot
	wanted  = -2 // it gets one even if it was made before the range
)

// A Table has an entry for each identifier. It is set up by one goroutine. After
// that each worker writes only the entries of the blocks that it owns.
type Table struct {
	memory  offheap.Block
	entries []int32
	blocks  []block
}

type block struct {
	owner uint32
	page  int32 // its first slot, once it has one
	ends  int32 // identifiers whose adjoints no statement takes; they keep the page

	// Strips add to runs of adjoints. So a block that they make or read is paged:
	// its identifiers get consecutive slots, all at once.
	paged bool
	mixed bool // it has more than the results of strips
}

// NewTable returns one for blocks with the given owners. Call Free on it.
func NewTable(owners []uint32) (*Table, error) {
	n := len(owners) * blockSize
	memory, err := offheap.Alloc(4 * n)
	if err != nil {
		return nil, err
	}
	t := &Table{memory: memory, blocks: make([]block, len(owners))}
	t.entries = unsafe.Slice((*int32)(unsafe.Pointer(&memory.Bytes[0])), n) // offheap has only bytes and floats
	for i, owner := range owners {
		t.blocks[i].owner = owner
	}
	return t, nil
}

// Free releases the table's memory.
func (t *Table) Free() { t.memory.Free() }

// Inputs declares the identifiers from lo up to hi, all in one block, inputs
// that nobody wants so far.
func (t *Table) Inputs(lo, hi uint32) {
	for i := range t.entries[lo:hi] {
		t.entries[int(lo)+i] = dropped
	}
	t.blocks[lo/blockSize].ends += int32(hi - lo)
}

// Results undoes Inputs, for the results of an external function.
func (t *Table) Results(lo, hi uint32) {
	clear(t.entries[lo:hi])
	t.blocks[lo/blockSize].ends -= int32(hi - lo)
}

// IsInput reports whether Inputs has declared id one, or Want has been called for it.
func (t *Table) IsInput(id uint32) bool { return t.entries[id] < 0 }

// Want keeps the adjoint of an input, or of a value from before the range.
func (t *Table) Want(id uint32) {
	t.entries[id] = wanted
	t.blocks[id/blockSize].ends++
}

// Statements declares that the block of id has more than the results of strips.
func (t *Table) Statements(id uint32) { t.blocks[id/blockSize].mixed = true }

// Strip declares the blocks that a strip makes and reads.
func (t *Table) Strip(s kernel.Strip) {
	for _, runs := range [...][]kernel.Run{s.Read(), s.Written()} {
		for _, run := range runs {
			for block := range blocksOf(run) {
				t.blocks[block].paged = true
			}
		}
	}
}

// blocksOf yields the blocks of a run's identifiers, and how many of them in a row are in each.
func blocksOf(run kernel.Run) func(yield func(block uint32, n int) bool) {
	return func(yield func(uint32, int) bool) {
		for i, n := 0, 1; i < int(run.Count) && run.ID != 0; i += n {
			id := run.Identifier(i)
			if run.Step == 1 {
				n = min(int(run.Count)-i, blockSize-int(id%blockSize))
			}
			if !yield(id/blockSize, n) {
				return
			}
		}
	}
}

// Page returns the owner of a block, and its first slot or zero if it has no page.
func (t *Table) Page(block int) (owner uint32, first int32) {
	return t.blocks[block].owner, t.blocks[block].page
}
