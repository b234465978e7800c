//go:build !purego

#include "textflag.h"

#define AT_MOST $2
#define AT_LEAST $13

// QUARTER keeps in met those of four boxes that reach from Y4 to Y5.
#define QUARTER(offset, met) \
	VCMPPD AT_LEAST, offset(SI), Y5, Y6; \
	VCMPPD AT_MOST, offset(DI), Y4, Y7;  \
	VANDPD Y6, Y7, Y6;                   \
	VANDPD Y6, met, met

#define APPEND(met) \
	VMOVMSKPD met, BX; \
	SHLL      $4, AX;  \
	ORL       BX, AX

// func overlapsAVX2(lows, highs, lo, hi *float64, dim int) uint32
TEXT ·overlapsAVX2(SB), NOSPLIT, $0-44
	MOVQ     lows+0(FP), SI
	MOVQ     highs+8(FP), DI
	MOVQ     lo+16(FP), AX
	MOVQ     hi+24(FP), BX
	MOVQ     dim+32(FP), CX
	VPCMPEQD Y0, Y0, Y0
	VMOVAPD  Y0, Y1
	VMOVAPD  Y0, Y2
	VMOVAPD  Y0, Y3

axis:
	VBROADCASTSD (AX), Y4
	VBROADCASTSD (BX), Y5
	QUARTER(0, Y0)
	QUARTER(32, Y1)
	QUARTER(64, Y2)
	QUARTER(96, Y3)
	ADDQ         $256, SI
	ADDQ         $256, DI
	ADDQ         $8, AX
	ADDQ         $8, BX
	DECQ         CX
	JNE          axis

	VMOVMSKPD Y3, AX
	APPEND(Y2)
	APPEND(Y1)
	APPEND(Y0)
	VZEROUPPER
	MOVL      AX, ret+40(FP)
	RET
