package kernel

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// edge is a way from one block to the next.
type edge struct{ from, to *ssa.BasicBlock }

// deviates reports whether an edge leads into the first branch of a declared deviation. An
// edge that is missed only holds its path to the reference.
func (k *Kernel) deviates(e edge) (*ast.IfStmt, bool) {
	branch, ok := e.from.Instrs[len(e.from.Instrs)-1].(*ssa.If)
	if !ok || e.from.Succs[0] == e.from.Succs[1] {
		return nil, false
	}
	for _, instr := range slices.Backward(e.from.Instrs) {
		if ref, ok := instr.(*ssa.DebugRef); ok && ref.X == branch.Cond {
			i := slices.IndexFunc(k.Deviations, func(s *ast.IfStmt) bool { return settles(s.Cond, true, ref.Expr, e.to == e.from.Succs[0]) })
			if i < 0 {
				break
			}
			return k.Deviations[i], true
		}
	}
	return nil, false
}

// settles reports whether a condition has a value as soon as one of its parts, which has
// been reached, has its own.
func settles(condition ast.Expr, value bool, part ast.Expr, partValue bool) bool {
	switch e := ast.Unparen(condition).(type) {
	case *ast.UnaryExpr:
		if e.Op == token.NOT {
			return settles(e.X, !value, part, partValue)
		}
	case *ast.BinaryExpr:
		if e.Op == token.LAND || e.Op == token.LOR {
			return settles(e.Y, value, part, partValue) || value == (e.Op == token.LOR) && settles(e.X, value, part, partValue)
		}
	}
	return ast.Unparen(condition) == ast.Unparen(part) && value == partValue
}

// noteDeviation marks a path on which a call of the filter takes a deviation.
func (w *path) noteDeviation(e edge) {
	if w.Deviations == nil || w.phase != calling || w.deviation != nil {
		return
	}
	if s, taken := w.deviates(e); taken {
		w.deviation = &Entry{Premise: Deviation, Site: interp.Site{Pos: s.Pos(), Function: e.from.Parent().Name()}}
		w.remember("deviate", "")
	}
}

// afterDeviation lets the reference go on from whatever State and Covariance return. Its
// memories stay as they were before the call.
func (w *path) afterDeviation() (expectation, error) {
	g := &w.ghosts[0]
	memory := w.theory.Before.Memory
	w.advanceGhost(w.theory.Outcome, w.method)
	g.memory, g.Defined = memory, g.Defined&(1<<contract.State|1<<contract.Covariance)
	w.keepPoints(g, nil)
	w.grant(Entry{Premise: DeviationKeepsP})
	return nil, nil
}
