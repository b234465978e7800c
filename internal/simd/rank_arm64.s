//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

// LOAD_TERM sets V2 to the next number of the rows at R8 and R9.
#define LOAD_TERM VLD1.P 8(R8), V2.D[0]; VLD1.P 8(R9), V2.D[1]

#define ADD_PRODUCT(i) FMUL4(i+4, i+4, 28); FADD4(i, i, i+4)
#define KEEP_GREATER(i) FSUB4(i, i, i+4); PUT2(i, 29, 30); FMAX4(i+16, i+16, i)
#define LEAST_SCORE(i) COPY2(i+16, 28)

// V0 has the sums of two rows and V1 their sizes, and V16 to V19 are the halves. The
// row at place zero is NaN, and so wins no comparison.
TEXT ·rankNEON(SB), NOSPLIT, $0-88
	MOVD table+8(FP), R1
	MOVD places_base+16(FP), R2
	MOVD places_len+24(FP), R3
	MOVD query+40(FP), R4
	MOVD dim+48(FP), R5
	MOVD terms+56(FP), R6
	SPREAD2(sign+64(FP), V28)
	SPREAD2(share+72(FP), V29)
	SPREAD2(underflow+80(FP), V30)
	SPREAD2(MINUS_INFINITY, V16)
	COPY2(17, 16)
	COPY2(18, 16)
	ZERO2(19)
	MOVD ZR, R7

pair:
	MOVHU.P 2(R2), R8
	MOVHU.P 2(R2), R9
	CBZ     R8, done
	ADD     R8<<3, R1, R8
	ADD     R9<<3, R1, R9
	ZERO2(0)
	ZERO2(1)
	MOVD    R4, R10
	MOVD    R5, R11

term:
	LOAD_TERM
	VLD1R.P 8(R10), [V3.D2]
	FMUL2(2, 2, 3)
	FADD2(0, 0, 2)
	FABS2(2, 2)
	FADD2(1, 1, 2)
	SUBS    $1, R11, R11
	BNE     term

	CMP R5, R6
	BEQ bracket
	LOAD_TERM
	FSUB2(0, 0, 2)
	FABS2(2, 2)
	FADD2(1, 1, 2)

bracket:
	FMUL2(0, 0, 28)
	FMUL2(1, 1, 29)
	FADD2(1, 1, 30)
	FADD2(2, 0, 1)
	FSUB2(0, 0, 1)

	// The ceilings in V2 may become the second or the first.
	FLESS2(3, 18, 2)
	PUT2(18, 2, 3)
	FLESS2(3, 17, 2)
	PUT2(18, 17, 3)
	PUT2(17, 2, 3)

	FLESS2(3, 16, 0)
	PUT2(16, 0, 3)
	VDUP R7, V4.D2
	PUT2(19, 4, 3)
	ADD  $1, R7
	SUBS $2, R3, R3
	BGT  pair

done:
	MOVD out+0(FP), R0
	VST1 [V16.D2, V17.D2, V18.D2, V19.D2], (R0)
	RET

// A score ends with the number of its pack, so a maximum keeps that too.
TEXT ·leadersNEON(SB), NOSPLIT, $0-48
	MOVD packs_base+8(FP), R1
	MOVD packs_len+16(FP), R2
	MOVD query+32(FP), R3
	MOVD dim+40(FP), R4
	ADD  R2<<2, R1, R2
	SPREAD2($0xff800000ff800000, V28) // −Inf
	FOUR(LEAST_SCORE, 0)
	SPREAD2($0x000000ff000000ff, V30)
	MOVD ZR, R5

pack:
	FOUR(ZERO2, 0)
	MOVD R3, R6
	MOVD R4, R7

column:
	FMOVD.P 8(R6), F28
	FCVTDS  F28, F28
	VDUP    V28.S[0], V28.S4
	VLD1.P  64(R1), [V4.S4, V5.S4, V6.S4, V7.S4]
	FOUR(ADD_PRODUCT, 0)
	SUBS    $1, R7, R7
	BNE     column

	VLD1.P 64(R1), [V4.S4, V5.S4, V6.S4, V7.S4]
	VDUP   R5, V29.S4
	FOUR(KEEP_GREATER, 0)
	ADD    $1, R5
	CMP    R2, R1
	BLO    pack

	MOVD scores+0(FP), R0
	VST1 [V16.S4, V17.S4, V18.S4, V19.S4], (R0)
	RET

TEXT ·prefetchSlots(SB), NOSPLIT, $0-24
	MOVD candidates_base+0(FP), R0
	MOVD candidates_len+8(FP), R1
	ADD  R1<<4, R0, R1
	MOVD R0, R2

slot:
	MOVD Candidates_Slot(R2), R3
	PRFM (R3), PLDL1KEEP
	ADD  $Candidates__size, R2
	CMP  R1, R2
	BLO  slot

rows:
	MOVD Candidates_Table(R0), R2
	MOVD Candidates_Slot(R0), R3
	MOVD $const_PackLanes, R4
	CBZ  R2, next

row:
	MOVHU.P 2(R3), R5
	ADD     R5<<3, R2, R5
	PRFM    (R5), PLDL1KEEP
	SUBS    $1, R4, R4
	BNE     row

next:
	ADD $Candidates__size, R0
	CMP R1, R0
	BLO rows
	RET
