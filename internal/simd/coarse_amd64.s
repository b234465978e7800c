//go:build !purego

#include "go_asm.h"
#include "textflag.h"

DATA coarseData<>+0(SB)/4, $0xff800000
DATA coarseData<>+4(SB)/4, $0xffffff00
GLOBL coarseData<>(SB), RODATA|NOPTR, $8

#define LOWEST coarseData<>+0(SB)
#define NO_TAG coarseData<>+4(SB)

// FACTOR spreads number j of the query, rounded, over a register.
#define FACTOR(j, x, z) \
	VCVTSD2SS    (8*j)(DX), X1, x; \
	VBROADCASTSS x, z

// KEEP_BETTER tags the scores in Z4 with the pack's number, and keeps each lane's best.
#define KEEP_BETTER \
	VPTERNLOGD $0xea, Z2, Z1, Z4; \
	VMAXPS     Z0, Z4, Z0;        \
	VPSUBD     Z3, Z2, Z2

// HALF_OF_THREE scores half a pack by a query of three numbers, which is in Y10 to Y12. It tags the
// scores, and keeps each lane's best.
#define HALF_OF_THREE(offset, best) \
	VMULPS offset(SI), Y10, Y4;       \
	VMULPS (offset+64)(SI), Y11, Y5;  \
	VMULPS (offset+128)(SI), Y12, Y6; \
	VADDPS Y5, Y4, Y4;                \
	VADDPS Y6, Y4, Y4;                \
	VSUBPS (offset+192)(SI), Y4, Y4;  \
	VANDPS Y1, Y4, Y4;                \
	VORPS  Y2, Y4, Y4;                \
	VMAXPS best, Y4, best

#define FOLD_LANE(v, spare) \
	VPERMILPS $0x4e, v, spare; \
	VMAXPS    spare, v, v;     \
	VPERMILPS $0xb1, v, spare; \
	VMAXPS    spare, v, v

// R8 and R9 are the ends of out, R11 and DI those of the packs. The frame holds
// the rounded query.
TEXT leadersVectors<>(SB), NOSPLIT, $72-64
	MOVQ         out_base+0(FP), R8
	MOVQ         out_len+8(FP), R9
	MOVQ         packs_base+24(FP), R11
	MOVQ         packs_len+32(FP), DI
	MOVQ         queries+48(FP), DX
	MOVQ         dim+56(FP), CX
	LEAQ         (R8)(R9*8), R9
	LEAQ         (R11)(DI*4), DI
	VBROADCASTSS NO_TAG, Y1
	VPCMPEQD     Y3, Y3, Y3
	CMPL         R10, $const_AVX512
	JNE          query
	VBROADCASTSS X1, Z1
	VBROADCASTSS X3, Z3

query:
	MOVQ   R11, SI
	VPXOR  X2, X2, X2
	CMPL   R10, $const_AVX512
	JNE    narrow
	VBROADCASTSS LOWEST, Z0
	CMPQ   CX, $3
	JNE    round
	FACTOR(0, X6, Z6)
	FACTOR(1, X7, Z7)
	FACTOR(2, X8, Z8)

three:
	VMULPS (SI), Z6, Z4
	VMULPS 64(SI), Z7, Z5
	VMULPS 128(SI), Z8, Z9
	VADDPS Z5, Z4, Z4
	VADDPS Z9, Z4, Z4
	VSUBPS 192(SI), Z4, Z4
	KEEP_BETTER
	ADDQ   $256, SI
	CMPQ   SI, DI
	JCS    three

fold:
	VSHUFF64X2 $0x4e, Z0, Z0, Z5
	VMAXPS     Z5, Z0, Z4
	VSHUFF64X2 $0xb1, Z4, Z4, Z5
	VMAXPS     Z5, Z4, Z4
	FOLD_LANE(Z4, Z5)
	VCMPPS     $0, Z4, Z0, K1
	KMOVW      K1, AX

	// X4 is the best score, and AX has a bit for each lane that holds it.
finish:
	TZCNTL  AX, AX
	ANDL    $15, AX
	VMOVD   X4, BX
	MOVL    BX, (R8)
	MOVBLZX BX, BX
	SHLL    $4, BX
	ADDL    BX, AX
	MOVL    AX, 4(R8)
	LEAQ    (DX)(CX*8), DX
	ADDQ    $8, R8
	CMPQ    R8, R9
	JNE     query
	VZEROUPPER
	RET

narrow:
	CMPQ         CX, $3
	JNE          round
	VBROADCASTSS LOWEST, Y0
	VMOVAPS      Y0, Y8
	FACTOR(0, X10, Y10)
	FACTOR(1, X11, Y11)
	FACTOR(2, X12, Y12)

narrowThree:
	HALF_OF_THREE(0, Y0)
	HALF_OF_THREE(32, Y8)
	VPSUBD Y3, Y2, Y2
	ADDQ   $256, SI
	CMPQ   SI, DI
	JCS    narrowThree
	JMP    foldHalves

round:
	XORL AX, AX

number:
	VCVTSD2SS (DX)(AX*8), X1, X5
	VMOVSS    X5, (SP)(AX*4)
	INCQ      AX
	CMPQ      AX, CX
	JLT       number
	CMPL      R10, $const_AVX512
	JNE       avx2

pack:
	VPXOR X4, X4, X4
	XORL  AX, AX

column:
	VBROADCASTSS (SP)(AX*4), Z5
	VMULPS       (SI), Z5, Z5
	VADDPS       Z5, Z4, Z4
	ADDQ         $64, SI
	INCQ         AX
	CMPQ         AX, CX
	JLT          column
	VSUBPS       (SI), Z4, Z4
	KEEP_BETTER
	ADDQ         $64, SI
	CMPQ         SI, DI
	JCS          pack
	JMP          fold

avx2:
	VBROADCASTSS LOWEST, Y0
	VMOVAPS      Y0, Y8

halves:
	VXORPS Y4, Y4, Y4
	VXORPS Y9, Y9, Y9
	XORL   AX, AX

columns:
	VBROADCASTSS (SP)(AX*4), Y6
	VMULPS       (SI), Y6, Y5
	VMULPS       32(SI), Y6, Y6
	VADDPS       Y5, Y4, Y4
	VADDPS       Y6, Y9, Y9
	ADDQ         $64, SI
	INCQ         AX
	CMPQ         AX, CX
	JLT          columns
	VSUBPS       (SI), Y4, Y4
	VSUBPS       32(SI), Y9, Y9
	VANDPS       Y1, Y4, Y4
	VANDPS       Y1, Y9, Y9
	VORPS        Y2, Y4, Y4
	VORPS        Y2, Y9, Y9
	VMAXPS       Y0, Y4, Y0
	VMAXPS       Y8, Y9, Y8
	VPSUBD       Y3, Y2, Y2
	ADDQ         $64, SI
	CMPQ         SI, DI
	JCS          halves

foldHalves:
	VMAXPS     Y8, Y0, Y4
	VPERM2F128 $1, Y4, Y4, Y5
	VMAXPS     Y5, Y4, Y4
	FOLD_LANE(Y4, Y5)
	VCMPPS     $0, Y4, Y0, Y0
	VCMPPS     $0, Y4, Y8, Y8
	VMOVMSKPS  Y0, AX
	VMOVMSKPS  Y8, BX
	SHLL       $8, BX
	ORL        BX, AX
	JMP        finish

TEXT ·leaders(SB), NOSPLIT, $0-64
	MOVBLZX ·level(SB), R10
	TESTL   R10, R10
	JNE     vectors
	JMP     ·leadersGo(SB)

vectors:
	JMP leadersVectors<>(SB)
