package interp

import (
	"cmp"
	"go/token"
	"go/types"
)

func ordered[T cmp.Ordered](op token.Token, x, y T) bool {
	switch op {
	case token.EQL:
		return x == y
	case token.NEQ:
		return x != y
	case token.LSS:
		return x < y
	case token.LEQ:
		return x <= y
	case token.GTR:
		return x > y
	}
	return x >= y
}

func (m *Machine) ReportGap(gap float64) {
	if m.Observe != nil {
		m.Observe(m.At(), gap)
	}
}

// Compare compares two numbers or strings of type t.
func (m *Machine) Compare(t types.Type, op token.Token, x, y Value) Value {
	if o := FirstOpaque(x, y); o != nil {
		return o
	}
	switch a := x.(type) {
	case String:
		return Bool(ordered(op, a, As[String](m, y)))
	case Float:
		return Bool(m.CompareFloats(op, a, As[Float](m, y)))
	}
	kind := m.IntegerOf(t)
	a, aKnown := x.(Int)
	b, bKnown := y.(Int)
	if !aKnown || !bKnown {
		m.symbolic++
		return Bool(m.Oracle.Holds(Comparison{Op: op, X: m.NodeOfInteger(kind, x), Y: m.NodeOfInteger(kind, y), Whole: true}))
	}
	if m.ReportGap(kind.float(a) - kind.float(b)); kind.unsigned {
		return Bool(ordered(op, uint64(a), uint64(b)))
	}
	return Bool(ordered(op, a, b))
}

// comparisonCost is the work of asking the oracle, in instructions.
const comparisonCost = 100

func (m *Machine) CompareFloats(op token.Token, x, y Float) bool {
	if holds, known := m.compareKnown(op, x, y); known {
		m.AssumeFinite(x)
		m.AssumeFinite(y)
		return holds
	}
	m.Spend(comparisonCost)
	return m.Oracle.Holds(Comparison{Op: op, X: x.Node, Y: y.Node, Bits: [2]Rounded{x.Bits(), y.Bits()}})
}

// AssumeFinite notes that a float which is not known is taken to be neither NaN nor infinite.
func (m *Machine) AssumeFinite(x Float) {
	if !x.Known {
		m.Oracle.Assume(IsFinite)
	}
}

// compareKnown follows the machine where it can. A float that is not known is
// finite, and compares with NaN and the infinities as zero does.
func (m *Machine) compareKnown(op token.Token, x, y Float) (holds, known bool) {
	if x.Known && y.Known {
		m.ReportGap(x.Machine - y.Machine)
	} else {
		m.symbolic++
	}
	return ordered(op, x.Machine, y.Machine), x.Known && y.Known || x.Special() || y.Special()
}

// CompareIfSettled compares two floats if that takes no choice.
func (m *Machine) CompareIfSettled(op token.Token, x, y Float) (holds, Settled bool) {
	if holds, known := m.compareKnown(op, x, y); known {
		return holds, true
	}
	return m.Oracle.Settled(Comparison{Op: op, X: x.Node, Y: y.Node})
}

func IsNil(v Value) bool {
	i, ok := v.(Interface)
	return ok && i.Type == nil || v == Value(Pointer{})
}

// mayCoincide reports whether two addresses are of variables of size zero, of
// arrays that may be one, or of an object that a sync.Pool may have given out, or a caller passed, again.
func mayCoincide(a, b Pointer) bool {
	x, y := a.object, b.object
	if x == nil || y == nil {
		return false
	}
	passedAgain := min(x.loan, y.loan) != 0 && max(x.loan, y.loan) == LentBefore
	return a.offset >= len(x.cells) || b.offset >= len(y.cells) || x != y && (mayBeOne(x, y) || passedAgain || x.owner == ownedByPool || y.owner == ownedByPool)
}

// Equal is == on values of one type.
func (m *Machine) Equal(x, y Value) Value {
	if o := FirstOpaque(x, y); o != nil {
		if o.notNil && (IsNil(x) || IsNil(y)) {
			return Bool(false)
		}
		return m.Opaque(o.Why)
	}
	for _, v := range []Value{x, y} {
		if _, ok := v.(ForgottenSlice); ok {
			return Forgotten
		} else if _, ok := v.(Word); ok {
			return m.Opaque(unreadWord)
		}
	}
	switch a := x.(type) {
	case Float:
		return Bool(m.CompareFloats(token.EQL, a, As[Float](m, y)))
	case Int, Count:
		_, xUnknown := x.(Count)
		if _, yUnknown := y.(Count); xUnknown || yUnknown {
			return m.Opaque("a comparison of integers that are not known")
		}
	case Aggregate:
		for i, cell := range a {
			if same := m.Equal(cell, As[Aggregate](m, y)[i]); same != Bool(true) {
				return same
			}
		}
		return Bool(true)
	case Interface:
		b := As[Interface](m, y)
		if a.Type == nil || b.Type == nil || !types.Identical(a.Type, b.Type) {
			return Bool(a.Type == nil && b.Type == nil)
		}
		if !types.Comparable(a.Type) {
			m.Panicf("comparison of values of type %s", a.Type)
		}
		return m.Equal(a.Value, b.Value)
	case Pointer:
		if b := As[Pointer](m, y); m.Proving() && mayCoincide(a, b) {
			return m.Opaque("a comparison of addresses that Go leaves open")
		}
	case Func: // only nil can be compared with
		return Bool(a.fn == As[Func](m, y).fn)
	case Slice:
		return Bool(a.object == As[Slice](m, y).object)
	}
	return Bool(x == y)
}
