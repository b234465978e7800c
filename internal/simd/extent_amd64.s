//go:build !purego

#include "textflag.h"

// FOLD leaves op over the lanes of v and w in each lane of v.
#define FOLD(op, v, w) \
	op         w, v, v;     \
	VPERM2F128 $1, v, v, w; \
	op         w, v, v;     \
	VPERMILPD  $5, v, w;    \
	op         w, v, v

// Y0 and Y1 have the least products of the two halves of a pack, and Y2 and Y3 the greatest.
// func extentAVX2(packs *float64, floats int, dir *float64, dim int) (least, greatest float64)
TEXT ·extentAVX2(SB), NOSPLIT, $0-48
	MOVQ         packs+0(FP), SI
	MOVQ         floats+8(FP), DI
	MOVQ         dir+16(FP), DX
	MOVQ         dim+24(FP), CX
	LEAQ         (SI)(DI*8), DI
	MOVQ         $0x7ff0000000000000, AX
	VMOVQ        AX, X0
	VBROADCASTSD X0, Y0
	VMOVAPD      Y0, Y1
	VXORPD       Y2, Y2, Y2
	VSUBPD       Y0, Y2, Y2
	VMOVAPD      Y2, Y3

pack:
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	XORQ   BX, BX

axis:
	VBROADCASTSD (DX)(BX*8), Y6
	VMULPD       (SI), Y6, Y7
	VMULPD       32(SI), Y6, Y8
	VADDPD       Y7, Y4, Y4
	VADDPD       Y8, Y5, Y5
	ADDQ         $64, SI
	INCQ         BX
	CMPQ         BX, CX
	JLT          axis

	VMINPD Y0, Y4, Y0
	VMINPD Y1, Y5, Y1
	VMAXPD Y2, Y4, Y2
	VMAXPD Y3, Y5, Y3
	CMPQ   SI, DI
	JCS    pack

	FOLD(VMINPD, Y0, Y1)
	FOLD(VMAXPD, Y2, Y3)
	VMOVSD X0, least+32(FP)
	VMOVSD X2, greatest+40(FP)
	VZEROUPPER
	RET
