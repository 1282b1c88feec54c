package interp

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// prepare evaluates the operands of a call, and returns the call itself.
func (m *Machine) prepare(fr *Frame, c *ssa.CallCommon) func() Value {
	args := make([]Value, 0, len(c.Args)+1)
	if c.IsInvoke() {
		args = append(args, nil)
	}
	for _, a := range c.Args {
		args = append(args, m.get(fr, a))
	}
	for _, receiver := range fr.code.unordered.receivers[c] {
		if m.Proving() && IsNil(m.get(fr, receiver)) {
			m.Stopf("the code may panic at a point that Go leaves open: call of a method of a nil interface")
		}
	}
	call := m.resolve(fr, c, args)
	if fr.code.unordered.outOfTurn[c] && m.Proving() {
		return func() Value { return m.callOutOfTurn(fr, call) }
	}
	return call
}

// resolve finds the function that is to be called with the arguments.
func (m *Machine) resolve(fr *Frame, c *ssa.CallCommon, args []Value) func() Value {
	if builtin, ok := c.Value.(*ssa.Builtin); ok {
		return func() Value { return m.builtin(fr, builtin, c, args) }
	}
	callee := m.get(fr, c.Value)
	if c.IsInvoke() {
		receiver := As[Interface](m, callee)
		if receiver.Type == nil {
			m.Panicf("call of a method of a nil interface")
		}
		callee, args[0] = m.Method(receiver.Type, c.Method), receiver.Value
	}
	return func() Value { return m.Invoke(As[Func](m, callee), args) }
}

func (m *Machine) Invoke(f Func, args []Value) Value {
	if f.fn == nil {
		m.Panicf("call of a nil function")
	}
	if isInitialiser(f.fn) {
		m.initialisePackage(f.fn.Pkg)
		return nil
	}
	c := m.codeOf(f.fn)
	if c.trusted != "" && !m.Initialising {
		m.Trusted[c.trusted] = true
	}
	switch {
	case c.model != nil:
		m.checkBackend(f.fn)
		return m.callModel(c.model, f.fn, args)
	case c.treatment == load.Opaque && m.Initialising && !slices.ContainsFunc(args, ReachesMemory):
		// Such as regexp.MustCompile: it cannot touch the program's variables.
		return m.OpaqueResults(f.fn, "the result of "+c.name)
	case c.treatment == load.Opaque:
		m.Stopf("the call of %s is not modelled", m.Written(c.name))
	case f.fn.Blocks == nil && c.treatment == load.User && m.Foreign != nil:
		return m.Foreign.Run(m, f.fn, args)
	case f.fn.Blocks == nil:
		m.Stopf("%s is not written in Go", c.name)
	}
	return m.enter(f, c, args)
}

func (m *Machine) callModel(f Model, fn *ssa.Function, args []Value) (result Value) {
	m.modelling++
	defer func() { m.modelling-- }()
	// A model has no frame, but a function that it calls back was not deferred, and
	// so cannot recover.
	if caller := m.frame.unwrapped(); caller != nil && caller.panicking != nil {
		defer func(p *RaisedPanic) { caller.panicking = p }(caller.panicking)
		caller.panicking = nil
	}
	if failure := m.catch(m.frame, func() { result = f(m, fn, args) }); failure != nil {
		if FirstOpaque(failure.value) != nil {
			failure.value = panicOfModel
		}
		panic(failure)
	}
	return result
}

func (m *Machine) enter(f Func, c *code, args []Value) Value {
	fr := &Frame{fn: f.fn, code: c, caller: m.frame, site: m.At(), registers: make([]Value, len(c.registers))}
	if caller := fr.caller; caller != nil {
		if fr.depth, fr.Nesting = caller.depth+1, caller.Nesting; caller.code.treatment == load.User {
			fr.Nesting++
		}
	}
	if fr.depth > MaxDepth {
		m.Stopf("calls nest more than %d deep", MaxDepth)
	}
	m.Spend(len(fr.registers) / 16)
	copy(fr.registers[copy(fr.registers, args):], f.env)
	if m.frame = fr; m.Initialising {
		m.checkInitialised(fr)
	}
	var result Value
	if f.fn.Recover == nil {
		result = m.run(fr, f.fn.Blocks[0])
	} else {
		result = m.runRecovering(fr)
	}
	m.leaveSkips(fr)
	m.frame = fr.caller
	return result
}

func (m *Machine) OpaqueResults(fn *ssa.Function, why string) Value {
	o := m.Opaque(why)
	if n := fn.Signature.Results().Len(); n != 1 {
		return Tuple(slices.Repeat([]Value{o}, n))
	}
	return o
}

// ReachesMemory reports whether a callee could use v to change the program's
// variables or to run its code.
func ReachesMemory(v Value) bool {
	switch v := v.(type) {
	case Pointer:
		return v.object != nil
	case Slice:
		return v.object != nil
	case Map:
		return v.object != nil
	case Func:
		return v.fn != nil
	case Interface:
		return v.Type != nil && FirstOpaque(v.Value) == nil && (ReachesMemory(v.Value) || types.NewMethodSet(v.Type).Len() > 0)
	case Aggregate:
		return slices.ContainsFunc(v, ReachesMemory)
	}
	return false
}
