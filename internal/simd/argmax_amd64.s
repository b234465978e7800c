//go:build !purego

#include "textflag.h"

// Positions are kept as float64, which lets AVX2 take their minimum.
DATA argLanes<>+0(SB)/8, $0.0
DATA argLanes<>+8(SB)/8, $1.0
DATA argLanes<>+16(SB)/8, $2.0
DATA argLanes<>+24(SB)/8, $3.0
DATA argLanes<>+32(SB)/8, $4.0
DATA argLanes<>+40(SB)/8, $5.0
DATA argLanes<>+48(SB)/8, $6.0
DATA argLanes<>+56(SB)/8, $7.0
DATA argLanes<>+64(SB)/8, $8.0
DATA argLanes<>+72(SB)/8, $0xfff0000000000000
DATA argLanes<>+80(SB)/8, $0x7ff0000000000000
GLOBL argLanes<>(SB), RODATA|NOPTR, $88

#define STEP argLanes<>+64(SB)
#define MINUS_INF argLanes<>+72(SB)
#define PLUS_INF argLanes<>+80(SB)

// FOLD4 leaves op over the four lanes of v in each of them.
#define FOLD4(op, v, spare) \
	VPERM2F128 $1, v, v, spare; \
	op         spare, v, v;     \
	VPERMILPD  $5, v, spare;    \
	op         spare, v, v

#define FOLD8(op, v, spare) \
	VSHUFF64X2 $0x4e, v, v, spare; \
	op         spare, v, v;        \
	VSHUFF64X2 $0xb1, v, v, spare; \
	op         spare, v, v;        \
	VPERMILPD  $0x55, v, spare;    \
	op         spare, v, v

// KEEP_BETTER takes the products Z4 into the lanes where they lead.
#define KEEP_BETTER \
	VCMPPD  $0x1e, Z0, Z4, K1; \
	VMAXPD  Z0, Z4, Z0;        \
	VMOVAPD Z2, K1, Z1;        \
	VADDPD  Z3, Z2, Z2

// PACK3 scans the pack at SI and moves on, but not past the last one at DI.
#define PACK3 \
	VMULPD  (SI), Z6, Z4;    \
	VMULPD  64(SI), Z7, Z5;  \
	VMULPD  128(SI), Z8, Z9; \
	VADDPD  Z5, Z4, Z4;      \
	VADDPD  Z9, Z4, Z4;      \
	KEEP_BETTER;             \
	ADDQ    $192, SI;        \
	CMPQ    SI, DI;          \
	CMOVQHI DI, SI

// REACH_ARGS sets DI, R8 to the ends of out, SI to packs, DX, R9 to the ends of
// forms, and CX to dim.
#define REACH_ARGS \
	MOVQ out+0(FP), DI;         \
	MOVQ lanes+8(FP), R8;       \
	MOVQ packs+16(FP), SI;      \
	MOVQ forms+24(FP), DX;      \
	MOVQ formFloats+32(FP), R9; \
	MOVQ dim+40(FP), CX;        \
	LEAQ (DI)(R8*8), R8;        \
	LEAQ (DX)(R9*8), R9

// Z0 best values, Z1 their positions, Z2 this pack's positions.
TEXT ·argMaxAVX512(SB), NOSPLIT, $0-48
	MOVQ         packs+0(FP), SI
	MOVQ         floats+8(FP), DI
	MOVQ         dir+16(FP), DX
	MOVQ         dim+24(FP), CX
	LEAQ         (SI)(DI*8), DI
	VBROADCASTSD MINUS_INF, Z0
	VMOVUPD      argLanes<>(SB), Z1
	VMOVAPD      Z1, Z2
	VBROADCASTSD STEP, Z3
	CMPQ         CX, $3
	JNE          pack
	CMPQ         floats+8(FP), $120
	JHI          pack

	// A short 3-D list takes five steps whatever its length, repeating its last
	// pack. A loop's end would be mispredicted, and only after the length had
	// come from memory.
	VBROADCASTSD (DX), Z6
	VBROADCASTSD 8(DX), Z7
	VBROADCASTSD 16(DX), Z8
	SUBQ         $192, DI
	PACK3
	PACK3
	PACK3
	PACK3
	PACK3
	JMP          fold

pack:
	VPXORQ Z4, Z4, Z4
	XORL   AX, AX

column:
	VBROADCASTSD (DX)(AX*8), Z5
	VMULPD       (SI), Z5, Z5
	VADDPD       Z5, Z4, Z4
	ADDQ         $64, SI
	INCQ         AX
	CMPQ         AX, CX
	JLT          column
	KEEP_BETTER
	CMPQ         SI, DI
	JCS          pack

fold:
	VMOVAPD      Z0, Z4
	FOLD8(VMAXPD, Z4, Z5)
	VCMPPD       $4, Z0, Z4, K1
	VBROADCASTSD PLUS_INF, K1, Z1
	FOLD8(VMINPD, Z1, Z5)
	VCVTTSD2SIQ  X1, AX
	MOVQ         AX, at+32(FP)
	VMOVSD       X4, best+40(FP)
	VZEROUPPER
	RET

// Y0, Y1 best values, Y2, Y3 their positions, Y4, Y5 this pack's positions.
TEXT ·argMaxAVX2(SB), NOSPLIT, $0-48
	MOVQ         packs+0(FP), SI
	MOVQ         floats+8(FP), DI
	MOVQ         dir+16(FP), DX
	MOVQ         dim+24(FP), CX
	LEAQ         (SI)(DI*8), DI
	VBROADCASTSD MINUS_INF, Y0
	VMOVAPD      Y0, Y1
	VMOVUPD      argLanes<>(SB), Y2
	VMOVUPD      argLanes<>+32(SB), Y3
	VMOVAPD      Y2, Y4
	VMOVAPD      Y3, Y5
	VBROADCASTSD STEP, Y6

pack:
	VXORPD Y7, Y7, Y7
	VXORPD Y8, Y8, Y8
	XORL   AX, AX

column:
	VBROADCASTSD (DX)(AX*8), Y9
	VMULPD       (SI), Y9, Y10
	VMULPD       32(SI), Y9, Y11
	VADDPD       Y10, Y7, Y7
	VADDPD       Y11, Y8, Y8
	ADDQ         $64, SI
	INCQ         AX
	CMPQ         AX, CX
	JLT          column
	VCMPPD       $0x1e, Y0, Y7, Y10
	VCMPPD       $0x1e, Y1, Y8, Y11
	VMAXPD       Y0, Y7, Y0
	VMAXPD       Y1, Y8, Y1
	VBLENDVPD    Y10, Y4, Y2, Y2
	VBLENDVPD    Y11, Y5, Y3, Y3
	VADDPD       Y6, Y4, Y4
	VADDPD       Y6, Y5, Y5
	CMPQ         SI, DI
	JCS          pack

	VMAXPD       Y0, Y1, Y7
	FOLD4(VMAXPD, Y7, Y8)
	VBROADCASTSD PLUS_INF, Y9
	VCMPPD       $4, Y0, Y7, Y10
	VCMPPD       $4, Y1, Y7, Y11
	VBLENDVPD    Y10, Y9, Y2, Y2
	VBLENDVPD    Y11, Y9, Y3, Y3
	VMINPD       Y3, Y2, Y2
	FOLD4(VMINPD, Y2, Y8)
	VCVTTSD2SIQ  X2, AX
	MOVQ         AX, at+32(FP)
	VMOVSD       X7, best+40(FP)
	VZEROUPPER
	RET

// Z0 the first form, Z1 the sum of the others' squares, Z2 the form under way.
TEXT ·reachAVX512(SB), NOSPLIT, $0-48
	REACH_ARGS

pack:
	VPXORQ Z1, Z1, Z1
	MOVQ   DX, BX

form:
	VBROADCASTSD (BX)(CX*8), Z2
	MOVQ         SI, R10
	XORL         AX, AX

column:
	VBROADCASTSD (BX)(AX*8), Z3
	VMULPD       (R10), Z3, Z3
	VADDPD       Z3, Z2, Z2
	ADDQ         $64, R10
	INCQ         AX
	CMPQ         AX, CX
	JLT          column
	CMPQ         BX, DX
	JNE          square
	VMOVAPD      Z2, Z0
	JMP          next

square:
	VMULPD Z2, Z2, Z2
	VADDPD Z2, Z1, Z1

next:
	LEAQ    8(BX)(CX*8), BX
	CMPQ    BX, R9
	JCS     form
	VSQRTPD Z1, Z1
	VADDPD  Z1, Z0, Z0
	VMOVUPD Z0, (DI)
	MOVQ    R10, SI
	ADDQ    $64, DI
	CMPQ    DI, R8
	JCS     pack
	VZEROUPPER
	RET

// As above, with each sum in two registers.
TEXT ·reachAVX2(SB), NOSPLIT, $0-48
	REACH_ARGS

pack:
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	MOVQ   DX, BX

form:
	VBROADCASTSD (BX)(CX*8), Y4
	VMOVAPD      Y4, Y5
	MOVQ         SI, R10
	XORL         AX, AX

column:
	VBROADCASTSD (BX)(AX*8), Y6
	VMULPD       (R10), Y6, Y7
	VMULPD       32(R10), Y6, Y8
	VADDPD       Y7, Y4, Y4
	VADDPD       Y8, Y5, Y5
	ADDQ         $64, R10
	INCQ         AX
	CMPQ         AX, CX
	JLT          column
	CMPQ         BX, DX
	JNE          square
	VMOVAPD      Y4, Y0
	VMOVAPD      Y5, Y1
	JMP          next

square:
	VMULPD Y4, Y4, Y4
	VMULPD Y5, Y5, Y5
	VADDPD Y4, Y2, Y2
	VADDPD Y5, Y3, Y3

next:
	LEAQ    8(BX)(CX*8), BX
	CMPQ    BX, R9
	JCS     form
	VSQRTPD Y2, Y2
	VSQRTPD Y3, Y3
	VADDPD  Y2, Y0, Y0
	VADDPD  Y3, Y1, Y1
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	MOVQ    R10, SI
	ADDQ    $64, DI
	CMPQ    DI, R8
	JCS     pack
	VZEROUPPER
	RET
