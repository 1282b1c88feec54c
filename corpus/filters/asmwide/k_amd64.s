#include "textflag.h"

TEXT ·axpy(SB), NOSPLIT, $0-56
	MOVQ x_base+8(FP), SI
	MOVQ x_len+16(FP), CX
	MOVQ y_base+32(FP), DI
	VBROADCASTSD a+0(FP), Y16
	VMOVUPD (DI), Y17
	VFMADD231PD (SI), Y16, Y17
	VMOVUPD Y17, (DI)
	RET
