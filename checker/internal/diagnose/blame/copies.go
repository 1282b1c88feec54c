package blame

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// This file lists the edits of a plain copy such as a := b. SSA has no instruction for
// one, so an edit changes each operand that reads a.

// wrongCopies gives the variable of each copy another value.
func (d *diagnosis) wrongCopies(try func(edit)) {
	for _, b := range d.blocks() {
		for _, instr := range b.Instrs {
			ref, ok := instr.(*ssa.DebugRef)
			if !ok || d.ctx.Err() != nil || !d.isCopy(ref) {
				continue
			}
			reads := d.readsOf(ref)
			if len(reads) == 0 {
				continue
			}
			for _, other := range d.candidatesFor(ref, ref.X) {
				var edits []edit
				for _, read := range reads {
					edits = append(edits, computing(read.at, read.operand, func(m *interp.Machine, _ interp.Value) interp.Value { return other(m) }))
				}
				e := together(edits...).of(changesCopy)
				e.pos = ref.Pos()
				try(e)
			}
		}
	}
}

// isCopy reports whether a reference assigns to a variable what another statement worked out.
func (d *diagnosis) isCopy(ref *ssa.DebugRef) bool {
	if _, named := ref.Object().(*types.Var); !named || ref.IsAddr || !d.isAssigned(ref) {
		return false
	}
	definition, computed := ref.X.(ssa.Instruction)
	_, merges := ref.X.(*ssa.Phi)
	return !computed || merges || d.source.statementOf(definition) != d.source.statementOf(ref)
}

func (d *diagnosis) isAssigned(ref *ssa.DebugRef) bool {
	switch statement := d.source.statementOf(ref).(type) {
	case *ast.AssignStmt:
		return slices.Contains(statement.Lhs, ref.Expr)
	case *ast.ValueSpec:
		return slices.ContainsFunc(statement.Names, func(name *ast.Ident) bool { return name == ref.Expr })
	}
	return false
}

// readsOf returns the operands that hold what a copy assigned.
func (d *diagnosis) readsOf(assignment *ssa.DebugRef) (reads []use) {
	readers := map[ast.Node]bool{}
	for _, b := range assignment.Parent().Blocks {
		for _, instr := range b.Instrs {
			if ref, ok := instr.(*ssa.DebugRef); ok && ref != assignment && ref.Object() == assignment.Object() && ref.X == assignment.X {
				readers[d.source.statementOf(ref)] = true
			}
		}
	}
	for _, b := range assignment.Parent().Blocks {
		for _, instr := range b.Instrs {
			var operands []*ssa.Value
			if phi, ok := instr.(*ssa.Phi); ok && phi.Comment == assignment.Object().Name() {
				operands = phi.Operands(nil)
			} else if readers[d.source.statementOf(instr)] {
				operands = operandsOf(instr)
			}
			for _, operand := range operands {
				if *operand == assignment.X && assignment.Block().Dominates(b) {
					reads = append(reads, use{instr, operand})
				}
			}
		}
	}
	return reads
}
