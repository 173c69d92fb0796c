//go:build !race && !purego

#include "textflag.h"

// ARG adds the partial at SI, times the seed in X0, to its argument's adjoint.
#define ARG \
	MOVL  8(SI), DX;      \
	MOVSD (SI), X1;       \
	MULSD X0, X1;         \
	ADDSD (DI)(DX*8), X1; \
	MOVSD X1, (DI)(DX*8)

// The two lines that a statement prefetches do not cover so many arguments.
#define LONG 11

// What this has over the Go loop is the prefetch of the backward stream.
//
// func Reverse(end unsafe.Pointer, adjoints []float64, first, count int)
TEXT ·Reverse(SB), NOSPLIT, $0-48
	MOVQ end+0(FP), SI
	MOVQ adjoints_base+8(FP), DI
	MOVQ first+32(FP), BX
	MOVQ count+40(FP), AX
	ADDQ BX, AX
	MOVQ $0xffdfffffffffffff, R9 // 2*bits-1 is below this for finite nonzero numbers

statement:
	DECQ       AX
	CMPQ       AX, BX
	JLT        done
	DECQ       SI
	MOVBQZX    (SI), CX
	PREFETCHT0 -2048(SI)
	PREFETCHT0 -2112(SI)
	TESTQ      CX, CX
	JZ         statement
	MOVQ       (DI)(AX*8), R8
	MOVSD      (DI)(AX*8), X0
	MOVQ       $0, (DI)(AX*8)
	LEAQ       -1(R8)(R8*1), R10
	CMPQ       R10, R9
	JAE        special
	CMPQ       CX, $LONG
	JAE        long

	PCALIGN $32

finite:
	SUBQ $12, SI
	ARG
	DECQ CX
	JNZ  finite
	JMP  statement

	PCALIGN $32

long:
	PREFETCHT0 -2048(SI)
	SUBQ       $12, SI
	ARG
	SUBQ       $12, SI
	ARG
	SUBQ       $12, SI
	ARG
	SUBQ       $12, SI
	ARG
	SUBQ       $4, CX
	CMPQ       CX, $4
	JA         long
	JMP        finite

special:
	ADDQ R8, R8
	JNZ  nonfinite
	LEAQ (CX)(CX*2), CX
	SHLQ $2, CX
	SUBQ CX, SI
	JMP  statement

nonfinite:
	SUBQ $12, SI
	MOVQ (SI), R8
	ADDQ R8, R8
	JZ   skipped
	ARG

skipped:
	DECQ CX
	JNZ  nonfinite
	JMP  statement

done:
	RET
