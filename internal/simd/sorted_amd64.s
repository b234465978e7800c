//go:build !purego

#include "go_asm.h"
#include "textflag.h"

DATA sortedLowest<>+0(SB)/4, $0xff800000
GLOBL sortedLowest<>(SB), RODATA|NOPTR, $4

// SCORE_BLOCK leaves in Y8 to Y11 the scores of the block at SI, and moves SI to the next block.
// DX is the ray, and CX its dimension.
#define SCORE_BLOCK(loop) \
	VXORPS       Y8, Y8, Y8;      \
	VXORPS       Y9, Y9, Y9;      \
	VXORPS       Y10, Y10, Y10;   \
	VXORPS       Y11, Y11, Y11;   \
	XORL         AX, AX;          \
loop:                                 \
	VBROADCASTSS (DX)(AX*4), Y7;  \
	VFMADD231PS  (SI), Y7, Y8;    \
	VFMADD231PS  32(SI), Y7, Y9;  \
	VFMADD231PS  64(SI), Y7, Y10; \
	VFMADD231PS  96(SI), Y7, Y11; \
	SUBQ         $-128, SI;       \
	INCQ         AX;              \
	CMPQ         AX, CX;          \
	JLT          loop

// LANE_BEST leaves in Y7 the greatest of each lane's four scores.
#define LANE_BEST \
	VMAXPS Y9, Y8, Y7;   \
	VMAXPS Y11, Y10, Y6; \
	VMAXPS Y6, Y7, Y7

#define MASK_PART(scores, threshold, shift) \
	VCMPPS    $13, threshold, scores, Y6; \
	VMOVMSKPS Y6, BX;                 \
	SHLL      $shift, BX;             \
	ORL       BX, AX

// MASK leaves in AX a bit for each score in Y8 to Y11 that is at least threshold.
#define MASK(threshold) \
	XORL AX, AX;               \
	MASK_PART(Y8, threshold, 0);   \
	MASK_PART(Y9, threshold, 8);   \
	MASK_PART(Y10, threshold, 16); \
	MASK_PART(Y11, threshold, 24)

// SPREAD_BEST sets every lane of out to the greatest lane of v.
#define SPREAD_BEST(v, out) \
	VPERM2F128 $1, v, v, Y6;   \
	VMAXPS     Y6, v, out;     \
	VPERMILPS  $0x4e, out, Y6; \
	VMAXPS     Y6, out, out;   \
	VPERMILPS  $0xb1, out, Y6; \
	VMAXPS     Y6, out, out

// Each of eight lanes keeps its best score in Y0, the block of that score in Y2, and its best score
// in any other block in Y1. R10 and Y3 count the blocks.
TEXT ·sortedLeadAVX2(SB), NOSPLIT, $32-32
	MOVQ         s+8(FP), DI
	MOVQ         ray+16(FP), DX
	VBROADCASTSS least+24(FP), Y12
	VBROADCASTSS margin+28(FP), Y13
	MOVQ         Sorted_Dim(DI), CX
	MOVQ         Sorted_Columns(DI), SI
	MOVQ         Sorted_Bounds(DI), R8
	MOVQ         (Sorted_Bounds+8)(DI), R9
	VBROADCASTSS sortedLowest<>(SB), Y0
	VMOVAPS      Y0, Y1
	VPXOR        Y2, Y2, Y2
	VPXOR        Y3, Y3, Y3
	VPCMPEQD     Y4, Y4, Y4
	VMOVAPS      Y12, Y5
	XORL         R10, R10

block:
	// The scan ends once the threshold of any lane, in Y5, is above the bound.
	VBROADCASTSS (R8)(R10*4), Y6
	VCMPPS       $14, Y6, Y5, Y6
	VTESTPS      Y6, Y6
	JNE          done
	SCORE_BLOCK(column)
	LANE_BEST
	VCMPPS       $14, Y0, Y7, Y6
	VBLENDVPS    Y6, Y3, Y2, Y2
	VMINPS       Y0, Y7, Y6
	VMAXPS       Y6, Y1, Y1
	VMAXPS       Y7, Y0, Y0
	VSUBPS       Y13, Y0, Y5
	VMAXPS       Y12, Y5, Y5
	VPSUBD       Y4, Y3, Y3
	INCQ         R10
	CMPQ         R10, R9
	JLT          block

done:
	MOVQ      lead+0(FP), R11
	VMOVDQU   Y2, (SP)
	SPREAD_BEST(Y0, Y5)
	VCMPPS    $0, Y5, Y0, Y6
	VMOVMSKPS Y6, AX
	TZCNTL    AX, AX
	ANDL      $7, AX
	MOVL      (SP)(AX*4), R10
	MOVL      R10, Lead_Block(R11)
	VSUBPS    Y13, Y5, Y5
	VMAXPS    Y12, Y5, Y5
	VMOVSS    X5, Lead_Threshold(R11)

	// A lane whose best score is in the winning block offers its other score.
	VPBROADCASTD (SP)(AX*4), Y3
	VPCMPEQD     Y3, Y2, Y3
	VBLENDVPS    Y3, Y1, Y0, Y0
	SPREAD_BEST(Y0, Y1)
	VMOVSS       X1, Lead_Elsewhere(R11)

	// The winning block is scored again, which is cheaper than keeping every block's scores. Those
	// of an only block are still there, unless it was not read.
	CMPQ  R9, $1
	JNE   rescore
	CMPQ  SI, Sorted_Columns(DI)
	JNE   scored

rescore:
	IMULQ CX, R10
	SHLQ  $7, R10
	MOVQ  Sorted_Columns(DI), SI
	ADDQ  R10, SI
	SCORE_BLOCK(again)

scored:
	MASK(Y5)
	MOVL  AX, Lead_Mask(R11)
	VZEROUPPER
	RET

TEXT ·sortedNextAVX2(SB), NOSPLIT, $0-44
	MOVQ         s+0(FP), DI
	MOVQ         from+8(FP), R10
	MOVQ         ray+16(FP), DX
	VBROADCASTSS least+24(FP), Y5
	MOVQ         Sorted_Dim(DI), CX
	MOVQ         Sorted_Bounds(DI), R8
	MOVQ         (Sorted_Bounds+8)(DI), R9
	MOVQ         R10, SI
	IMULQ        CX, SI
	SHLQ         $7, SI
	ADDQ         Sorted_Columns(DI), SI

block:
	XORL     AX, AX
	CMPQ     R10, R9
	JGE      done
	VUCOMISS (R8)(R10*4), X5
	JHI      done
	SCORE_BLOCK(column)
	LANE_BEST
	VCMPPS   $13, Y5, Y7, Y6
	VTESTPS  Y6, Y6
	JNE      found
	INCQ     R10
	JMP      block

found:
	MASK(Y5)

done:
	MOVQ R10, block+32(FP)
	MOVL AX, mask+40(FP)
	VZEROUPPER
	RET
