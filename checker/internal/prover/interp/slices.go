package interp

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// maxCases bounds the values of an integer that are tried one by one.
const maxCases = 1024

// within returns an integer that must lie in 0 … limit. One that is not known
// takes each of its values on a path of its own.
func (m *Machine) within(v Value, limit int, what string) int {
	if c, ok := v.(Count); ok {
		holds := func(op token.Token, n int) bool {
			return m.Oracle.Holds(Comparison{Op: op, X: c.Node, Y: m.Graph.Int(int64(n)), Whole: true})
		}
		if holds(token.LSS, 0) || holds(token.GTR, limit) {
			m.panicf("%s out of range", what)
		}
		r := m.Oracle.Range(c.Node)
		n, last := int(max(r.Lo, 0)), int(min(r.Hi, float64(limit)))
		if last-n >= maxCases {
			m.stopf("the %s can take more than %d values", what, maxCases)
		}
		for n < last && !holds(token.LEQ, n) {
			n++
		}
		return n
	}
	n := as[Int](m, v)
	if n < 0 || n > Int(limit) {
		m.panicf("%s %d out of range", what, n)
	}
	return int(n)
}

// part returns the value of type t that starts at a cell of a struct or array.
func (m *Machine) part(whole Value, offset int, t types.Type) Value {
	if o := firstOpaque(whole); o != nil {
		return o
	}
	return m.pack(t, as[Aggregate](m, whole)[offset:offset+m.size(t)])
}

func (m *Machine) index(instr *ssa.Index, x, i Value) Value {
	if array, ok := instr.X.Type().Underlying().(*types.Array); ok {
		return m.part(x, m.within(i, int(array.Len())-1, "index")*m.size(array.Elem()), array.Elem())
	}
	s := as[String](m, x)
	return Int(s[m.within(i, len(s)-1, "index")])
}

// view returns a slice, or a pointer to an array, as a slice.
func (m *Machine) view(t types.Type, x Value) (s Slice, elem types.Type) {
	if p, ok := t.Underlying().(*types.Pointer); ok {
		array := p.Elem().Underlying().(*types.Array)
		return Slice{m.nonNil(x), int(array.Len()), int(array.Len())}, array.Elem()
	}
	return as[Slice](m, x), elementOf(t)
}

func (m *Machine) indexAddress(instr *ssa.IndexAddr, x, i Value) Value {
	if h, ok := x.(history); ok {
		return m.historyElement(h, i)
	}
	s, elem := m.view(instr.X.Type(), x)
	return s.plus(m.within(i, s.len-1, "index") * m.size(elem))
}

func (m *Machine) slice(t types.Type, x, low, high, limit Value) Value {
	bound := func(v Value, absent, most int) int {
		if v == nil {
			return absent
		}
		return m.within(v, most, "slice bound")
	}
	if s, ok := x.(String); ok {
		hi := bound(high, len(s), len(s))
		return s[bound(low, 0, hi):hi]
	}
	if h, ok := x.(history); ok {
		return m.sliceHistory(h, low, high, limit)
	}
	s, elem := m.view(t, x)
	for _, v := range []Value{high, limit} {
		if v != nil && m.mayHoldMore(s, elem) && m.greater(v, Int(s.cap)) {
			m.stopf("the code depends on %s", spareCapacity)
		}
	}
	end := bound(limit, s.cap, s.cap)
	hi := bound(high, s.len, end)
	lo := bound(low, 0, hi)
	return Slice{s.plus(lo * m.size(elem)), hi - lo, end - lo}
}

func (m *Machine) makeSlice(elem types.Type, length, capacity Value) Slice {
	if m.greater(capacity, Int(maxCells)) {
		m.stopf("an allocation holds more than %d values", maxCells)
	}
	c := m.within(capacity, maxCells, "capacity")
	return Slice{m.allocate(elem, c), m.within(length, c, "length"), c}
}

// elements returns the cells of a slice, or the bytes of a string.
func (m *Machine) elements(elem types.Type, v Value) (cells []Value, n int) {
	if text, ok := v.(String); ok {
		for _, b := range []byte(text) {
			cells = append(cells, Int(b))
		}
		return cells, len(cells)
	}
	if h, ok := v.(history); ok {
		n = m.within(m.boundedLength(h), maxCells, "length")
		return slices.Repeat([]Value{forgotten}, n*m.size(elem)), n
	}
	s := as[Slice](m, v)
	return slices.Clone(s.cells(s.len * m.size(elem))), s.len
}

func (m *Machine) copyTo(elem types.Type, to, from Value) Value {
	if _, ok := to.(history); ok {
		return m.extreme(intType, m.length(nil, to), m.length(nil, from), false)
	}
	s := as[Slice](m, to)
	cells, n := m.elements(elem, from)
	n = min(n, s.len)
	m.writeAll(s.Pointer, cells[:n*m.size(elem)])
	return Int(n)
}
