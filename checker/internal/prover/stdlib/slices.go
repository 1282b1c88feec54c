package stdlib

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

// sliceModels holds the functions of slices, maps and sort that use the runtime,
// reflection or unsafe.
func sliceModels() table {
	return table{
		"maps.Clone": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			return m.CloneMap(interp.As[interp.Map](m.Machine, args[0]))
		},
		"slices.Insert": func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			t, s := fn.Signature.Results().At(0).Type(), interp.As[interp.Slice](m.Machine, args[0])
			elem, at := interp.ElementOf(t), m.Bounded(args[1], s.Len, "index")
			inserted, n := m.Elements(elem, args[2])
			moved := s.Cells(s.Len * m.Size(elem))[at*m.Size(elem):]
			tail := m.NewSlice(elem, slices.Concat(inserted, moved))
			tail.Len, tail.Cap = n+s.Len-at, n+s.Len-at
			s.Len = at
			return m.AppendTo(elem, s, tail)
		},
		"sort.Slice":       sortSlice(12),
		"sort.SliceStable": sortSlice(20),
	}
}

// sortSlice is an insertion sort, as package sort uses up to a limit.
func sortSlice(limit int) model {
	return func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
		operand, less := interp.As[interp.Interface](m.Machine, args[0]), interp.As[interp.Func](m.Machine, args[1])
		s := interp.As[interp.Slice](m.Machine, operand.Value)
		if s.Len > limit {
			m.Stopf("%s of more than %d elements is not modelled", fn, limit)
		}
		size := m.Size(interp.ElementOf(operand.Type))
		for i := range s.Len {
			for j := i; j > 0 && m.Decide(m.Invoke(less, []interp.Value{interp.Int(j), interp.Int(j - 1)})); j-- {
				pair := s.Plus((j - 1) * size)
				cells := pair.Cells(2 * size)
				m.WriteAll(pair, slices.Concat(cells[size:], cells[:size]))
			}
		}
		return nil
	}
}
