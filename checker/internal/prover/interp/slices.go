package interp

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// maxCases bounds the values of an integer that are tried one by one.
const maxCases = 1024

// Bounded returns an integer that must lie in 0 … limit. One that is not known
// takes each of its values on a path of its own.
func (m *Machine) Bounded(v Value, limit int, what string) int {
	if c, ok := v.(Count); ok {
		holds := func(op token.Token, n int) bool {
			return m.Oracle.Holds(Comparison{Op: op, X: c.Node, Y: m.Graph.Int(int64(n)), Whole: true})
		}
		if holds(token.LSS, 0) || holds(token.GTR, limit) {
			m.Panicf("%s out of range", what)
		}
		r := m.Oracle.Range(c.Node)
		n, last := int(max(r.Lo, 0)), int(min(r.Hi, float64(limit)))
		if last-n >= maxCases {
			m.Stopf("the %s can take more than %d values", what, maxCases)
		}
		for n < last {
			if middle := (n + last) / 2; holds(token.LEQ, middle) {
				last = middle
			} else {
				n = middle + 1
			}
		}
		return n
	}
	n := As[Int](m, v)
	if n < 0 || n > Int(limit) {
		m.Panicf("%s %d out of range", what, n)
	}
	return int(n)
}

// Part returns the value of type t that starts at a cell of a struct or array.
func (m *Machine) Part(whole Value, offset int, t types.Type) Value {
	if o := FirstOpaque(whole); o != nil {
		return o
	}
	return m.pack(t, As[Aggregate](m, whole)[offset:offset+m.Size(t)])
}

func (m *Machine) index(instr *ssa.Index, x, i Value) Value {
	if array, ok := instr.X.Type().Underlying().(*types.Array); ok {
		return m.Part(x, m.Bounded(i, int(array.Len())-1, "index")*m.Size(array.Elem()), array.Elem())
	}
	s := As[String](m, x)
	return Int(s[m.Bounded(i, len(s)-1, "index")])
}

// view returns a slice, or a pointer to an array, as a slice.
func (m *Machine) view(t types.Type, x Value) (s Slice, elem types.Type) {
	if p, ok := t.Underlying().(*types.Pointer); ok {
		array := p.Elem().Underlying().(*types.Array)
		return Slice{m.NonNil(x), int(array.Len()), int(array.Len())}, array.Elem()
	}
	return As[Slice](m, x), ElementOf(t)
}

func (m *Machine) indexAddress(instr *ssa.IndexAddr, x, i Value) Value {
	if h, ok := x.(ForgottenSlice); ok {
		return m.forgottenElementAt(h, i)
	}
	s, elem := m.view(instr.X.Type(), x)
	if c, ok := i.(Count); ok && m.forgetRing(instr, s, elem, c) {
		return ringElement
	}
	return s.Plus(m.Bounded(i, s.Len-1, "index") * m.Size(elem))
}

func (m *Machine) slice(t types.Type, x, low, high, limit Value) Value {
	bound := func(v Value, absent, most int) int {
		if v == nil {
			return absent
		}
		return m.Bounded(v, most, "slice bound")
	}
	if s, ok := x.(String); ok {
		hi := bound(high, len(s), len(s))
		return s[bound(low, 0, hi):hi]
	}
	if h, ok := x.(ForgottenSlice); ok {
		return m.sliceForgotten(h, low, high, limit)
	}
	s, elem := m.view(t, x)
	for _, v := range []Value{high, limit} {
		if v != nil && m.mayHoldMore(s, elem) && m.Greater(v, Int(s.Cap)) {
			m.Stopf("the code depends on %s", spareCapacity)
		}
	}
	end := bound(limit, s.Cap, s.Cap)
	hi := bound(high, s.Len, end)
	lo := bound(low, 0, hi)
	return Slice{s.Plus(lo * m.Size(elem)), hi - lo, end - lo}
}

func (m *Machine) MakeSlice(elem types.Type, length, capacity Value) Slice {
	if m.Greater(capacity, Int(MaxCells)) {
		m.Stopf("an allocation holds more than %d values", MaxCells)
	}
	c := m.Bounded(capacity, MaxCells, "capacity")
	return Slice{m.Allocate(elem, c), m.Bounded(length, c, "length"), c}
}

// Elements returns the cells of a slice, or the bytes of a string.
func (m *Machine) Elements(elem types.Type, v Value) (cells []Value, n int) {
	if text, ok := v.(String); ok {
		for _, b := range []byte(text) {
			cells = append(cells, Int(b))
		}
		return cells, len(cells)
	}
	if h, ok := v.(ForgottenSlice); ok {
		n = m.Bounded(m.boundedLength(h), MaxCells, "length")
		return slices.Repeat([]Value{Forgotten}, n*m.Size(elem)), n
	}
	s := As[Slice](m, v)
	return slices.Clone(s.Cells(s.Len * m.Size(elem))), s.Len
}

func (m *Machine) copyTo(elem types.Type, to, from Value) Value {
	if _, ok := to.(ForgottenSlice); ok {
		return m.extreme(IntType, m.length(nil, to), m.length(nil, from), false)
	}
	s := As[Slice](m, to)
	cells, n := m.Elements(elem, from)
	n = min(n, s.Len)
	m.WriteAll(s.Pointer, cells[:n*m.Size(elem)])
	return Int(n)
}
