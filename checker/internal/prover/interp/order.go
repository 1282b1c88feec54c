package interp

import (
	"go/token"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// In x + f(), Go does not say whether x is read before the call. SSA reads it
// before, and the compiler mostly after. A proof goes on only where both orders
// give the same.

// checkOrder ends a proof if a call has changed what its statement also reads.
func (m *Machine) checkOrder(fr *Frame, call *ssa.Call) {
	if !m.Proving() {
		return
	}
	for _, read := range fr.code.unordered.reads[call] {
		before := m.get(fr, read)
		if o := FirstOpaque(before); o != nil && !o.notNil {
			continue // it stands for any value, and so for the later one
		}
		if !identical(before, m.reread(fr, read)) {
			m.Stopf("this call changes a variable that its statement also reads, in an order that Go does not specify")
		}
	}
}

func (m *Machine) reread(fr *Frame, read ssa.Value) Value {
	if length, ok := read.(*ssa.Call); ok {
		return m.prepare(fr, &length.Call)()
	}
	return m.evaluate(fr, read)
}

// callOutOfTurn makes a call that the compiler may make at another point of its
// statement, which is all the same if the call has no effect.
func (m *Machine) callOutOfTurn(fr *Frame, call func() Value) (result Value) {
	m.modelling++ // so that paths which differ in what they wrote are not merged
	defer func() { m.modelling-- }()
	var failure *RaisedPanic
	if m.Writes(func() { failure = m.catch(fr, func() { result = call() }) }) || failure != nil {
		m.Stopf("this call has an effect, and its place in the order of its statement is not certain")
	}
	return result
}

// checkLiteralKey is called when an assignment to a map finds its key there.
func (m *Machine) checkLiteralKey() {
	if m.Proving() && m.frame.code.unordered.mapEntries[m.At()] {
		m.Stopf("a map literal has one key twice, and Go does not specify which value stays")
	}
}

// checkInitialised ends an initialiser that comes to a function which uses a
// variable whose turn is still to come. Go orders variables by the uses that it can
// see, which leaves out calls through an interface, and the compiler gives many
// their values before any code runs.
func (m *Machine) checkInitialised(callee *Frame) {
	initialiser := callee.caller
	for initialiser != nil && !isInitialiser(initialiser.fn) {
		initialiser = initialiser.caller
	}
	if initialiser == nil {
		return
	}
	for _, g := range callee.code.unordered.variables {
		if store := initialiser.code.unordered.initialisers[g]; store != nil && !runsBefore(store, initialiser.at) {
			m.Stopf("%s is used through an interface before it is initialised, in an order that Go does not specify", g.Name())
		}
	}
}

func isInitialiser(fn *ssa.Function) bool { return fn.Synthetic == "package initializer" }

// runsBefore reports whether every way to b leads through a.
func runsBefore(a, b ssa.Instruction) bool {
	if a.Block() != b.Block() {
		return a.Block().Dominates(b.Block())
	}
	return slices.Index(a.Block().Instrs, a) < slices.Index(a.Block().Instrs, b)
}

// readsMemory reports whether an instruction could give another value after a call.
func readsMemory(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.UnOp:
		return instr.Op == token.MUL
	case *ssa.Lookup:
		return true
	case *ssa.Convert:
		_, fromSlice := scalarZero(instr.X.Type()).(Slice)
		return fromSlice
	case *ssa.Call:
		builtin, ok := instr.Call.Value.(*ssa.Builtin)
		return ok && builtin.Name() == "len" && scalarZero(instr.Call.Args[0].Type()) == Value(Map{})
	}
	return false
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
