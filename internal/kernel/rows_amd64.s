//go:build !race && !purego

#include "textflag.h"

// Each loop takes sixteen elements at a time, and ends with the last sixteen, which
// may overlap those before. What a short row costs is mostly mispredicted branches.

// The processor's own prefetching stops at the end of every small page.
#define AHEAD 4096

#define FOUR(STEP) STEP(0, Y8); STEP(1, Y9); STEP(2, Y10); STEP(3, Y11)

// REFS takes a reference in R8, a step in R9 and a length in CX, which it turns into
// the index of the last sixteen. It leaves four references in Y4, in the order 0, 2, 1, 3
// that unpacking gives, the first four of the last sixteen in Y7, and four steps in each lane of Y5.
#define REFS \
	LEAQ         (R8)(R9*2), R10; \
	VMOVQ        R8, X4;          \
	VPINSRQ      $1, R10, X4, X4; \
	VMOVQ        R9, X5;          \
	VPBROADCASTQ X5, Y5;          \
	VPADDQ       X5, X4, X6;      \
	VINSERTI128  $1, X6, Y4, Y4;  \
	VPSLLQ       $2, Y5, Y5;      \
	SUBQ         $16, CX;         \
	IMULQ        CX, R9;          \
	VMOVQ        R9, X7;          \
	VPBROADCASTQ X7, Y7;          \
	VPADDQ       Y4, Y7, Y7

// UNZIP gathers in Y3 the bits in which a reference is not the one expected.
#define UNZIP(i, values) \
	PREFETCHT0  (AHEAD+64*i)(SI); \
	VMOVDQU     (64*i)(SI), Y0;   \
	VMOVDQU     (64*i+32)(SI), Y1; \
	VPUNPCKHQDQ Y1, Y0, Y2;       \
	VPXOR       Y4, Y2, Y2;       \
	VPOR        Y2, Y3, Y3;       \
	VPADDQ      Y5, Y4, Y4;       \
	VPUNPCKLQDQ Y1, Y0, Y0;       \
	VPERMQ      $0xd8, Y0, values

#define ZIP(i, values) \
	PREFETCHT0  (AHEAD+64*i)(DI);               \
	VPERMQ      $0xd8, (32*i)(SI)(AX*8), values; \
	VPUNPCKLQDQ Y4, values, Y1;                 \
	VPUNPCKHQDQ Y4, values, Y2;                 \
	VMOVDQU     Y1, (64*i)(DI);                 \
	VMOVDQU     Y2, (64*i+32)(DI);              \
	VPADDQ      Y5, Y4, Y4

#define LOAD(i, values)  VMOVUPD (32*i)(SI)(AX*8), values
#define ADD(i, values)   VADDPD (32*i)(DI)(AX*8), values, values
#define STORE(i, values) VMOVUPD values, (32*i)(DI)(AX*8)
#define CLEAR(i, values) VMOVUPD Y1, (32*i)(SI)(AX*8)

// SPARE and RESTORE hold the last sixteen while the loop changes what they overlap.
#define SPARE   VMOVAPD Y8, Y4; VMOVAPD Y9, Y5; VMOVAPD Y10, Y6; VMOVAPD Y11, Y7
#define RESTORE VMOVAPD Y4, Y8; VMOVAPD Y5, Y9; VMOVAPD Y6, Y10; VMOVAPD Y7, Y11

// func unzipVectors(dst []float64, src *Pair, ref, step uint64) int
TEXT ·unzipVectors(SB), NOSPLIT, $0-56
	MOVQ  dst_base+0(FP), DI
	MOVQ  dst_len+8(FP), CX
	MOVQ  src+24(FP), SI
	MOVQ  ref+32(FP), R8
	MOVQ  step+40(FP), R9
	REFS
	LEAQ  (SI)(CX*8), DX
	LEAQ  (DX)(CX*8), DX
	VPXOR Y3, Y3, Y3
	XORQ  AX, AX

loop:
	FOUR(UNZIP)
	VPTEST  Y3, Y3
	JNZ     done
	FOUR(STORE)
	ADDQ    $256, SI
	ADDQ    $16, AX
	CMPQ    AX, CX
	JLT     loop
	MOVQ    DX, SI
	VMOVDQA Y7, Y4
	FOUR(UNZIP)
	VPTEST  Y3, Y3
	JNZ     done
	MOVQ    CX, AX
	FOUR(STORE)
	ADDQ    $16, AX

done:
	VZEROUPPER
	MOVQ AX, ret+48(FP)
	RET

// func zipVectors(dst *Pair, src []float64, ref, step uint64)
TEXT ·zipVectors(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ src_base+8(FP), SI
	MOVQ src_len+16(FP), CX
	MOVQ ref+32(FP), R8
	MOVQ step+40(FP), R9
	REFS
	LEAQ (DI)(CX*8), DX
	LEAQ (DX)(CX*8), DX
	XORQ AX, AX

loop:
	FOUR(ZIP)
	ADDQ    $256, DI
	ADDQ    $16, AX
	CMPQ    AX, CX
	JLT     loop
	MOVQ    CX, AX
	MOVQ    DX, DI
	VMOVDQA Y7, Y4
	FOUR(ZIP)
	VZEROUPPER
	RET

// func takeVectors(dst, src []float64)
TEXT ·takeVectors(SB), NOSPLIT, $0-48
	MOVQ   dst_base+0(FP), DI
	MOVQ   src_base+24(FP), SI
	MOVQ   src_len+32(FP), CX
	VXORPD Y1, Y1, Y1
	SUBQ   $16, CX
	MOVQ   CX, AX
	FOUR(LOAD)
	SPARE
	XORQ   AX, AX

loop:
	FOUR(LOAD)
	FOUR(STORE)
	FOUR(CLEAR)
	ADDQ $16, AX
	CMPQ AX, CX
	JLT  loop
	MOVQ CX, AX
	RESTORE
	FOUR(STORE)
	FOUR(CLEAR)
	VZEROUPPER
	RET

// func drainVectors(dst, src []float64)
TEXT ·drainVectors(SB), NOSPLIT, $0-48
	MOVQ   dst_base+0(FP), DI
	MOVQ   src_base+24(FP), SI
	MOVQ   src_len+32(FP), CX
	VXORPD Y1, Y1, Y1
	SUBQ   $16, CX
	MOVQ   CX, AX
	FOUR(LOAD)
	FOUR(ADD)
	SPARE
	XORQ   AX, AX

loop:
	FOUR(LOAD)
	FOUR(ADD)
	FOUR(STORE)
	FOUR(CLEAR)
	ADDQ $16, AX
	CMPQ AX, CX
	JLT  loop
	MOVQ CX, AX
	RESTORE
	FOUR(STORE)
	FOUR(CLEAR)
	VZEROUPPER
	RET

// func copyVectors(dst, src []float64)
TEXT ·copyVectors(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ src_len+32(FP), CX
	SUBQ $16, CX
	XORQ AX, AX

loop:
	FOUR(LOAD)
	FOUR(STORE)
	ADDQ $16, AX
	CMPQ AX, CX
	JLT  loop
	MOVQ CX, AX
	FOUR(LOAD)
	FOUR(STORE)
	VZEROUPPER
	RET

// func consecutiveVectors(ids *uint32, n int) int
TEXT ·consecutiveVectors(SB), NOSPLIT, $0-24
	MOVQ         ids+0(FP), SI
	MOVQ         n+8(FP), CX
	MOVQ         $0x0706050403020100, AX
	VMOVQ        AX, X0
	VPMOVZXBD    X0, Y0
	VPBROADCASTD (SI), Y1
	VPADDD       Y1, Y0, Y0 // the next eight, if they are consecutive
	VPCMPEQD     Y1, Y1, Y1
	VPSLLD       $3, Y1, Y1 // minus eight
	ANDQ         $-8, CX
	XORQ         AX, AX

loop:
	VPXOR  (SI)(AX*4), Y0, Y2
	VPTEST Y2, Y2
	JNZ    done
	VPSUBD Y1, Y0, Y0
	ADDQ   $8, AX
	CMPQ   AX, CX
	JLT    loop

done:
	VZEROUPPER
	MOVQ AX, ret+16(FP)
	RET

// func Prefetch(p unsafe.Pointer, offset, bytes int)
TEXT ·Prefetch(SB), NOSPLIT, $0-24
	MOVQ p+0(FP), SI
	ADDQ offset+8(FP), SI
	MOVQ bytes+16(FP), CX

loop:
	PREFETCHT1 (SI)
	ADDQ       $64, SI
	SUBQ       $64, CX
	JGE        loop
	RET
