//go:build !purego

#include "textflag.h"

#define EQUAL $0
#define LESS $1
#define AT_MOST $2

// EACH runs step on every eight values, held in Z0 under the mask K1. The last
// step may have fewer, and is given a store that writes no more than those.
#define EACH(step) \
	MOVQ      values+0(FP), SI; \
	MOVQ      n+8(FP), CX;      \
	KXNORB    K1, K1, K1;       \
	JMP       test;             \
whole:                          \
	VMOVUPD   (SI), Z0;         \
	step(STORE_ALL);            \
	ADDQ      $64, SI;          \
	SUBQ      $8, CX;           \
test:                           \
	CMPQ      CX, $8;           \
	JGT       whole;            \
	TESTQ     CX, CX;           \
	JEQ       done;             \
	MOVL      $1, AX;           \
	SHLL      CX, AX;           \
	DECL      AX;               \
	KMOVB     AX, K1;           \
	VMOVUPD.Z (SI), K1, Z0;     \
	step(STORE_SOME);           \
done:

#define STORE_ALL(v, to) VMOVUPD v, to
#define STORE_SOME(v, to) VMOVUPD v, K1, to

#define TALLY(mask, count) \
	KMOVB   mask, AX; \
	POPCNTL AX, AX;   \
	ADDQ    AX, count

#define FOLD(op, v) \
	VSHUFF64X2 $0x4e, v, v, Z0; \
	op         Z0, v, v;        \
	VPERMPD    $0x4e, v, Z0;    \
	op         Z0, v, v;        \
	VPERMILPD  $0x55, v, Z0;    \
	op         Z0, v, v

#define SPAN(store) \
	VMINPD Z0, Z1, K1, Z1; \
	VMAXPD Z0, Z2, K1, Z2

#define COUNT(store) \
	VCMPPD LESS, Z1, Z0, K1, K2;  \
	VCMPPD EQUAL, Z1, Z0, K1, K3; \
	TALLY(K2, R8);                \
	TALLY(K3, R9)

#define SIFT(store) \
	VCMPPD      LESS, Z1, Z0, K1, K2;    \
	VCMPPD      AT_MOST, Z2, Z0, K1, K3; \
	KANDNB      K3, K2, K3;              \
	VCOMPRESSPD Z0, K3, Z0;              \
	store(Z0, (DI)(R8*8));               \
	TALLY(K3, R8);                       \
	TALLY(K2, R9)

#define MARK(store) \
	VCMPPD LESS, Z1, Z0, K1, K2; \
	KMOVB  K2, (DI);             \
	INCQ   DI

// Stores in place never pass the values that have been read.
#define PARTITION(store) \
	KMOVB       (DX), K2;  \
	INCQ        DX;        \
	KANDNB      K1, K2, K3; \
	VMOVAPD     Z0, Z1;    \
	VCOMPRESSPD Z0, K2, Z1; \
	VCOMPRESSPD Z0, K3, Z0; \
	store(Z1, (DI)(R8*8)); \
	store(Z0, (BX)(R9*8)); \
	TALLY(K2, R8);         \
	TALLY(K3, R9)

TEXT ·spanAVX512(SB), NOSPLIT, $0-32
	MOVQ         values+0(FP), SI
	VBROADCASTSD (SI), Z1
	VMOVAPD      Z1, Z2
	EACH(SPAN)
	FOLD(VMINPD, Z1)
	FOLD(VMAXPD, Z2)
	VMOVSD       X1, lo+16(FP)
	VMOVSD       X2, hi+24(FP)
	VZEROUPPER
	RET

TEXT ·countAroundAVX512(SB), NOSPLIT, $0-40
	VBROADCASTSD pivot+16(FP), Z1
	XORL         R8, R8
	XORL         R9, R9
	EACH(COUNT)
	MOVQ         R8, less+24(FP)
	MOVQ         R9, equal+32(FP)
	VZEROUPPER
	RET

TEXT ·siftAVX512(SB), NOSPLIT, $0-56
	MOVQ         dst+16(FP), DI
	VBROADCASTSD lo+24(FP), Z1
	VBROADCASTSD hi+32(FP), Z2
	XORL         R8, R8
	XORL         R9, R9
	EACH(SIFT)
	MOVQ         R8, kept+40(FP)
	MOVQ         R9, below+48(FP)
	VZEROUPPER
	RET

TEXT ·markBelowAVX512(SB), NOSPLIT, $0-32
	MOVQ         marks+16(FP), DI
	VBROADCASTSD pivot+24(FP), Z1
	EACH(MARK)
	VZEROUPPER
	RET

TEXT ·partitionAVX512(SB), NOSPLIT, $0-40
	MOVQ values+0(FP), DI
	MOVQ spare+16(FP), BX
	MOVQ marks+24(FP), DX
	XORL R8, R8
	XORL R9, R9
	EACH(PARTITION)
	MOVQ R8, marked+32(FP)
	VZEROUPPER
	RET
