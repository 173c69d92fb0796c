//go:build !race && !purego

#include "textflag.h"

// BEGIN takes the arguments that the two functions share. It leaves the reference
// in each lane of Y5, and in Y6 the order that picks identifiers out of references.
#define BEGIN \
	MOVQ         values+0(FP), DI;       \
	MOVQ         ids+8(FP), BX;          \
	MOVQ         x_base+16(FP), DX;      \
	MOVQ         x_len+24(FP), R12;      \
	MOVQ         index_base+40(FP), SI;  \
	MOVQ         index_len+48(FP), CX;   \
	VPBROADCASTQ ref+64(FP), Y5;         \
	MOVQ         $0x06040200, AX;        \
	VMOVQ        AX, X6;                 \
	VPMOVZXBD    X6, Y6;                 \
	ANDQ         $-4, CX;                \
	XORQ         AX, AX

#define PLACE(i, r) \
	MOVQ (8*i)(SI)(AX*8), r; \
	CMPQ r, R12;             \
	JAE  done;               \
	ADDQ r, r

// FETCH leaves four values in Y0 and their references in Y2.
#define FETCH \
	PLACE(0, R8);                        \
	PLACE(1, R9);                        \
	PLACE(2, R10);                       \
	PLACE(3, R11);                       \
	VMOVDQU     (DX)(R8*8), X0;          \
	VMOVDQU     (DX)(R9*8), X1;          \
	VINSERTI128 $1, (DX)(R10*8), Y0, Y0; \
	VINSERTI128 $1, (DX)(R11*8), Y1, Y1; \
	VPUNPCKHQDQ Y1, Y0, Y2;              \
	VPUNPCKLQDQ Y1, Y0, Y0

// NAME stores the identifiers, if the top bit of each lane of Y3 is set.
#define NAME \
	VMOVMSKPD Y3, R13;    \
	CMPL      R13, $15;   \
	JNE       done;       \
	VPERMD    Y2, Y6, Y2; \
	VMOVDQU   X2, (BX)(AX*4)

// func gatherVectors(values *float64, ids *uint32, x []Pair, index []int, ref uint64) int
TEXT ·gatherVectors(SB), NOSPLIT, $0-80
	BEGIN

loop:
	FETCH
	VPCMPEQD Y5, Y2, Y3
	NAME
	VMOVDQU  Y0, (DI)(AX*8)
	ADDQ     $4, AX
	CMPQ     AX, CX
	JLT      loop

done:
	VZEROUPPER
	MOVQ AX, ret+72(FP)
	RET

// func incrementVectors(values *float64, ids *uint32, x []Pair, index []int, ref uint64) int
TEXT ·incrementVectors(SB), NOSPLIT, $0-80
	BEGIN
	MOVQ      $0x03020100, R8
	VMOVQ     R8, X7
	VPMOVZXBQ X7, Y7
	VPADDQ    Y5, Y7, Y7 // the next four references
	VPCMPEQQ  Y8, Y8, Y8
	VPSLLQ    $2, Y8, Y8 // minus four
	VPXOR     Y9, Y9, Y9

loop:
	FETCH
	VPCMPEQD Y5, Y2, Y3
	VPCMPEQQ Y9, Y2, Y4
	VPOR     Y4, Y3, Y3

	// No place may come twice among the four.
	VMOVDQU  (SI)(AX*8), Y10
	VPERMQ   $0x39, Y10, Y11
	VPERMQ   $0x4e, Y10, Y12
	VPCMPEQQ Y10, Y11, Y11
	VPCMPEQQ Y10, Y12, Y12
	VPOR     Y11, Y12, Y12
	VPANDN   Y3, Y12, Y3
	NAME

	VADDPD       (DI)(AX*8), Y0, Y0
	VPUNPCKHQDQ  Y7, Y0, Y1
	VPUNPCKLQDQ  Y7, Y0, Y0
	VMOVDQU      X0, (DX)(R8*8)
	VMOVDQU      X1, (DX)(R9*8)
	VEXTRACTI128 $1, Y0, (DX)(R10*8)
	VEXTRACTI128 $1, Y1, (DX)(R11*8)
	VPSUBQ       Y8, Y7, Y7
	ADDQ         $4, AX
	CMPQ         AX, CX
	JLT          loop

done:
	VZEROUPPER
	MOVQ AX, ret+72(FP)
	RET
