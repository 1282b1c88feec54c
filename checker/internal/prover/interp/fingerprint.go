package interp

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// Fingerprint describes all that decides the run from the current instruction
// on, given the other values that the caller holds. Two runs with one
// fingerprint go on alike if the numbers that visit is shown are equal. It is
// empty when that cannot be told.
func (m *Machine) Fingerprint(held []Value, visit func(Value)) Outline {
	if len(m.skips) > 0 {
		return ""
	}
	c := m.newCopier(Visitor{Number: func(_ Place, v Value) Value {
		visit(v)
		return v
	}})
	c.ownsGlobals = m.current != nil
	roots := slices.Concat(held, m.current)
	for _, operand := range m.At().Operands(nil) {
		if _, builtin := (*operand).(*ssa.Builtin); !builtin {
			roots = append(roots, m.get(m.frame, *operand))
		}
	}
	for fr := m.frame; fr != nil; fr = fr.caller {
		// A model that calls back, or a deferred call, holds more than registers.
		if _, called := fr.site.(*ssa.Call); fr.panicking != nil || m.modelling > 0 || fr.caller != nil && !called {
			return ""
		}
		c.note('@', m.id(fr.at.(ssa.Node)), len(fr.defers))
		for _, register := range fr.code.liveAt(fr.at) {
			roots = append(roots, fr.registers[register])
		}
		for _, d := range fr.defers {
			c.note('D', m.id(d.at))
			roots = append(roots, d.operands...)
		}
	}
	c.value(Tuple(roots), Place{label: "root", t: types.Typ[types.Invalid]})
	return Outline(c.outline)
}

// liveAt returns the registers, other than its own, that may be read after an
// instruction.
func (c *code) liveAt(at ssa.Instruction) []int {
	live, ok := c.live[at]
	if !ok {
		for v, register := range c.registers {
			if own, _ := at.(ssa.Value); v != own && readAfter(v, at) {
				live = append(live, register)
			}
		}
		for _, v := range c.unordered.pendingAt(at) {
			if register, ok := c.registers[v]; ok {
				live = append(live, register)
			}
		}
		slices.Sort(live)
		if c.live == nil {
			c.live = map[ssa.Instruction][]int{}
		}
		c.live[at] = live
	}
	return live
}

// readAfter reports whether v may be read after an instruction, before it is
// defined anew.
func readAfter(v ssa.Value, at ssa.Instruction) bool {
	users := *v.Referrers()
	seen := map[*ssa.BasicBlock]bool{}
	var search func(block *ssa.BasicBlock, from int) bool
	search = func(block *ssa.BasicBlock, from int) bool {
		for _, instr := range block.Instrs[from:] {
			if _, phi := instr.(*ssa.Phi); !phi && !isDebug(instr) && slices.Contains(users, instr) {
				return true
			}
			if defined, ok := instr.(ssa.Value); ok && defined == v {
				return false
			}
		}
		for _, next := range block.Succs {
			for _, instr := range next.Instrs {
				if phi, ok := instr.(*ssa.Phi); ok && phi.Edges[slices.Index(next.Preds, block)] == v {
					return true
				}
			}
			if !seen[next] {
				if seen[next] = true; search(next, 0) {
					return true
				}
			}
		}
		return false
	}
	recovery := at.Parent().Recover
	return search(at.Block(), slices.Index(at.Block().Instrs, at)+1) || recovery != nil && search(recovery, 0)
}
