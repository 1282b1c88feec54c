package blame

import (
	"go/token"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// edit is a small change to the code, made in its SSA form.
type edit struct {
	// at holds the instructions that it changes.
	at []ssa.Instruction
	// declared is the place of a constant that it changes, if that has a name.
	declared, pos token.Pos
	// within names the function that holds the declared place, if that is an instruction of assembly.
	within string
	// toggle makes the edit, and a second call undoes it.
	toggle func()
	// unknown, if set, is a number of the edit that is fitted, from its present value.
	unknown *float64
	kind    kind
}

// kind is what an edit does. Of two that repair a fault equally well, the lesser kind
// is the likelier slip.
type kind int8

const (
	changesCopy kind = iota - 1
	changesExpression
	replacesConstant
	forcesBranch
	reorders
	addsTerm
	movesFar
	refreshes
	removesStatement
	changesConstant
	flipsOnce
)

// use is an operand of an instruction.
type use struct {
	at      ssa.Instruction
	operand *ssa.Value
}

// replacing returns the edit that puts another value in an operand.
func replacing(at ssa.Instruction, operand *ssa.Value, other ssa.Value) edit {
	return edit{at: []ssa.Instruction{at}, toggle: func() { *operand, other = other, *operand }}
}

// computing returns the edit that puts a function of an operand in its place.
func computing(at ssa.Instruction, operand *ssa.Value, f func(m *interp.Machine, old interp.Value) interp.Value) edit {
	old := *operand
	return replacing(at, operand, &interp.Patch{Value: old, Eval: func(m *interp.Machine) interp.Value { return f(m, m.Operand(old)) }})
}

func setting[T any](at ssa.Instruction, field *T, other T) edit {
	return edit{at: []ssa.Instruction{at}, toggle: func() { *field, other = other, *field }}
}

// together returns one edit that makes several, of different operands.
func together(edits ...edit) (all edit) {
	for _, e := range edits {
		all.at = append(all.at, e.at...)
	}
	all.toggle = func() {
		for _, e := range edits {
			e.toggle()
		}
	}
	return all
}

func (e edit) of(k kind) edit {
	e.kind = k
	return e
}

// operandsOf returns those that an edit may replace.
func operandsOf(instr ssa.Instruction) (operands []*ssa.Value) {
	switch instr.(type) {
	case *ssa.DebugRef, *ssa.Phi, *ssa.MakeClosure, *ssa.Extract, *ssa.Next, *ssa.Defer:
		return nil
	}
	for _, operand := range instr.Operands(nil) {
		switch (*operand).(type) {
		case nil, *ssa.Builtin, *ssa.Function:
		default:
			operands = append(operands, operand)
		}
	}
	return operands
}

func number(x float64) interp.Float { return interp.Float{Machine: x, Known: true} }
