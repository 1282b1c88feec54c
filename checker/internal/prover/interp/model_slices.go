package interp

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// sliceModels holds the functions of slices, maps and sort that use the runtime,
// reflection or unsafe.
func sliceModels() table {
	return table{
		"maps.Clone": func(m *Machine, _ *ssa.Function, args []Value) Value {
			o := as[Map](m, args[0]).object
			if o == nil {
				return args[0]
			}
			twin := m.newObject(o.elem, slices.Clone(o.cells))
			twin.keys = slices.Clone(o.keys)
			return Map{twin}
		},
		"slices.Insert": func(m *Machine, fn *ssa.Function, args []Value) Value {
			t, s := fn.Signature.Results().At(0).Type(), as[Slice](m, args[0])
			elem, at := elementOf(t), m.within(args[1], s.len, "index")
			inserted, n := m.elements(elem, args[2])
			moved := s.cells(s.len * m.size(elem))[at*m.size(elem):]
			tail := Slice{Pointer{object: m.newObject(elem, slices.Concat(inserted, moved))}, n + s.len - at, n + s.len - at}
			s.len = at
			return m.appendTo(elem, s, tail)
		},
		"sort.Slice":       sortSlice(12),
		"sort.SliceStable": sortSlice(20),
	}
}

// sortSlice is an insertion sort, as package sort uses up to a limit.
func sortSlice(limit int) model {
	return func(m *Machine, fn *ssa.Function, args []Value) Value {
		operand, less := as[Interface](m, args[0]), as[Func](m, args[1])
		s := as[Slice](m, operand.Value)
		if s.len > limit {
			m.stopf("%s of more than %d elements is not modelled", fn, limit)
		}
		size := m.size(elementOf(operand.Type))
		for i := range s.len {
			for j := i; j > 0 && m.truth(m.call(less, []Value{Int(j), Int(j - 1)})); j-- {
				pair := s.plus((j - 1) * size)
				cells := pair.cells(2 * size)
				m.writeAll(pair, slices.Concat(cells[size:], cells[:size]))
			}
		}
		return nil
	}
}
