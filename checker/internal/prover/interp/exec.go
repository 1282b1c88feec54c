package interp

import (
	"go/constant"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// run executes a function from the given block to its return.
func (m *Machine) run(fr *Frame, block *ssa.BasicBlock) Value {
	for {
		m.Spend(len(block.Instrs))
		if m.Visit != nil && fr.code.treatment == load.User {
			m.Visit(block)
		}
		var next *ssa.BasicBlock
		for _, instr := range block.Instrs {
			switch instr := instr.(type) {
			case *ssa.Phi: // set on the way in
			case *ssa.DebugRef:
				if m.Trace != nil {
					m.traceAssignment(fr, instr)
				}
			case *ssa.Jump:
				next = block.Succs[0]
			case *ssa.If:
				fr.at = instr
				if next = block.Succs[1]; m.Decide(m.get(fr, instr.Cond)) {
					if next = block.Succs[0]; m.Proving() {
						m.startIteration(fr, instr)
					}
				} else if m.wrapLoop != nil && m.wrapLoop.frame == fr && m.wrapLoop.join == block {
					m.wrapLoop = nil
				}
			case *ssa.Return:
				return m.results(fr, instr)
			default:
				fr.at = instr
				m.execute(fr, instr)
			}
		}
		phis := m.phis(fr, block, next)
		if len(m.skips) > 0 {
			m.arrive(fr, next, phis)
		}
		if m.wrapLoop != nil && m.wrapLoop.frame == fr && m.wrapLoop.join == next {
			m.endIteration(phis)
		}
		for i, v := range phis {
			fr.set(next.Instrs[i].(*ssa.Phi), v)
		}
		block = next
	}
}

// phis returns the values that the φ-nodes of a block take on an edge.
func (m *Machine) phis(fr *Frame, from, to *ssa.BasicBlock) (values []Value) {
	edge := 0
	for to.Preds[edge] != from {
		edge++
	}
	for _, instr := range to.Instrs {
		phi, ok := instr.(*ssa.Phi)
		if !ok {
			break
		}
		values = append(values, m.get(fr, phi.Edges[edge]))
	}
	return values
}

func (m *Machine) results(fr *Frame, instr *ssa.Return) Value {
	if len(instr.Results) == 1 {
		return m.get(fr, instr.Results[0])
	}
	values := make(Tuple, len(instr.Results))
	for i, r := range instr.Results {
		values[i] = m.get(fr, r)
	}
	return values
}

func (m *Machine) Decide(v Value) bool {
	if FirstOpaque(v) != nil && !m.Initialising {
		return m.Choose(2) == 1
	}
	return bool(As[Bool](m, v))
}

func (m *Machine) Choose(n int) int {
	if m.Initialising && n > 1 {
		m.Stopf("an initialiser depends on something that Go leaves open, such as the order of a map")
	}
	if m.Oracle == nil || n < 2 {
		return 0
	}
	m.symbolic++
	return m.Oracle.Choose(n)
}

func (fr *Frame) set(register ssa.Value, v Value) { fr.registers[fr.code.registers[register]] = v }

func (m *Machine) get(fr *Frame, v ssa.Value) Value {
	switch v := v.(type) {
	case nil:
		return nil
	case *ssa.Const:
		return m.constant(v)
	case *ssa.Global:
		return m.global(v)
	case *ssa.Function:
		return Func{fn: v}
	case *Patch:
		return v.Eval(m)
	}
	return fr.registers[fr.code.registers[v]]
}

func (m *Machine) constant(c *ssa.Const) Value {
	v, ok := m.constants[c]
	if ok {
		return v
	}
	if v = m.Zero(c.Type()); c.Value != nil {
		switch v.(type) {
		case Bool:
			v = Bool(constant.BoolVal(c.Value))
		case String:
			v = String(constant.StringVal(c.Value))
		case Float:
			x := c.Float64()
			if isSingle(c.Type()) { // in one rounding, which a generic constant has not had
				single, _ := constant.Float32Val(constant.ToFloat(c.Value))
				x = float64(single)
			}
			v = m.Literal(x, isSingle(c.Type()))
		case Int:
			if v = Int(c.Int64()); m.IntegerOf(c.Type()).unsigned {
				v = Int(c.Uint64())
			}
		}
	}
	m.constants[c] = v
	return v
}

func (m *Machine) execute(fr *Frame, instr ssa.Instruction) {
	switch instr := instr.(type) {
	case *ssa.Call:
		if isLeftOut(&instr.Call) {
			return
		}
		fr.set(instr, m.prepare(fr, &instr.Call)())
		m.checkOrder(fr, instr)
		if m.Trace != nil {
			m.traceArguments(fr, instr)
		}
	case ssa.Value:
		fr.set(instr, m.evaluate(fr, instr))
	case *ssa.Store:
		if !isBlankField(instr.Addr) {
			m.Store(instr.Val.Type(), m.get(fr, instr.Addr), m.get(fr, instr.Val))
		}
	case *ssa.MapUpdate:
		m.updateMap(As[Map](m, m.get(fr, instr.Map)), m.get(fr, instr.Key), m.get(fr, instr.Value))
	case *ssa.Defer:
		m.deferCall(fr, instr)
	case *ssa.RunDefers:
		m.runDefers(fr)
	case *ssa.Panic:
		m.raise(m.get(fr, instr.X), "")
	case *ssa.Go:
		m.Stopf("goroutines are not supported")
	default:
		m.Stopf("channels are not supported")
	}
}

func (m *Machine) evaluate(fr *Frame, instr ssa.Value) Value {
	get := func(v ssa.Value) Value { return m.get(fr, v) }
	switch instr := instr.(type) {
	case *ssa.BinOp:
		return m.binary(fr, instr, get(instr.X), get(instr.Y))
	case *ssa.UnOp:
		return m.unary(instr, get(instr.X))
	case *ssa.Alloc:
		return m.Allocate(Pointee(instr.Type()), 1)
	case *ssa.FieldAddr:
		x := get(instr.X)
		if o := FirstOpaque(x); o != nil && o.notNil {
			return o
		}
		return m.NonNil(x).Plus(m.layoutOf(Pointee(instr.X.Type())).offsets[instr.Field])
	case *ssa.Field:
		return m.Part(get(instr.X), m.layoutOf(instr.X.Type()).offsets[instr.Field], instr.Type())
	case *ssa.IndexAddr:
		return m.indexAddress(instr, get(instr.X), get(instr.Index))
	case *ssa.Index:
		return m.index(instr, get(instr.X), get(instr.Index))
	case *ssa.Slice:
		return m.slice(instr.X.Type(), get(instr.X), get(instr.Low), get(instr.High), get(instr.Max))
	case *ssa.MakeSlice:
		return m.MakeSlice(ElementOf(instr.Type()), get(instr.Len), get(instr.Cap))
	case *ssa.Extract:
		return As[Tuple](m, get(instr.Tuple))[instr.Index]
	case *ssa.Convert:
		return m.Convert(instr.X.Type(), instr.Type(), get(instr.X))
	case *ssa.ChangeType:
		return get(instr.X)
	case *ssa.ChangeInterface:
		return get(instr.X)
	case *ssa.SliceToArrayPointer:
		s := As[Slice](m, get(instr.X))
		if n := Pointee(instr.Type()).Underlying().(*types.Array).Len(); n > int64(s.Len) {
			m.Panicf("a slice of length %d is converted to an array of %d", s.Len, n)
		}
		return s.Pointer
	case *ssa.MakeInterface:
		return Interface{instr.X.Type(), get(instr.X)}
	case *ssa.TypeAssert:
		if o := FirstOpaque(get(instr.X)); o != nil && instr.CommaOk {
			return Tuple{m.Opaque(o.Why), m.Opaque(o.Why)}
		}
		return m.assert(instr, As[Interface](m, get(instr.X)))
	case *ssa.MakeClosure:
		f := Func{fn: instr.Fn.(*ssa.Function)}
		for _, b := range instr.Bindings {
			f.env = append(f.env, get(b))
		}
		return f
	case *ssa.MakeMap:
		return Map{m.newObject(ElementOf(instr.Type()), nil)}
	case *ssa.Lookup:
		return m.lookUp(instr, As[Map](m, get(instr.X)), get(instr.Index))
	case *ssa.Range:
		return m.newIterator(get(instr.X))
	case *ssa.Next:
		return m.next(As[Pointer](m, get(instr.Iter)))
	case *ssa.MakeChan:
		return m.Opaque("a channel")
	case *ssa.Select:
		m.Stopf("channels are not supported")
	}
	m.Stopf("the instruction %q is not supported", instr.String())
	return nil
}

// isBlankField finds a field that a literal may set, but that == ignores.
func isBlankField(address ssa.Value) bool {
	field, ok := address.(*ssa.FieldAddr)
	return ok && Pointee(field.X.Type()).Underlying().(*types.Struct).Field(field.Field).Name() == "_"
}

func Pointee(t types.Type) types.Type { return t.Underlying().(*types.Pointer).Elem() }

func ElementOf(t types.Type) types.Type {
	return t.Underlying().(interface{ Elem() types.Type }).Elem()
}

func (m *Machine) unary(instr *ssa.UnOp, x Value) Value {
	switch {
	case instr.Op == token.MUL:
		return m.Load(instr.Type(), x)
	case instr.Op == token.ARROW:
		m.Stopf("channels are not supported")
	case FirstOpaque(x) != nil:
		return x
	case instr.Op == token.NOT:
		return !As[Bool](m, x)
	}
	if f, ok := x.(Float); ok {
		return m.Negate(f)
	}
	kind := m.IntegerOf(instr.Type())
	if instr.Op == token.XOR {
		return m.IntegerOp(kind, token.XOR, x, kind.wrap(-1))
	}
	return m.IntegerOp(kind, token.SUB, Int(0), x)
}

func (m *Machine) binary(fr *Frame, instr *ssa.BinOp, x, y Value) Value {
	if v, ok := m.wordOp(instr.Op, x, y); ok {
		return v
	}
	t := instr.X.Type()
	switch op := instr.Op; op {
	case token.EQL, token.NEQ:
		return m.testEquality(fr, instr, x, y)
	case token.LSS, token.LEQ, token.GTR, token.GEQ:
		return m.Compare(t, op, x, y)
	case token.SHL, token.SHR:
		if !m.IntegerOf(instr.Y.Type()).unsigned && m.Decide(m.Compare(instr.Y.Type(), token.LSS, y, Int(0))) {
			m.Panicf("negative shift amount")
		}
	}
	switch scalarZero(t).(type) {
	case Float:
		return m.FloatOp(instr.Op, x, y, isSingle(t))
	case Int:
		return m.IntegerOp(m.IntegerOf(t), instr.Op, x, y)
	}
	if o := FirstOpaque(x, y); o != nil {
		return o
	}
	m.Spend((len(As[String](m, x)) + len(As[String](m, y))) / 2)
	return As[String](m, x) + As[String](m, y)
}

func (m *Machine) assert(instr *ssa.TypeAssert, x Interface) Value {
	want, v := instr.AssertedType, x.Value
	ok := x.Type != nil
	if methods, abstract := want.Underlying().(*types.Interface); abstract {
		v, ok = x, ok && m.implements(x.Type, methods)
	} else {
		ok = ok && types.Identical(x.Type, want)
	}
	lent, _ := x.Value.(Pointer)
	switch {
	case instr.CommaOk && lent.object != nil && lent.object.loan != 0 && m.Proving() && m.InUserCode():
		m.Stopf("the code branches on the type of an argument, and the proof passes only %s", types.TypeString(x.Type, (*types.Package).Name))
	case instr.CommaOk && ok:
		return Tuple{v, Bool(true)}
	case instr.CommaOk:
		return Tuple{m.Zero(want), Bool(false)}
	case !ok:
		m.Panicf("a type assertion fails")
	}
	return v
}

func (p *Program) implements(t types.Type, methods *types.Interface) bool {
	key := [2]types.Type{t, methods}
	ok, known := p.implemented[key]
	if !known {
		ok = types.Implements(t, methods)
		p.implemented[key] = ok
	}
	return ok
}
