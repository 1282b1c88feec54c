package interp

import (
	"go/ast"
	"go/token"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// In x + f(), Go does not say whether x is read before the call. SSA reads it
// before, and the compiler mostly after.

// unorderedLoads returns, for each call, the reads that SSA puts before it and the
// compiler need not.
func unorderedLoads(fn *ssa.Function) map[*ssa.Call][]*ssa.UnOp {
	if fn.Syntax() == nil {
		return nil
	}
	statements, calls := map[ast.Node]ast.Node{}, map[token.Pos]*ast.CallExpr{}
	ast.PreorderStack(fn.Syntax(), nil, func(n ast.Node, stack []ast.Node) bool {
		switch n.(type) {
		case ast.Stmt, *ast.ValueSpec:
			statements[n] = n
		default:
			if len(stack) > 0 {
				statements[n] = statements[stack[len(stack)-1]]
			}
		}
		if call, ok := n.(*ast.CallExpr); ok {
			calls[call.Lparen] = call
		}
		return true
	})
	unordered := map[*ssa.Call][]*ssa.UnOp{}
	for _, block := range fn.Blocks {
		var reads []*ssa.DebugRef
		for _, instr := range block.Instrs {
			switch instr := instr.(type) {
			case *ssa.DebugRef:
				if load, ok := instr.X.(*ssa.UnOp); ok && load.Op == token.MUL && !instr.IsAddr && readsVariable(instr, load) {
					reads = append(reads, instr)
				}
			case *ssa.Call:
				call := calls[instr.Pos()]
				if _, builtin := instr.Call.Value.(*ssa.Builtin); builtin || call == nil {
					continue
				}
				reads = slices.DeleteFunc(reads, func(r *ssa.DebugRef) bool {
					return statements[r.Expr] != statements[call] || call.Pos() <= r.Pos() && r.Pos() < call.End()
				})
				for _, r := range reads {
					unordered[instr] = append(unordered[instr], r.X.(*ssa.UnOp))
				}
			}
		}
	}
	return unordered
}

// readsVariable tells the expression that loads a value from a later use of a local
// variable that holds it.
func readsVariable(ref *ssa.DebugRef, load *ssa.UnOp) bool {
	i := slices.IndexFunc(*load.Referrers(), isDebug)
	return (*load.Referrers())[i] == ref
}

// checkOrder ends a proof if a call has changed what its statement also reads.
func (m *Machine) checkOrder(fr *Frame, call *ssa.Call) {
	for _, load := range fr.code.unordered[call] {
		address, known := m.get(fr, load.X).(Pointer)
		if known && m.proving() && !identical(m.get(fr, load), m.load(load.Type(), address)) {
			m.stopf("this call changes a variable that its statement also reads, in an order that Go does not specify")
		}
	}
}

func identical(x, y Value) bool {
	switch a := x.(type) {
	case Float:
		b, ok := y.(Float)
		return ok && a.Node == b.Node && math.Float64bits(a.Machine) == math.Float64bits(b.Machine)
	case Aggregate:
		b, ok := y.(Aggregate)
		return ok && slices.EqualFunc(a, b, identical)
	case Tuple:
		b, ok := y.(Tuple)
		return ok && slices.EqualFunc(a, b, identical)
	case Interface:
		b, ok := y.(Interface)
		return ok && a.Type == b.Type && identical(a.Value, b.Value)
	case Func:
		b, ok := y.(Func)
		return ok && a.fn == b.fn && slices.EqualFunc(a.env, b.env, identical)
	}
	return x == y
}
