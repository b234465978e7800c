//go:build !purego

#include "go_asm.h"
#include "textflag.h"

DATA rankData<>+0(SB)/8, $0.0
DATA rankData<>+8(SB)/8, $1.0
DATA rankData<>+16(SB)/8, $2.0
DATA rankData<>+24(SB)/8, $3.0
DATA rankData<>+32(SB)/8, $4.0
DATA rankData<>+40(SB)/8, $0xfff0000000000000
DATA rankData<>+48(SB)/8, $0x7ff0000000000000
DATA rankData<>+56(SB)/8, $0x7fffffffffffffff
DATA rankData<>+64(SB)/8, $0x0170000000000000
GLOBL rankData<>(SB), RODATA|NOPTR, $72

#define LANES rankData<>+0(SB)
#define FOUR rankData<>+32(SB)
#define MINUS_INF rankData<>+40(SB)
#define PLUS_INF rankData<>+48(SB)
#define NO_SIGN rankData<>+56(SB)
#define UNDERFLOW_BOUND rankData<>+64(SB)

#define FOLD4(op, v, spare) \
	VPERM2F128 $1, v, v, spare; \
	op         spare, v, v;     \
	VPERMILPD  $5, v, spare;    \
	op         spare, v, v

// TWO_ROWS loads four numbers of the rows at two places of the slot.
#define TWO_ROWS(a, b, y, z) \
	MOVWLZX      (2*a)(SI), AX; \
	MOVWLZX      (2*b)(SI), BX; \
	VMOVUPD      (DI)(AX*8), y; \
	VINSERTF64X4 $1, (DI)(BX*8), z, z

// TERM takes a column into the sums, and its size into theirs.
#define TERM(op, column, sums, sizes, noSign) \
	op     column, sums, sums;     \
	VANDPD noSign, column, column; \
	VADDPD column, sizes, sizes

// TWO_COLUMNS loads numbers R10 and R10+1 of the four rows at AX, BX, R11 and R12.
#define TWO_COLUMNS \
	VMOVUPD     (AX)(R10*8), X13;           \
	VMOVUPD     (BX)(R10*8), X7;            \
	VINSERTF128 $1, (R11)(R10*8), Y13, Y13; \
	VINSERTF128 $1, (R12)(R10*8), Y7, Y7;   \
	VUNPCKLPD   Y7, Y13, Y6;                \
	VUNPCKHPD   Y7, Y13, Y7

// SCORE_EIGHT turns the rows of the slot into columns, and leaves their products
// with a query of three numbers in Z0, and the sizes of those in Z12.
#define SCORE_EIGHT \
	TWO_ROWS(0, 2, Y0, Z0);        \
	TWO_ROWS(1, 3, Y1, Z1);        \
	TWO_ROWS(4, 6, Y2, Z2);        \
	TWO_ROWS(5, 7, Y3, Z3);        \
	VUNPCKLPD   Z1, Z0, Z4;        \
	VUNPCKHPD   Z1, Z0, Z5;        \
	VUNPCKLPD   Z3, Z2, Z6;        \
	VUNPCKHPD   Z3, Z2, Z7;        \
	VSHUFF64X2  $0x88, Z6, Z4, Z0; \
	VSHUFF64X2  $0x88, Z7, Z5, Z1; \
	VSHUFF64X2  $0xdd, Z6, Z4, Z2; \
	VMULPD.BCST (DX), Z0, Z0;      \
	VMULPD.BCST 8(DX), Z1, Z1;     \
	VMULPD.BCST 16(DX), Z2, Z2;    \
	VANDPD      Z8, Z0, Z12;       \
	TERM(VADDPD, Z1, Z0, Z12, Z8); \
	TERM(VADDPD, Z2, Z0, Z12, Z8)

// RANK_EIGHT leaves the best floor in Z4, its lanes in K1, and the ceilings in Z2.
#define RANK_EIGHT \
	VMULPD     Z9, Z12, Z12;      \
	VADDPD     Z10, Z12, Z12;     \
	VADDPD     Z12, Z0, Z2;       \
	VSUBPD     Z12, Z0, Z0;       \
	VMAXPD     Z11, Z0, Z4;       \
	VSHUFF64X2 $0x4e, Z4, Z4, Z5; \
	VMAXPD     Z5, Z4, Z4;        \
	VSHUFF64X2 $0xb1, Z4, Z4, Z5; \
	VMAXPD     Z5, Z4, Z4;        \
	VPERMILPD  $0x55, Z4, Z5;     \
	VMAXPD     Z5, Z4, Z4;        \
	VCMPPD     $0, Z4, Z0, K1

// STORE_EIGHT writes the ranking, with the ceilings that reach a level as its ties.
#define STORE_EIGHT(level) \
	VCMPPD  $0x1d, level, Z2, K2; \
	KMOVW   K1, AX;               \
	KMOVW   K2, BX;               \
	TZCNTL  AX, AX;               \
	POPCNTL BX, BX;               \
	MOVWLZX (SI)(AX*2), AX;       \
	MOVW    AX, (R8);             \
	MOVW    BX, 2(R8)

// FOUR_ROWS turns the rows at four places of the slot into columns. It leaves their products with the
// query, which is in Y12 to Y14, in Y6, the sizes of those in Y4, and the rows' next numbers in Y5.
#define FOUR_ROWS(first, spare) \
	MOVWLZX     (2*first)(SI), AX;         \
	MOVWLZX     (2*first+2)(SI), BX;       \
	MOVWLZX     (2*first+4)(SI), R10;      \
	MOVWLZX     (2*first+6)(SI), R12;      \
	VMOVUPD     (DI)(AX*8), X4;            \
	VMOVUPD     (DI)(BX*8), X5;            \
	VINSERTF128 $1, (DI)(R10*8), Y4, Y4;   \
	VINSERTF128 $1, (DI)(R12*8), Y5, Y5;   \
	VUNPCKLPD   Y5, Y4, Y6;                \
	VUNPCKHPD   Y5, Y4, Y7;                \
	VMOVUPD     16(DI)(AX*8), X4;          \
	VMOVUPD     16(DI)(BX*8), X5;          \
	VINSERTF128 $1, 16(DI)(R10*8), Y4, Y4; \
	VINSERTF128 $1, 16(DI)(R12*8), Y5, Y5; \
	VUNPCKLPD   Y5, Y4, spare;             \
	VUNPCKHPD   Y5, Y4, Y5;                \
	VMULPD      Y12, Y6, Y6;               \
	VMULPD      Y13, Y7, Y7;               \
	VMULPD      Y14, spare, spare;         \
	VANDPD      Y8, Y6, Y4;                \
	TERM(VADDPD, Y7, Y6, Y4, Y8);          \
	TERM(VADDPD, spare, Y6, Y4, Y8)

// BRACKET_FOUR turns the sums and the sizes of FOUR_ROWS into floors and ceilings.
#define BRACKET_FOUR(floors, ceilings) \
	VMULPD Y9, Y4, Y4;       \
	VADDPD Y10, Y4, Y4;      \
	VADDPD Y4, Y6, ceilings; \
	VSUBPD Y4, Y6, floors

// MASK_EIGHT leaves in mask a bit for each lane of low and then of high that compares so with Y4.
#define MASK_EIGHT(comparison, low, high, mask) \
	VCMPPD    $comparison, Y4, low, low;   \
	VCMPPD    $comparison, Y4, high, high; \
	VMOVMSKPD low, mask;                   \
	VMOVMSKPD high, R10;                   \
	SHLL      $4, R10;                     \
	ORL       R10, mask

// ENTER loads the next table and slot, and leaves for other if the slot is not a plain one.
#define ENTER(other) \
	MOVQ  (R13), DI;  \
	MOVQ  8(R13), SI; \
	TESTQ DI, DI;     \
	JEQ   none;       \
	CMPW  (SI), $0;   \
	JEQ   other

// R8 runs through out, and R13 through the candidates up to R14. Registers 8 to 11
// hold constants, and 15 the sign of the scores, at the width that is in use.
TEXT ·rank(SB), NOSPLIT, $0-56
	MOVBLZX ·level(SB), R10
	TESTL   R10, R10
	JNE     vectors
	JMP     ·rankGo(SB)

vectors:
	MOVQ   out+0(FP), R8
	MOVQ   candidates_base+8(FP), R13
	MOVQ   candidates_len+16(FP), R14
	MOVQ   queries+32(FP), DX
	MOVQ   dim+40(FP), CX
	MOVQ   rule+48(FP), R11
	SHLQ   $4, R14
	ADDQ   R13, R14
	MOVL   R11, BX
	SHRL   $1, BX
	LEAQ   ·errorShares(SB), AX
	ADDQ   CX, BX
	VXORPD X15, X15, X15
	CMPL   R10, $const_AVX512
	JNE    narrow
	CMPQ   CX, $3
	JNE    narrow

	VBROADCASTSD NO_SIGN, Z8
	VBROADCASTSD (AX)(BX*8), Z9
	VBROADCASTSD UNDERFLOW_BOUND, Z10
	VBROADCASTSD MINUS_INF, Z11

choose:
	CMPQ R11, $const_BothEnds
	JGT  violated
	JLT  farthest
	VMOVQ X15, AX
	TESTQ AX, AX
	JNE  behind

ahead:
	ENTER(overflow)
	SCORE_EIGHT
	RANK_EIGHT
	STORE_EIGHT(Z4)
	ADDQ $4, R8
	ADDQ $16, R13

behind:
	VANDNPD Z11, Z8, Z15
	ENTER(overflow)
	SCORE_EIGHT
	VXORPD  Z15, Z0, Z0
	RANK_EIGHT
	STORE_EIGHT(Z4)
	VXORPD  X15, X15, X15
	ADDQ    $4, R8
	ADDQ    $24, DX
	ADDQ    $16, R13
	CMPQ    R13, R14
	JNE     ahead
	JMP     done

farthest:
	ENTER(overflow)
	SCORE_EIGHT
	RANK_EIGHT
	STORE_EIGHT(Z4)
	ADDQ $4, R8
	ADDQ $24, DX
	ADDQ $16, R13
	CMPQ R13, R14
	JNE  farthest
	JMP  done

violated:
	ENTER(overflow)
	SCORE_EIGHT
	VSHUFF64X2 $0xdd, Z7, Z5, Z3
	TERM(VSUBPD, Z3, Z0, Z12, Z8)
	RANK_EIGHT
	VMAXPD     Z15, Z4, Z5
	STORE_EIGHT(Z5)
	VUCOMISD   X15, X4
	SETHI      3(R8)
	ADDQ       $4, R8
	ADDQ       $24, DX
	ADDQ       $16, R13
	CMPQ       R13, R14
	JNE        violated

done:
	VZEROUPPER
	RET

narrow:
	VBROADCASTSD NO_SIGN, Y8
	VBROADCASTSD (AX)(BX*8), Y9
	VBROADCASTSD UNDERFLOW_BOUND, Y10
	VBROADCASTSD MINUS_INF, Y11
	CMPQ         CX, $3
	JNE          any

	// A plain slot of rows in three dimensions takes no loop. The floors go to Y0 and Y1, and the ceilings
	// to Y2 and Y3.
three:
	ENTER(overflow)
	VBROADCASTSD (DX), Y12
	VBROADCASTSD 8(DX), Y13
	VBROADCASTSD 16(DX), Y14
	CMPQ         rule+48(FP), $const_Violated
	JEQ          threeViolated
	VXORPD       Y15, Y12, Y12
	VXORPD       Y15, Y13, Y13
	VXORPD       Y15, Y14, Y14
	FOUR_ROWS(0, Y0)
	BRACKET_FOUR(Y0, Y2)
	FOUR_ROWS(4, Y1)
	BRACKET_FOUR(Y1, Y3)

threeScored:
	VMAXPD   Y11, Y0, Y4
	VMAXPD   Y4, Y1, Y4
	FOLD4(VMAXPD, Y4, Y5)
	VUCOMISD X11, X4
	JLS      any // every sum has overflowed
	MASK_EIGHT(0, Y0, Y1, AX)
	XORL     R11, R11
	CMPQ     rule+48(FP), $const_Violated
	JNE      threeCount
	VUCOMISD X15, X4
	SETHI    R11
	VMAXPD   Y15, Y4, Y4

threeCount:
	MASK_EIGHT(0x1d, Y2, Y3, BX)
	TZCNTL  AX, AX
	POPCNTL BX, BX
	MOVWLZX (SI)(AX*2), AX
	SHLL    $8, R11
	ORL     R11, BX
	SHLL    $16, BX
	ORL     BX, AX
	MOVL    AX, (R8)
	JMP     advance

threeViolated:
	FOUR_ROWS(0, Y0)
	TERM(VSUBPD, Y5, Y6, Y4, Y8)
	BRACKET_FOUR(Y0, Y2)
	FOUR_ROWS(4, Y1)
	TERM(VSUBPD, Y5, Y6, Y4, Y8)
	BRACKET_FOUR(Y1, Y3)
	JMP threeScored

any:
	ENTER(overflow)
	LEAQ 16(SI), R9
	JMP  quads

none:
	MOVL $0x20000, (R8)

	// The sign changes between both ends, and the query after them.
advance:
	ADDQ    $4, R8
	ADDQ    $16, R13
	CMPQ    R13, R14
	JEQ     done
	MOVQ    rule+48(FP), R11
	CMPQ    R11, $const_BothEnds
	JNE     following
	VANDNPD Y11, Y8, Y13
	VXORPD  Y13, Y15, Y15
	VMOVQ   X15, AX
	TESTQ   AX, AX
	JNE     resume

following:
	LEAQ (DX)(CX*8), DX

resume:
	CMPQ         CX, $3
	JNE          any
	CMPB         ·level(SB), $const_AVX512
	JNE          three
	JMP          choose

overflow:
	MOVWLZX 2(SI), AX
	MOVWLZX 4(SI), R9
	SHLQ    $4, AX
	SHLQ    $4, R9
	ADDQ    AX, SI
	ADDQ    SI, R9

	// Each lane keeps its best floor (Y0) with its position (Y1), counted back from the
	// end at R9, and its two best ceilings (Y2, Y3).
quads:
	MOVQ         SI, AX
	SUBQ         R9, AX
	SARQ         $1, AX
	VCVTSI2SDQ   AX, X11, X12
	VBROADCASTSD X12, Y12
	VADDPD       LANES, Y12, Y12
	VMOVAPD      Y12, Y1
	VMOVAPD      Y11, Y0
	VMOVAPD      Y11, Y2
	VMOVAPD      Y11, Y3

quad:
	MOVWLZX (SI), AX
	MOVWLZX 2(SI), BX
	MOVWLZX 4(SI), R11
	MOVWLZX 6(SI), R12
	LEAQ   (DI)(AX*8), AX
	LEAQ   (DI)(BX*8), BX
	LEAQ   (DI)(R11*8), R11
	LEAQ   (DI)(R12*8), R12
	XORL   R10, R10
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5

pair:
	TWO_COLUMNS
	VBROADCASTSD (DX)(R10*8), Y13
	VMULPD       Y13, Y6, Y6
	TERM(VADDPD, Y6, Y4, Y5, Y8)
	ADDQ         $2, R10
	CMPQ         R10, CX
	JGT          bound
	VBROADCASTSD -8(DX)(R10*8), Y13
	VMULPD       Y13, Y7, Y7
	TERM(VADDPD, Y7, Y4, Y5, Y8)
	JLT          pair

bound:
	CMPQ rule+48(FP), $const_Violated
	JNE  scored
	MOVQ CX, R10
	TWO_COLUMNS
	TERM(VSUBPD, Y6, Y4, Y5, Y8)

scored:
	VXORPD       Y15, Y4, Y4
	VMULPD       Y9, Y5, Y5
	VADDPD       Y10, Y5, Y5
	VSUBPD       Y5, Y4, Y6
	VADDPD       Y5, Y4, Y5
	VMAXPD       Y11, Y5, Y5
	VCMPPD       $0x1e, Y0, Y6, Y7
	VMAXPD       Y0, Y6, Y0
	VBLENDVPD    Y7, Y12, Y1, Y1
	VBROADCASTSD FOUR, Y13
	VADDPD       Y13, Y12, Y12
	VMINPD       Y2, Y5, Y6
	VMAXPD       Y2, Y5, Y2
	VMAXPD       Y3, Y6, Y3
	ADDQ         $8, SI
	CMPQ         SI, R9
	JNE          quad

	VMOVAPD      Y0, Y4
	FOLD4(VMAXPD, Y4, Y5)
	VCMPPD       $4, Y4, Y0, Y6
	VBROADCASTSD PLUS_INF, Y7
	VBLENDVPD    Y6, Y7, Y1, Y1
	FOLD4(VMINPD, Y1, Y5)
	XORL         R11, R11
	CMPQ         rule+48(FP), $const_Violated
	JNE          count
	VUCOMISD     X15, X4
	SETHI        R11
	VMAXPD       Y15, Y4, Y4

count:
	VCMPPD      $0x1d, Y4, Y2, Y2
	VCMPPD      $0x1d, Y4, Y3, Y3
	VMOVMSKPD   Y2, AX
	VMOVMSKPD   Y3, BX
	SHLL        $4, BX
	ORL         AX, BX
	POPCNTL     BX, BX
	VCVTTSD2SIQ X1, AX
	MOVWLZX     (SI)(AX*2), AX
	MOVW        AX, (R8)
	MOVB        BX, 2(R8)
	MOVB        R11, 3(R8)
	JMP         advance

#define PREFETCH_ROW(i) \
	MOVWLZX    (2*i)(SI), AX; \
	PREFETCHT0 (DI)(AX*8);    \
	PREFETCHT0 32(DI)(AX*8)

TEXT ·prefetchSlots(SB), NOSPLIT, $0-24
	MOVQ candidates_base+0(FP), BX
	MOVQ candidates_len+8(FP), CX
	MOVQ BX, DX
	MOVQ CX, R8

slot:
	MOVQ       8(DX), SI
	PREFETCHT0 (SI)
	ADDQ       $16, DX
	DECQ       R8
	JGT        slot

rows:
	MOVQ  (BX), DI
	MOVQ  8(BX), SI
	TESTQ DI, DI
	JEQ   skip
	PREFETCH_ROW(0)
	PREFETCH_ROW(1)
	PREFETCH_ROW(2)
	PREFETCH_ROW(3)
	PREFETCH_ROW(4)
	PREFETCH_ROW(5)
	PREFETCH_ROW(6)

skip:
	ADDQ $16, BX
	DECQ CX
	JGT  rows
	RET
