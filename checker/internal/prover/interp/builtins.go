package interp

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"
)

func (m *Machine) builtin(fr *Frame, b *ssa.Builtin, c *ssa.CallCommon, args []Value) Value {
	switch name := b.Name(); name {
	case "len":
		return m.length(c.Args[0].Type(), args[0])
	case "cap":
		return m.capacity(c.Args[0].Type(), args[0])
	case "append":
		return m.AppendTo(ElementOf(c.Args[0].Type()), args[0], args[1])
	case "copy":
		return m.copyTo(ElementOf(c.Args[0].Type()), args[0], args[1])
	case "delete":
		m.deleteFrom(As[Map](m, args[0]), args[1])
	case "clear":
		if in, ok := args[0].(Map); !ok {
			s := As[Slice](m, args[0])
			m.WriteAll(s.Pointer, m.zeros(ElementOf(c.Args[0].Type()), int64(s.Len)))
		} else if in.object != nil {
			m.reshape(in.object, nil, nil)
		}
	case "min", "max":
		best := args[0]
		for _, v := range args[1:] {
			best = m.extreme(c.Args[0].Type(), best, v, name == "max")
		}
		return best
	case "close":
		m.Stopf("channels are not supported")
	case "print", "println":
	case "recover":
		return m.recoverPanic(fr)
	case "panic":
		m.raise(args[0], "")
	case "ssa:wrapnilchk":
		return m.NonNil(args[0])
	case "ssa:deferstack":
		return fr
	default:
		m.Stopf("the built-in function %s is not supported", name)
	}
	return nil
}

func (m *Machine) length(t types.Type, x Value) Value {
	switch x := x.(type) {
	case String:
		return Int(len(x))
	case Slice:
		return Int(x.Len)
	case ForgottenSlice:
		return x.length
	case Map:
		if x.object == nil {
			return Int(0)
		}
		return Int(len(x.object.keys))
	}
	if t == nil {
		return As[*Opaque](m, x)
	}
	if p, ok := t.Underlying().(*types.Pointer); ok {
		t = p.Elem()
	}
	if array, ok := t.Underlying().(*types.Array); ok {
		return Int(array.Len())
	}
	return As[*Opaque](m, x)
}

// extreme returns the greater or the lesser of two values.
func (m *Machine) extreme(t types.Type, x, y Value, greater bool) Value {
	if o := FirstOpaque(x, y); o != nil {
		return o
	}
	if a, ok := x.(Float); ok {
		return m.ExtremeFloat(a, As[Float](m, y), greater)
	}
	if m.Decide(m.Compare(t, token.GEQ, x, y)) == greater {
		return x
	}
	return y
}
