package amd64

import (
	"regexp"

	"github.com/kalcert/kalcert/checker/internal/subject/assembly"
)

var sseSyntax = regexp.MustCompile(`^(?:(MOVU?|MOVA)|ADD|SUB|MUL|DIV|XOR)([PS])[SD]$`)

// sseInstruction runs one of SSE2, which every amd64 processor has, as its twin in AVX. It reports false for
// any other. SSE keeps the upper part of its destination, which here may then not be read.
func (x *execution) sseInstruction() bool {
	parts, own := sseSyntax.FindStringSubmatch(x.at.Op), x.at
	if parts == nil {
		return false
	}
	o, moves := own.Operands, parts[1] != ""
	// Packed arithmetic faults on memory that is not aligned.
	if len(o) != 2 || !moves && parts[2] == "P" && o[0].Kind != vectorial {
		x.unsupported()
	}
	for _, operand := range o {
		if operand.Kind == vectorial && (operand.Bytes != 16 || operand.Register >= 16) {
			x.unsupported()
		}
	}
	if !moves {
		o = []assembly.Operand{o[0], o[1], o[1]}
	}
	x.at = &assembly.Instruction{Pos: own.Pos, Op: own.Op, Operands: o}
	x.vectorOperation(mnemonicOf("V" + own.Op))
	if x.at = own; o[1].Kind == vectorial {
		x.vectors[o[1].Register].narrow = true
	}
	return true
}
