//go:build linux && !race && !purego

#include "textflag.h"

// The frame is 256 slots of 32 bytes, and room to align them.
//
// func iterate(code *byte, n int, rows, sums *float64, args []float64) bool
TEXT ·iterate(SB), 0, $8224-57
	LEAQ     31(SP), DX
	ANDQ     $-32, DX
	VXORPD   Y0, Y0, Y0
	VMOVAPD  Y0, (DX)
	VMOVAPD  Y0, 32(DX)
	VPCMPEQQ Y0, Y0, Y0
	VPSLLQ   $63, Y0, Y0
	VMOVAPD  Y0, 64(DX)

	MOVQ args_base+32(FP), SI
	MOVQ args_len+40(FP), CX
	LEAQ 96(DX), DI
	JMP  next

broadcast:
	VBROADCASTSD (SI), Y0
	VMOVAPD      Y0, (DI)
	ADDQ         $8, SI
	ADDQ         $32, DI

next:
	DECQ CX
	JGE  broadcast

	MOVQ code+0(FP), AX
	MOVQ n+8(FP), CX
	MOVQ rows+16(FP), DI
	MOVQ sums+24(FP), SI

	MOVQ CX, BX
	ANDQ $-4, BX
	LEAQ (DI)(BX*8), BX
	CALL AX

	ANDQ $3, CX
	JZ   done
	LEAQ -32(DI)(CX*8), DI
	LEAQ -32(SI)(CX*8), SI
	LEAQ 32(DI), BX
	CALL AX

done:
	VMOVAPD (DX), Y0
	VPTEST  Y0, Y0
	SETEQ   ret+56(FP)
	VZEROUPPER
	RET

// func stream(code *byte, frame *uintptr, partials *float64) int
TEXT ·stream(SB), NOSPLIT, $0-32
	MOVQ     code+0(FP), AX
	MOVQ     frame+8(FP), DX
	MOVQ     partials+16(FP), SI
	VPCMPEQQ Y0, Y0, Y0
	VPSLLQ   $63, Y0, Y0
	VMOVAPD  Y0, 64(DX)          // the slot before it stays zero
	XORQ     BX, BX
	CALL     AX
	VZEROUPPER
	MOVQ     BX, ret+24(FP)
	RET
