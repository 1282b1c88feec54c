package blame

import (
	"go/token"
	"go/types"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// This file lists the edits that supply work which the code leaves out.

// missingCalls passes each float that a statement works out through a function.
func (d *diagnosis) missingCalls(statement []ssa.Instruction, try func(edit)) {
	for _, instr := range statement {
		op, ok := instr.(*ssa.BinOp)
		if !ok || !isFloat(op.Type()) {
			continue
		}
		x, y, operator := op.X, op.Y, op.Op
		for _, f := range d.functionsOf(op.Type()) {
			try(giving(op, func(m *interp.Machine) interp.Value {
				return f(m, m.FloatOp(operator, m.Operand(x), m.Operand(y), false))
			}).of(addsTerm))
		}
	}
}

// giving returns the edit that gives an operation on floats another result.
func giving(op *ssa.BinOp, result candidate) edit {
	return together(
		computing(op, &op.X, func(m *interp.Machine, _ interp.Value) interp.Value { return result(m) }),
		computing(op, &op.Y, func(*interp.Machine, interp.Value) interp.Value { return number(0) }),
		setting(op, &op.Op, token.ADD))
}

// functionsOf returns the functions of a float that are easily forgotten, and the program's own.
func (d *diagnosis) functionsOf(t types.Type) []func(*interp.Machine, interp.Value) interp.Value {
	all := d.transposesOf(t)
	for _, f := range []func(float64) float64{math.Abs, math.Sqrt, func(a float64) float64 { return math.Remainder(a, 2*math.Pi) }} {
		all = append(all, func(m *interp.Machine, v interp.Value) interp.Value {
			return number(f(interp.As[interp.Float](m, v).Machine))
		})
	}
	return all
}

// staleValues works out a float again before one of its later uses, from the memory as it
// then stands. The uses after that one get the new value too.
func (d *diagnosis) staleValues(statement []ssa.Instruction, try func(edit)) {
	for _, instr := range statement {
		stale, ok := instr.(ssa.Value)
		if !ok || !isFloat(stale.Type()) {
			continue
		}
		fresh, reads := afresh(stale, statement)
		if !reads {
			continue
		}
		uses := usesOutside(stale, statement)
		for _, first := range uses[:min(len(uses), mostCandidates)] {
			var value interp.Value
			edits := []edit{{at: []ssa.Instruction{instr}, toggle: func() {}}}
			for _, u := range uses {
				if u.at == first.at || precedes(first.at, u.at) {
					edits = append(edits, computing(u.at, u.operand, func(m *interp.Machine, _ interp.Value) interp.Value {
						if u.at == first.at {
							value = fresh(m)
						}
						return value
					}))
				}
			}
			try(together(edits...).of(refreshes))
		}
	}
}

// afresh returns the way to work out a value of a statement again, and whether that reads memory.
func afresh(v ssa.Value, statement []ssa.Instruction) (value candidate, reads bool) {
	if instr, ok := v.(ssa.Instruction); ok && slices.Contains(statement, instr) {
		switch v := v.(type) {
		case *ssa.BinOp:
			x, readsX := afresh(v.X, statement)
			y, readsY := afresh(v.Y, statement)
			return func(m *interp.Machine) interp.Value { return m.FloatOp(v.Op, x(m), y(m), false) }, readsX || readsY
		case *ssa.UnOp:
			if v.Op == token.MUL {
				return func(m *interp.Machine) interp.Value { return m.Load(v.Type(), m.NonNil(m.Operand(v.X))) }, true
			}
		}
	}
	return func(m *interp.Machine) interp.Value { return m.Operand(v) }, false
}

func usesOutside(v ssa.Value, statement []ssa.Instruction) (uses []use) {
	for _, at := range *v.Referrers() {
		for _, operand := range operandsOf(at) {
			if u := (use{at, operand}); *operand == v && !slices.Contains(statement, at) && !slices.Contains(uses, u) {
				uses = append(uses, u)
			}
		}
	}
	return uses
}
