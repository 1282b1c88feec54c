package interp

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/load"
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
	if builtin, ok := c.Value.(*ssa.Builtin); ok {
		return func() Value { return m.builtin(fr, builtin, c, args) }
	}
	callee := m.get(fr, c.Value)
	if c.IsInvoke() {
		receiver := as[Interface](m, callee)
		if receiver.Type == nil {
			m.panicf("call of a method of a nil interface")
		}
		callee, args[0] = m.Method(receiver.Type, c.Method), receiver.Value
	}
	return func() Value { return m.call(as[Func](m, callee), args) }
}

func (m *Machine) call(f Func, args []Value) Value {
	if f.fn == nil {
		m.panicf("call of a nil function")
	}
	if f.fn.Synthetic == "package initializer" {
		m.initialisePackage(f.fn.Pkg)
		return nil
	}
	c := m.codeOf(f.fn)
	if c.trusted != "" && !m.initialising {
		m.Trusted[c.trusted] = true
	}
	switch {
	case c.model != nil:
		m.modelling++
		defer func() { m.modelling-- }()
		return c.model(m, f.fn, args)
	case c.treatment == load.Opaque && m.initialising && !slices.ContainsFunc(args, reachesMemory):
		// Such as regexp.MustCompile: it cannot touch the program's variables.
		return m.opaqueResults(f.fn, "the result of "+c.name)
	case c.treatment == load.Opaque:
		m.stopf("the call of %s is not modelled", m.written(c.name))
	case f.fn.Blocks == nil:
		m.stopf("%s is not written in Go", c.name)
	}
	return m.enter(f, c, args)
}

func (m *Machine) enter(f Func, c *code, args []Value) Value {
	fr := &Frame{fn: f.fn, code: c, caller: m.frame, site: m.At(), registers: make([]Value, len(c.registers))}
	if caller := fr.caller; caller != nil {
		if fr.depth, fr.Nesting = caller.depth+1, caller.Nesting; caller.code.treatment == load.User {
			fr.Nesting++
		}
	}
	if fr.depth > maxDepth {
		m.stopf("calls nest more than %d deep", maxDepth)
	}
	m.spend(len(fr.registers) / 16)
	copy(fr.registers[copy(fr.registers, args):], f.env)
	m.frame = fr
	var result Value
	if f.fn.Recover == nil && !c.defers {
		result = m.run(fr, f.fn.Blocks[0])
	} else {
		result = m.runRecovering(fr)
	}
	m.leaveSkips(fr)
	m.frame = fr.caller
	return result
}

// runRecovering runs a function that has deferred calls.
func (m *Machine) runRecovering(fr *Frame) (result Value) {
	if fr.panicking = m.catch(fr, func() { result = m.run(fr, fr.fn.Blocks[0]) }); fr.panicking == nil {
		return result
	}
	if m.runDefers(fr); fr.fn.Recover == nil {
		m.stopf("a recovery that is deferred inside a range over a function is not supported")
	}
	return m.run(fr, fr.fn.Recover)
}

// catch returns the panic of the interpreted program that ended run, if any.
func (m *Machine) catch(fr *Frame, run func()) (caught *programPanic) {
	defer func() {
		r := recover()
		if caught, _ = r.(*programPanic); caught != nil {
			m.frame = fr
			m.stopWatching()
		} else if r != nil {
			panic(r)
		}
	}()
	run()
	return nil
}

func (m *Machine) runDefers(fr *Frame) {
	for len(fr.defers) > 0 {
		last := fr.defers[len(fr.defers)-1]
		fr.defers = fr.defers[:len(fr.defers)-1]
		if p := m.catch(fr, last.run); p != nil {
			fr.panicking = p
		}
	}
	if fr.panicking != nil {
		panic(fr.panicking)
	}
}

// deferred is a call that waits for its function's end.
type deferred struct {
	run      func()
	at       *ssa.Defer
	operands []Value
}

func (m *Machine) deferCall(fr *Frame, instr *ssa.Defer) {
	call, target := m.prepare(fr, &instr.Call), fr
	if instr.DeferStack != nil {
		target = as[*Frame](m, m.get(fr, instr.DeferStack))
	}
	d := deferred{run: func() { call() }, at: instr}
	for _, operand := range instr.Call.Operands(nil) {
		if _, builtin := (*operand).(*ssa.Builtin); !builtin {
			d.operands = append(d.operands, m.get(fr, *operand))
		}
	}
	target.defers = append(target.defers, d)
	m.stopWatching()
}

// recoverPanic is the built-in recover, called in the frame fr.
func (m *Machine) recoverPanic(fr *Frame) Value {
	target := fr.caller
	for target != nil && target.code.pkg == nil { // wrappers do not count as calls
		target = target.caller
	}
	if target == nil || target.panicking == nil {
		return Interface{}
	}
	value := target.panicking.value
	target.panicking = nil
	return value
}

func (m *Machine) opaqueResults(fn *ssa.Function, why string) Value {
	o := m.opaque(why)
	if n := fn.Signature.Results().Len(); n != 1 {
		return Tuple(slices.Repeat([]Value{o}, n))
	}
	return o
}

// reachesMemory reports whether a callee could use v to change the program's
// variables or to run its code.
func reachesMemory(v Value) bool {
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
		return v.Type != nil && firstOpaque(v.Value) == nil && (reachesMemory(v.Value) || types.NewMethodSet(v.Type).Len() > 0)
	case Aggregate:
		return slices.ContainsFunc(v, reachesMemory)
	}
	return false
}
