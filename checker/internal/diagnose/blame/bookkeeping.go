package blame

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/result"
)

// This file places faults that lie in counters and flags, and not in arithmetic.

// uselessBranch returns the repair that forces a branch, if all the best ones only keep the call from it,
// as edits of the counter that it tests do. Of several it takes the one nearest the method's own end.
func (d *diagnosis) uselessBranch(repairs []repair) (found *repair) {
	best := repairs[0]
	if slices.ContainsFunc(repairs, func(r repair) bool { return r.known == best.known && !slices.Equal(r.outputs, best.outputs) }) {
		return nil
	}
	var at []result.Location
	for _, r := range repairs {
		if r.kind != forcesBranch || r.known != best.known {
			continue
		}
		if stack := d.stackOf(r.edit); found == nil || len(stack) < len(at) || len(stack) == len(at) && stack[0].Line > at[0].Line {
			found, at = &r, stack
		}
	}
	return found
}

// lostMark returns the one store of a method that only sets a flag, if its second call in a row is the
// first to go wrong. The flag was set already, so that call is lost.
func (d *diagnosis) lostMark() []result.Location {
	calls := d.symptom.calls
	if n := len(calls); n < 2 || calls[n-1].Method != calls[n-2].Method {
		return nil
	}
	method, blocks := d.symptom.last().method.Func, d.blocks()
	i := slices.IndexFunc(blocks, func(b *ssa.BasicBlock) bool { return method != nil && b.Parent().Object() == method })
	if i < 0 || len(blocks[i].Parent().Blocks) != 1 {
		return nil
	}
	var marks []*ssa.Store
	for _, instr := range blocks[i].Instrs {
		switch instr := instr.(type) {
		case *ssa.Store:
			marks = append(marks, instr)
		case *ssa.Call:
			return nil
		}
	}
	if len(marks) != 1 || !types.Identical(marks[0].Val.Type().Underlying(), types.Typ[types.Bool]) {
		return nil
	}
	return d.stackOf(edit{at: []ssa.Instruction{marks[0]}})
}
