//go:build !purego

#include "textflag.h"

#define LESS $1

// markBelowAVX2 takes a multiple of eight values, and writes a byte for each eight.
TEXT ·markBelowAVX2(SB), NOSPLIT, $0-32
	MOVQ         values+0(FP), SI
	MOVQ         n+8(FP), CX
	MOVQ         marks+16(FP), DI
	VBROADCASTSD pivot+24(FP), Y1
	JMP          test

eight:
	VMOVUPD   (SI), Y0
	VMOVUPD   32(SI), Y2
	VCMPPD    LESS, Y1, Y0, Y0
	VCMPPD    LESS, Y1, Y2, Y2
	VMOVMSKPD Y0, AX
	VMOVMSKPD Y2, BX
	SHLL      $4, BX
	ORL       BX, AX
	MOVB      AX, (DI)
	INCQ      DI
	ADDQ      $64, SI

test:
	SUBQ $8, CX
	JGE  eight
	VZEROUPPER
	RET

// BELOW4 adds the marks of four values, from the given lane on, to the mask in AX.
#define BELOW4(lane) \
	VMOVUPD   (8*lane)(SI), Y0; \
	VCMPPD    LESS, Y1, Y0, Y0; \
	VMOVMSKPD Y0, BX;           \
	SHLL      $lane, BX;        \
	ORL       BX, AX

// belowAVX2 keeps its mask in a register. A load of four bytes that were stored one by one would stall.
TEXT ·belowAVX2(SB), NOSPLIT, $0-20
	MOVQ         column+0(FP), SI
	VBROADCASTSD pivot+8(FP), Y1
	XORL         AX, AX
	BELOW4(0)
	BELOW4(4)
	BELOW4(8)
	BELOW4(12)
	BELOW4(16)
	BELOW4(20)
	BELOW4(24)
	BELOW4(28)
	MOVL         AX, mask+16(FP)
	VZEROUPPER
	RET

// spanAVX2 takes at least four values. It starts with the last four, which the others may overlap.
TEXT ·spanAVX2(SB), NOSPLIT, $0-32
	MOVQ    values+0(FP), SI
	MOVQ    n+8(FP), CX
	LEAQ    -32(SI)(CX*8), DI
	VMOVUPD (DI), Y1
	VMOVAPD Y1, Y2

four:
	VMINPD (SI), Y1, Y1
	VMAXPD (SI), Y2, Y2
	ADDQ   $32, SI
	CMPQ   SI, DI
	JCS    four

	VEXTRACTF128 $1, Y1, X3
	VEXTRACTF128 $1, Y2, X4
	VMINPD       X3, X1, X1
	VMAXPD       X4, X2, X2
	VPERMILPD    $1, X1, X3
	VPERMILPD    $1, X2, X4
	VMINPD       X3, X1, X1
	VMAXPD       X4, X2, X2
	VMOVSD       X1, lo+16(FP)
	VMOVSD       X2, hi+24(FP)
	VZEROUPPER
	RET
