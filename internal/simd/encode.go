package simd

import "encoding/binary"

// This file writes x86-64 machine code, with the three-byte VEX prefix throughout.

const registers = 16

// The code finds its memory through these registers.
const (
	slotsBase = 2 // DX
	rowsEnd   = 3 // BX
	sumsBase  = 6 // SI
	rowsBase  = 7 // DI
)

// An operand is a vector register, or memory at an offset from a base.
type operand struct {
	inMemory bool
	register int // or the base
	offset   int
}

// An opcode is an instruction on packed doubles.
type opcode struct {
	table, code byte
	immediate   []byte
	commutes    bool
	lanes       int // 1 or 2 if it takes less than a whole vector
}

func (op opcode) onLanes(n int) opcode {
	op.lanes = n
	return op
}

// spread loads a number into so many lanes: VMOVSD, VMOVDDUP or VBROADCASTSD.
func spread(lanes int) opcode {
	switch lanes {
	case 1:
		return load.onLanes(1)
	case 2:
		return opcode{table: 1, code: 0x12}.onLanes(1)
	}
	return opcode{table: 2, code: 0x19}
}

var (
	load  = opcode{table: 1, code: 0x10} // VMOVUPD
	store = opcode{table: 1, code: 0x11}
	test  = opcode{table: 2, code: 0x17} // VPTEST

	opcodes = map[Op]opcode{
		Sqrt: {1, 0x51, nil, false, 0}, Add: {1, 0x58, nil, true, 0}, Sub: {1, 0x5c, nil, false, 0},
		Mul: {1, 0x59, nil, true, 0}, Div: {1, 0x5e, nil, false, 0}, Least: {1, 0x5d, nil, false, 0},
		And: {1, 0x54, nil, true, 0}, AndNot: {1, 0x55, nil, false, 0}, Or: {1, 0x56, nil, true, 0}, Xor: {1, 0x57, nil, true, 0},
		Equal: {1, 0xc2, []byte{0}, true, 0}, Less: {1, 0xc2, []byte{1}, false, 0}, LessOrEqual: {1, 0xc2, []byte{2}, false, 0},
		Unordered: {1, 0xc2, []byte{3}, true, 0}, Unequal: {1, 0xc2, []byte{4}, true, 0},
	}
)

// blend is VBLENDVPD, which takes its last operand where the mask is set.
func blend(mask int) opcode { return opcode{table: 3, code: 0x4b, immediate: []byte{byte(mask << 4)}} }

var (
	entry = []byte{0xf3, 0x0f, 0x1e, 0xfa} // ENDBR64, for processors that check indirect calls
	exit  = []byte{0xc3}                   // RET
)

// encode appends to = first op second. With one source, first is 0.
func encode(code []byte, op opcode, to, first int, second operand) []byte {
	const wide, doubles, oneDouble = 1 << 2, 1, 3
	size := byte(wide | doubles)
	switch op.lanes {
	case 1:
		size = oneDouble
	case 2:
		size = doubles
	}
	extensions := byte(to>>3<<7 | second.register>>3<<5)
	code = append(code, 0xc4, ^extensions&0xe0|op.table, byte(^first&15)<<3|size, op.code)
	return append(encodeOperands(code, to, second), op.immediate...)
}

func encodeOperands(code []byte, to int, from operand) []byte {
	registers := byte(to&7<<3 | from.register&7)
	if !from.inMemory {
		return append(code, 0xc0|registers)
	}
	if code = append(code, 0x80|registers); from.register&7 == 4 {
		code = append(code, 0x24) // R12 is a base only by way of this byte
	}
	return binary.LittleEndian.AppendUint32(code, uint32(from.offset))
}

// These are instructions on 64-bit integers.
const moveInteger, addInteger, multiplyInteger, compareInteger, loadAddress = "\x8b", "\x03", "\x0f\xaf", "\x3b", "\x8d"

func encodeInteger(code []byte, op string, to int, from operand) []byte {
	code = append(code, byte(0x48|to>>3<<2|from.register>>3))
	return encodeOperands(append(code, op...), to, from)
}

// jumpIfUnequal appends a jump to an index of the code.
func jumpIfUnequal(code []byte, to int) []byte {
	return binary.LittleEndian.AppendUint32(append(code, 0x0f, 0x85), uint32(to-len(code)-6))
}

// encodePrefetch appends PREFETCHT0.
func encodePrefetch(code []byte, at operand) []byte {
	return encodeOperands(append(code, byte(0x40|at.register>>3), 0x0f, 0x18), 1, at)
}
