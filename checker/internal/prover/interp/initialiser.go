package interp

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// attempt runs part of a package's initialiser. If that cannot be followed, it returns
// the value of whatever the part may have set.
func (m *Machine) attempt(pkg *ssa.Package, run func()) *Opaque {
	err := m.guard(run)
	stop, stopped := errors.AsType[*Stop](err)
	if !stopped {
		if err != nil {
			Abort(err)
		}
		return nil
	}
	m.stopWatching()
	where := "where"
	if len(stop.Stack) > 0 {
		at := m.ssa.Fset.Position(stop.Stack[0].Pos)
		where = fmt.Sprintf("as at %s:%d", filepath.Base(at.Filename), at.Line)
	}
	return &Opaque{Why: fmt.Sprintf("a variable that the initialiser of package %s may set, %s %s", pkg.Pkg.Name(), where, stop.Reason), Stack: stop.Stack}
}

// runInitialiser runs the initialiser of a user package, or one of its init functions.
// It steps over a call or a branch that cannot be followed, such as one that reads the
// environment, and forgets all that this may change.
func (m *Machine) runInitialiser(fn *ssa.Function) {
	caller, code := m.frame, m.codeOf(fn)
	lost := m.attempt(fn.Pkg, func() {
		if fn.Recover != nil || code.defers {
			m.enter(Func{fn: fn}, code, nil)
			return
		}
		m.frame = &Frame{fn: fn, code: code, registers: make([]Value, len(code.registers))}
		for block := fn.Blocks[0]; block != nil; {
			block = m.initialiseBlock(m.frame, block)
		}
	})
	if m.frame = caller; lost != nil {
		m.forgetReach(lost, func(r *reach) { r.function(fn) })
	}
}

// initialiseBlock returns the next block, or nil at the end of the function.
func (m *Machine) initialiseBlock(fr *Frame, block *ssa.BasicBlock) (next *ssa.BasicBlock) {
	m.Spend(len(block.Instrs))
	for _, instr := range block.Instrs {
		switch instr := instr.(type) {
		case *ssa.Phi, *ssa.DebugRef:
		case *ssa.Return:
			return nil
		case *ssa.Jump:
			next = block.Succs[0]
		case *ssa.If:
			fr.at, next = instr, block.Succs[1]
			if lost := m.attempt(fr.fn.Pkg, func() {
				if m.Decide(m.get(fr, instr.Cond)) {
					next = block.Succs[0]
				}
			}); lost != nil {
				return m.stepOverBranch(fr, block, lost)
			}
		case *ssa.Panic:
			m.execute(fr, instr)
		default:
			m.initialiseBy(fr, instr)
		}
	}
	for i, v := range m.phis(fr, block, next) {
		fr.set(next.Instrs[i].(*ssa.Phi), v)
	}
	return next
}

func (m *Machine) initialiseBy(fr *Frame, instr ssa.Instruction) {
	if m.need != nil && m.need.idle[instr] {
		return
	}
	// The synthetic initialiser has no loop, so each of its steps may have a budget.
	if fr.at = instr; fr.fn.Synthetic != "" {
		m.spent = 0
	}
	if call, ok := instr.(*ssa.Call); ok {
		if callee := call.Call.StaticCallee(); callee != nil && callee.Parent() == nil && strings.HasPrefix(callee.Name(), "init#") {
			m.runInitialiser(callee)
			return
		}
	}
	if lost := m.attempt(fr.fn.Pkg, func() { m.execute(fr, instr) }); lost != nil {
		m.stepOver(fr, []ssa.Instruction{instr}, lost)
	}
}

// stepOverBranch goes to the block at which the two ways out of a block meet, if any.
func (m *Machine) stepOverBranch(fr *Frame, branch *ssa.BasicBlock, lost *Opaque) *ssa.BasicBlock {
	returns := func(b *ssa.BasicBlock) bool {
		_, ok := b.Instrs[len(b.Instrs)-1].(*ssa.Return)
		return ok
	}
	var join *ssa.BasicBlock
	for _, b := range blocksAfter(branch, nil) {
		if b != branch && !slices.ContainsFunc(blocksAfter(branch, b), returns) && slices.ContainsFunc(append(blocksAfter(b, nil), b), returns) {
			join = b
			break
		}
	}
	var skipped []ssa.Instruction
	for _, b := range blocksAfter(branch, join) {
		skipped = append(skipped, b.Instrs...)
	}
	for i := 0; join != nil && i < len(join.Instrs); i++ {
		if phi, ok := join.Instrs[i].(*ssa.Phi); ok {
			skipped = append(skipped, phi)
		}
	}
	m.stepOver(fr, skipped, lost)
	return join
}

// blocksAfter returns, nearest first, the blocks that can follow one before the barrier.
func blocksAfter(start, barrier *ssa.BasicBlock) []*ssa.BasicBlock {
	queue, seen := []*ssa.BasicBlock{start}, map[*ssa.BasicBlock]bool{barrier: true}
	for i := 0; i < len(queue); i++ {
		for _, next := range queue[i].Succs {
			if !seen[next] {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return queue[1:]
}

// stepOver forgets what the instructions may change, and what they compute.
func (m *Machine) stepOver(fr *Frame, instrs []ssa.Instruction, lost *Opaque) {
	m.forgetReach(lost, func(r *reach) {
		for _, instr := range instrs {
			if _, note := instr.(*ssa.DebugRef); note {
				continue
			}
			r.instruction(instr)
			for _, operand := range instr.Operands(nil) {
				if i, ok := fr.code.registers[*operand]; ok {
					r.value(fr.registers[i])
				}
			}
		}
	})
	for _, instr := range instrs {
		if v, ok := instr.(ssa.Value); ok {
			fr.set(v, lost)
		}
	}
}
