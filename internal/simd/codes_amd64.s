//go:build !purego

#include "textflag.h"

// EIGHT shifts into AX the bits of eight codes. AVX2 cannot order unsigned numbers, so a
// difference counts as within the width if it is the lesser of the two.
#define EIGHT(offset) \
	VMOVDQU   offset(SI), Y2; \
	VPSUBD    Y0, Y2, Y2;     \
	VPMINUD   Y1, Y2, Y3;     \
	VPCMPEQD  Y2, Y3, Y3;     \
	VMOVMSKPS Y3, BX;         \
	SHLL      $8, AX;         \
	ORL       BX, AX

// func codesWithinAVX2(codes *[32]uint32, lo, width uint32) uint32
TEXT ·codesWithinAVX2(SB), NOSPLIT, $0-20
	MOVQ         codes+0(FP), SI
	MOVL         lo+8(FP), AX
	VMOVD        AX, X0
	VPBROADCASTD X0, Y0
	MOVL         width+12(FP), AX
	VMOVD        AX, X1
	VPBROADCASTD X1, Y1
	EIGHT(96)
	EIGHT(64)
	EIGHT(32)
	EIGHT(0)
	VZEROUPPER
	MOVL         AX, ret+16(FP)
	RET
