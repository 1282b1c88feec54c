package interp

import (
	"go/ast"

	"golang.org/x/tools/go/ssa"
)

// runRecovering runs a function that has deferred calls.
func (m *Machine) runRecovering(fr *Frame) (result Value) {
	if fr.panicking = m.catch(fr, func() { result = m.run(fr, fr.fn.Blocks[0]) }); fr.panicking == nil {
		return result
	}
	m.runDefers(fr)
	return m.run(fr, fr.fn.Recover)
}

// catch returns the panic of the interpreted program that ended run, if any.
func (m *Machine) catch(fr *Frame, run func()) (caught *RaisedPanic) {
	defer func() {
		r := recover()
		if caught, _ = r.(*RaisedPanic); caught != nil {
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
		target = As[*Frame](m, m.get(fr, instr.DeferStack))
	}
	if target != fr && !target.code.defers { // SSA then has no point at which to run the call
		m.Stopf("a defer in a range over a function is supported only if there is another outside it")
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

// These stand for the values of panics that a proof does not follow past a recover.
// A model need not panic at the same point as its library, or with the same value.
var (
	panicOfNil   = &Opaque{Why: "a panic with nil, whose value depends on GODEBUG"}
	panicOfModel = &Opaque{Why: "a panic of a library function that is modelled"}
)

// unwrapped returns the frame, or its nearest caller that is no wrapper of a method.
func (fr *Frame) unwrapped() *Frame {
	for fr != nil && fr.code.pkg == nil {
		fr = fr.caller
	}
	return fr
}

// recoverPanic is the built-in recover, called in the frame fr.
func (m *Machine) recoverPanic(fr *Frame) Value {
	_, called := fr.at.(*ssa.Call)
	if _, inLoopBody := fr.fn.Syntax().(*ast.RangeStmt); m.Proving() && (!called || inLoopBody || fr.panicking != nil) {
		m.Stopf("a recover that is itself deferred, or in a range over a function, is not supported")
	}
	target := fr.caller.unwrapped()
	if target == nil || target.panicking == nil {
		return Interface{}
	}
	value := target.panicking.value
	if o := FirstOpaque(value); o == panicOfNil || o == panicOfModel {
		if m.Proving() {
			m.Stopf("the code recovers from %s", o.Why)
		}
		value = o.AsNonNil()
	}
	target.panicking = nil
	return value
}
