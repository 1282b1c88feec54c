// Package assembly reads Go assembly for amd64, and describes the processors that may run it.
//
// It reads the syntax of plain instructions, and leaves their meaning to the prover. A
// function with anything else, such as a macro, has a Problem in place of a meaning.
package assembly

import (
	"fmt"
	"go/token"
	"slices"
	"strings"
)

// Function is a TEXT block.
type Function struct {
	Name string
	Pos  token.Pos
	// Frame and Arguments are in bytes.
	Frame, Arguments int
	Instructions     []Instruction
	// Labels holds the instruction that each label stands before.
	Labels  map[string]int
	Problem *Problem
}

// Problem is why some text cannot be read.
type Problem struct {
	Pos    token.Pos
	Reason string
}

// Instruction has its operands in Go's order, with the destination last.
type Instruction struct {
	Pos, End token.Pos
	Op       string
	Operands []Operand
}

// Kind is that of an operand.
type Kind uint8

// The kinds of operand, with the fields that each uses.
const (
	General   Kind = iota // Register
	Vector                // Register, Bytes
	Memory                // Offset from Register, plus Scale times Index unless Scale is 0
	Argument              // Name, Offset
	Immediate             // Offset
	Label                 // Name
)

// Operand is what an instruction reads or writes.
type Operand struct {
	Kind            Kind
	Register, Bytes int
	Index, Scale    int
	Offset          int64
	Name            string
}

// generalNames leaves out BP, which Go's tracebacks need.
var generalNames = strings.Fields("AX BX CX DX SI DI R8 R9 R10 R11 R12 R13 R14 R15 SP")

// Some general registers. SP can only be the base of an address.
const (
	AX = iota
	BX
	CX
	DX
	SP = 14
)

func (o Operand) String() string {
	switch o.Kind {
	case General:
		return generalNames[o.Register]
	case Vector:
		return fmt.Sprint(map[int]string{16: "X", 32: "Y", 64: "Z"}[o.Bytes], o.Register)
	case Memory:
		if o.Scale != 0 {
			return fmt.Sprintf("%d(%s)(%s*%d)", o.Offset, generalNames[o.Register], generalNames[o.Index], o.Scale)
		}
		return fmt.Sprintf("%d(%s)", o.Offset, generalNames[o.Register])
	case Argument:
		return fmt.Sprintf("%s+%d(FP)", o.Name, o.Offset)
	case Immediate:
		return fmt.Sprint("$", o.Offset)
	}
	return o.Name
}

func (in Instruction) String() string {
	var operands []string
	for _, o := range in.Operands {
		operands = append(operands, o.String())
	}
	return strings.TrimSpace(in.Op + " " + strings.Join(operands, ", "))
}

// Uses reports whether the function has an instruction of that name.
func (f *Function) Uses(op string) bool {
	return slices.ContainsFunc(f.Instructions, func(in Instruction) bool { return in.Op == op })
}

// Needs returns the feature that goes with the function's registers.
func (f *Function) Needs() Feature {
	for _, in := range f.Instructions {
		if slices.ContainsFunc(in.Operands, func(o Operand) bool { return o.Kind == Vector && (o.Bytes == 64 || o.Register >= 16) }) {
			return AVX512
		}
	}
	return AVX2
}
