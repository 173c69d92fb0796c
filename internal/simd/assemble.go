package simd

import (
	"errors"
	"math"
	"slices"
)

// The caller's frame has slots of one vector each: these, then the arguments,
// and then the values that have had to leave their registers.
const (
	failSlot = iota
	zeroSlot
	signSlot
	firstArgSlot

	slots         = 256 // as in the frame of iterate
	lanesOfVector = 4
)

// A layout is what a kernel needs besides its code.
type layout struct {
	rows, sums, args int   // how many of each it uses
	reach            int   // the greatest offset in a row
	puts             []int // rows
	totals           []int // rows of the sums that hold the terms of their first element
	extras           []extra
}

// An extra is a further row of the sums, which is added to another afterwards.
// Vectors that overlap earlier stores would wait for those.
type extra struct {
	row, offset int
	total       bool
}

// An assembler keeps each value in a register for as long as it can, and gives up
// the one that is needed last.
type assembler struct {
	layout
	program   Program
	rowLength int
	code      []byte

	uses    [][]int // by value, those still to come
	homes   []operand
	holds   [registers]int // a value, or -1
	free    []int          // slots
	written map[int]bool   // rows of the sums
	named   int            // one more than the last of those

	reserved int         // the last so many registers are for a flow's fixed cells
	wanted   map[int]int // the one of those in which a value is to end up
}

var errTooLarge = errors.New("simd: the program needs too many values at once")

// assemble returns a loop that takes four iterations at a time, until rowsBase comes to rowsEnd.
func assemble(p Program, rowLength int) ([]byte, layout, error) {
	a := newAssembler(p, rowLength)
	if err := a.body(a.instruction); err != nil {
		return nil, layout{}, err
	}
	a.sums = a.named + len(a.extras)
	for _, base := range [...]int{rowsBase, sumsBase} {
		a.code = encodeInteger(a.code, loadAddress, base, operand{true, base, 8 * lanesOfVector})
	}
	a.code = jumpIfUnequal(encodeInteger(a.code, compareInteger, rowsBase, operand{register: rowsEnd}), len(entry))
	return append(a.code, exit...), a.layout, nil
}

func newAssembler(p Program, rowLength int) *assembler {
	a := &assembler{
		program: p, rowLength: rowLength, code: slices.Clone(entry),
		uses: make([][]int, len(p)), homes: make([]operand, len(p)), written: map[int]bool{},
	}
	for i, in := range p {
		for _, v := range in.Values() {
			a.uses[v] = append(a.uses[v], i)
		}
		switch in.Op {
		case Arg:
			a.args = max(a.args, in.Operands[0]+1)
		case Sum, Total, Note:
			a.named = max(a.named, in.Operands[1]+1)
		}
	}
	for slot := slots - 1; slot >= firstArgSlot+a.args; slot-- {
		a.free = append(a.free, slot)
	}
	for r := range a.holds {
		a.holds[r] = -1
	}
	return a
}

func (a *assembler) body(instruction func(int)) error {
	for i := range a.program {
		if len(a.free) < 4 { // as many as one instruction can take
			return errTooLarge
		}
		instruction(i)
	}
	return nil
}

func slot(i int) operand { return operand{true, slotsBase, 8 * lanesOfVector * i} }

func (a *assembler) element(base, row, offset int) operand {
	if a.reach = max(a.reach, offset); base == rowsBase {
		a.rows = max(a.rows, row+1)
	}
	return operand{true, base, 8 * (row*a.rowLength + offset)}
}

func (a *assembler) instruction(i int) {
	in := &a.program[i]
	x, y, z := in.Operands[0], in.Operands[1], in.Operands[2]
	switch in.Op {
	case Get:
		a.homes[i] = a.element(rowsBase, x, y)
	case Arg:
		a.homes[i] = slot(firstArgSlot + x)
	case Zero:
		a.homes[i] = slot(zeroSlot)
	case Sign:
		a.homes[i] = slot(signSlot)
	case Sqrt:
		a.compute(i, opcodes[Sqrt], 0, a.place(x))
	case Pick:
		mask, otherwise := a.register(x), a.register(z)
		a.compute(i, blend(mask), otherwise, a.place(y))
	case Put:
		a.puts = append(a.puts, y)
		a.store(i, a.register(x), a.element(rowsBase, y, 0))
	case Sum, Total:
		if in.Op == Total && !a.written[y] {
			a.totals = append(a.totals, y)
		} else if a.written[y] {
			a.extras = append(a.extras, extra{y, z, in.Op == Total})
			a.reach, y, z = max(a.reach, z), a.named+len(a.extras)-1, 0
		}
		a.written[y] = true
		a.store(i, a.register(x), a.element(sumsBase, y, z))
	case Note:
		a.store(i, a.register(x), a.element(sumsBase, y, 0))
	case Fail:
		a.compute(i, opcodes[Or], a.register(x), slot(failSlot))
		a.code = encode(a.code, store, a.register(i), 0, slot(failSlot))
	default:
		op := opcodes[in.Op]
		if op.commutes && a.place(x).inMemory {
			x, y = y, x
		}
		first := a.register(x)
		a.compute(i, op, first, a.place(y))
	}
}

func (a *assembler) store(i, from int, to operand) {
	a.code = encode(a.code, store, from, 0, to)
	a.free = append(a.free, a.retire(i)...)
}

// compute may put the result in the register of an operand.
func (a *assembler) compute(i int, op opcode, first int, second operand) {
	freed := a.retire(i)
	to, ok := a.wanted[i]
	if !ok || a.busy(to) {
		to = a.vacate()
	}
	a.code, a.holds[to] = encode(a.code, op, to, first, second), i
	a.free = append(a.free, freed...) // only now, as the instruction may have read one
}

// retire ends the uses of its operands by an instruction, and returns the slots
// that are no longer needed.
func (a *assembler) retire(i int) (freed []int) {
	for _, v := range a.program[i].Values() {
		a.uses[v] = a.uses[v][1:]
		if len(a.uses[v]) == 0 && (a.program[v].Op < Get || a.program[v].Op > Sign) && a.homes[v].inMemory {
			freed = append(freed, a.homes[v].offset/(8*lanesOfVector))
		}
	}
	return freed
}

func (a *assembler) place(v int) operand {
	if r := slices.Index(a.holds[:], v); r >= 0 {
		return operand{register: r}
	}
	return a.homes[v]
}

func (a *assembler) register(v int) int {
	at := a.place(v)
	if !at.inMemory {
		return at.register
	}
	r := a.vacate()
	a.code, a.holds[r] = encode(a.code, load, r, 0, at), v
	return r
}

func (a *assembler) busy(r int) bool { return a.holds[r] >= 0 && len(a.uses[a.holds[r]]) > 0 }

// vacate returns a register whose value is needed no more, or is now at home too.
func (a *assembler) vacate() (r int) {
	next := func(r int) int {
		if a.busy(r) {
			return a.uses[a.holds[r]][0]
		}
		return math.MaxInt
	}
	for other := range registers - a.reserved {
		if next(other) > next(r) {
			r = other
		}
	}
	if v := a.holds[r]; next(r) != math.MaxInt && !a.homes[v].inMemory {
		last := len(a.free) - 1
		a.homes[v], a.free = slot(a.free[last]), a.free[:last]
		a.code = encode(a.code, store, r, 0, a.homes[v])
	}
	return r
}
