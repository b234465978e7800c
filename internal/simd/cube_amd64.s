//go:build !purego && !race

#include "go_asm.h"
#include "textflag.h"

DATA cubeData<>+0(SB)/8, $0x7ffffffffffffffc
DATA cubeData<>+8(SB)/8, $0
DATA cubeData<>+16(SB)/8, $1
DATA cubeData<>+24(SB)/8, $2
DATA cubeData<>+32(SB)/8, $0

// For each axis, the halves of the two coordinates that follow it.
DATA cubeData<>+40(SB)/8, $0x0000000300000002
DATA cubeData<>+48(SB)/8, $0x0000000500000004
DATA cubeData<>+56(SB)/8, $0x0000000100000000
DATA cubeData<>+64(SB)/8, $0x0000000300000002
GLOBL cubeData<>(SB), RODATA|NOPTR, $96

#define SIZE_BITS cubeData<>+0(SB)
#define TAGS cubeData<>+8(SB)
#define FOLLOWING cubeData<>+40(SB)

#define COORDINATE(j, y) \
	VBROADCASTSD (8*j)(SI), y;                 \
	VSUBPD       (Cube_origin+32*j)(R8), y, y; \
	VMULPD       (Cube_columns+32*j)(R8), y, y

// CANDIDATES writes those at places R11 and R12 of face BX, and moves DI on.
#define CANDIDATES \
	MOVQ  R11, AX;                  \
	MOVQ  R12, DX;                  \
	SHRQ  $32, AX;                  \
	SHRQ  $32, DX;                  \
	MOVQ  BX, CX;                   \
	IMULQ R10, CX;                  \
	ADDQ  CX, AX;                   \
	IMULQ R10, AX;                  \
	ADDQ  DX, AX;                   \
	CMPQ  AX, Cube_cells(R8);       \
	JCC   fail;                     \
	MOVQ  (R9)(AX*8), AX;           \
	CMPL  Handle_Used(AX), $0;      \
	JEQ   fail;                     \
	MOVQ  Handle_Cell(AX), AX;      \
	TESTQ AX, AX;                   \
	JEQ   fail;                     \
	MOVL  Cell_Side(AX), CX;        \
	TESTL CX, CX;                   \
	JEQ   fail;                     \
	MOVL  R11, DX;                  \
	IMULQ CX, DX;                   \
	SHRQ  $32, DX;                  \
	IMULQ CX, DX;                   \
	MOVL  R12, R14;                 \
	IMULQ R14, CX;                  \
	SHRQ  $32, CX;                  \
	ADDQ  CX, DX;                   \
	SHLQ  $4, DX;                   \
	ADDQ  Cell_Slots(AX), DX;       \
	MOVQ  Cell_Table(AX), AX;       \
	MOVQ  AX, Candidates_Table(DI); \
	MOVQ  DX, Candidates_Slot(DI);  \
	ADDQ  $Candidates__size, DI

// SI runs through the queries up to R13. The result's place holds, until the
// end, whether there are two sets of candidates for each.
TEXT ·locate(SB), NOSPLIT, $0-65
	CMPB ·level(SB), $0
	JNE  vectors
	JMP  ·locateGo(SB)

vectors:
	MOVQ         c+0(FP), R8
	MOVQ         out_base+8(FP), DI
	MOVQ         out_len+16(FP), AX
	MOVQ         handles+32(FP), R9
	MOVQ         queries_base+40(FP), SI
	MOVQ         queries_len+48(FP), R13
	MOVQ         Cube_side(R8), R10
	LEAQ         (AX)(AX*2), AX
	CMPQ         AX, R13
	SETGT        ret+64(FP)
	LEAQ         (SI)(R13*8), R13
	VBROADCASTSD SIZE_BITS, Y8

query:
	COORDINATE(0, Y0)
	COORDINATE(1, Y1)
	COORDINATE(2, Y2)
	VADDPD      Y1, Y0, Y0
	VADDPD      Y2, Y0, Y0
	VANDPD      Y8, Y0, Y1
	VORPD       TAGS, Y1, Y1
	VPERMPD     $0x4e, Y1, Y2
	VMAXPD      Y2, Y1, Y1
	VPERMILPD   $5, Y1, Y2
	VMAXPD      Y2, Y1, Y1
	VMOVUPD     Cube_reach(R8), X2
	VDIVPD      X1, X2, X2
	VMOVQ       X1, BX
	VMOVMSKPD   Y0, CX
	MOVQ        BX, AX
	SHRQ        $52, AX
	SUBL        $128, AX
	CMPL        AX, $1792
	JCC         fail
	ANDL        $3, BX
	LEAQ        FOLLOWING, AX
	VMOVDQU     (AX)(BX*8), Y3
	VPERMPS     Y0, Y3, Y0
	VMULPD      X2, X0, X0
	VADDPD      Cube_half(R8), X0, X0
	VUNPCKHPD   X0, X0, X1
	VCVTTSD2SIQ X0, R11
	VCVTTSD2SIQ X1, R12
	BTL         BX, CX
	ADCL        BX, BX
	CANDIDATES
	CMPB        ret+64(FP), $0
	JEQ         next
	MOVQ        R10, AX
	SHLQ        $32, AX
	NOTQ        R11
	NOTQ        R12
	ADDQ        AX, R11
	ADDQ        AX, R12
	XORL        $1, BX
	CANDIDATES

next:
	ADDQ $24, SI
	CMPQ SI, R13
	JCS  query
	MOVB $1, ret+64(FP)
	VZEROUPPER
	RET

fail:
	MOVB $0, ret+64(FP)
	VZEROUPPER
	RET
