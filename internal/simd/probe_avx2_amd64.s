//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Shifts that bring bits 0 to 3 of a mask to the signs of four lanes.
DATA laneShifts<>+0(SB)/8, $63
DATA laneShifts<>+8(SB)/8, $62
DATA laneShifts<>+16(SB)/8, $61
DATA laneShifts<>+24(SB)/8, $60
DATA laneShifts<>+32(SB)/8, $0x7ff0000000000000
GLOBL laneShifts<>(SB), RODATA|NOPTR, $40

// BEGIN sets DX to the probe or slope, DI to out, SI to the set, CX to the
// dimension, and the sums Y0 to Y7 to zero.
#define BEGIN(self, dim) \
	MOVQ  self, DX;       \
	MOVQ  out+8(FP), DI;  \
	MOVQ  set+16(FP), SI; \
	MOVQ  dim(DX), CX;    \
	VPXOR X0, X0, X0;     \
	VPXOR X1, X1, X1;     \
	VPXOR X2, X2, X2;     \
	VPXOR X3, X3, X3;     \
	VPXOR X4, X4, X4;     \
	VPXOR X5, X5, X5;     \
	VPXOR X6, X6, X6;     \
	VPXOR X7, X7, X7

#define NEXT_COLUMN \
	ADDQ $256, SI; \
	ADDQ $8, DX;   \
	DECQ CX;       \
	JNE  column

// EACH16 and EACH32 apply op to the offset and the register of every four lanes.
#define EACH16(op) op(0, Y0); op(32, Y1); op(64, Y2); op(96, Y3)
#define EACH32(op) EACH16(op); op(128, Y4); op(160, Y5); op(192, Y6); op(224, Y7)

#define STORE(at, sum) VMOVUPD sum, at(DI)

// Y8 is the lower side of the probe or the origin, Y9 the upper side or the
// direction, and Y10 the scale.
#define ADD_SQUARE(sum) \
	VMULPD Y10, Y11, Y11; \
	VMULPD Y11, Y11, Y11; \
	VADDPD Y11, sum, sum

#define BOX_GAP(at, sum) \
	VMOVUPD at(SI), Y11;           \
	VSUBPD  Y9, Y11, Y11;          \
	VSUBPD  (at+128)(SI), Y8, Y12; \
	VMAXPD  Y12, Y11, Y11;         \
	VMAXPD  Y7, Y11, Y11;          \
	ADD_SQUARE(sum)

#define ROW_GAP(at, sum) \
	VSUBPD at(SI), Y8, Y11; \
	ADD_SQUARE(sum)

#define DEPTH(at, sum) \
	VMOVUPD at(SI)(AX*1), Y11; \
	VSUBPD  Y8, Y11, Y11;      \
	VMULPD  Y9, Y11, Y11;      \
	VSUBPD  Y11, sum, sum

// LOAD_LIVE loads four lanes, and lowers Y12 to the least of the live ones.
#define LOAD_LIVE(at, v) \
	VMOVUPD   at(DI), v;         \
	VPSLLVQ   Y9, Y8, Y11;       \
	VPSRLQ    $4, Y8, Y8;        \
	VBLENDVPD Y11, v, Y10, Y11;  \
	VMINPD    Y11, Y12, Y12

// COMPARE adds to AX the lanes at most Y13, and to BX those equal to Y12.
#define COMPARE(at, v) \
	VCMPPD    $2, Y13, v, Y11; \
	VMOVMSKPD Y11, CX;         \
	SHLL      $(at/8), CX;     \
	ORL       CX, AX;          \
	VCMPPD    $0, Y12, v, Y11; \
	VMOVMSKPD Y11, CX;         \
	SHLL      $(at/8), CX;     \
	ORL       CX, BX

#define FOLD \
	VPERM2F128 $1, Y12, Y12, Y11; \
	VMINPD     Y11, Y12, Y12;     \
	VPERMILPD  $5, Y12, Y11;      \
	VMINPD     Y11, Y12, Y12

TEXT ·leastAVX2(SB), NOSPLIT, $0-40
	MOVQ         l+0(FP), DI
	MOVL         live+8(FP), DX
	VBROADCASTSD limit+16(FP), Y13
	VMOVQ        DX, X8
	VPBROADCASTQ X8, Y8
	VMOVDQU      laneShifts<>(SB), Y9
	VBROADCASTSD laneShifts<>+32(SB), Y10
	VMOVAPD      Y10, Y12
	XORL         AX, AX
	XORL         BX, BX
	TESTL        $0xffff0000, DX
	JNE          wide
	EACH16(LOAD_LIVE)
	FOLD
	EACH16(COMPARE)
	JMP          done

wide:
	EACH32(LOAD_LIVE)
	FOLD
	EACH32(COMPARE)

done:
	ANDL DX, AX
	ANDL DX, BX
	BSFL BX, BX
	MOVL AX, mask+24(FP)
	MOVQ BX, first+32(FP)
	VZEROUPPER
	RET

TEXT ·boxGapsAVX2(SB), NOSPLIT, $0-24
	BEGIN(p+0(FP), Probe_Dim)
	VBROADCASTSD Probe_Scale(DX), Y10

column:
	VBROADCASTSD Probe_Lo(DX), Y8
	VBROADCASTSD Probe_Hi(DX), Y9
	EACH16(BOX_GAP)
	NEXT_COLUMN
	EACH16(STORE)
	VZEROUPPER
	RET

TEXT ·rowGapsAVX2(SB), NOSPLIT, $0-24
	BEGIN(p+0(FP), Probe_Dim)
	VBROADCASTSD Probe_Scale(DX), Y10

column:
	VBROADCASTSD Probe_Lo(DX), Y8
	EACH32(ROW_GAP)
	NEXT_COLUMN
	EACH32(STORE)
	VZEROUPPER
	RET

TEXT ·boxDepthsAVX2(SB), NOSPLIT, $0-24
	BEGIN(s+0(FP), Slope_Dim)

column:
	VBROADCASTSD Slope_Origin(DX), Y8
	VBROADCASTSD Slope_Dir(DX), Y9

	// The sign of the direction picks the lower or the upper sides.
	MOVQ Slope_Dir(DX), AX
	NOTQ AX
	SHRQ $63, AX
	SHLQ $7, AX
	EACH16(DEPTH)
	NEXT_COLUMN
	EACH16(STORE)
	VZEROUPPER
	RET

TEXT ·rowDepthsAVX2(SB), NOSPLIT, $0-24
	BEGIN(s+0(FP), Slope_Dim)
	XORL AX, AX

column:
	VBROADCASTSD Slope_Origin(DX), Y8
	VBROADCASTSD Slope_Dir(DX), Y9
	EACH32(DEPTH)
	NEXT_COLUMN
	EACH32(STORE)
	VZEROUPPER
	RET

TEXT ·prefetch(SB), NOSPLIT, $0-32
	MOVQ a+0(FP), SI
	MOVQ aBytes+8(FP), CX
	MOVQ b+16(FP), DI
	MOVQ bBytes+24(FP), DX

first:
	PREFETCHT0 (SI)
	PREFETCHT0 64(SI)
	ADDQ       $128, SI
	SUBQ       $128, CX
	JGT        first

second:
	PREFETCHT0 (DI)
	PREFETCHT0 64(DI)
	ADDQ       $128, DI
	SUBQ       $128, DX
	JGT        second
	RET
