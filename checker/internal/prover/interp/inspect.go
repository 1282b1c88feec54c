package interp

import (
	"fmt"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Operand returns the value of an operand of the instruction that is running.
func (m *Machine) Operand(v ssa.Value) Value { return m.get(m.frame, v) }

// Formatters are the methods that packages fmt and slog may call on a value.
var Formatters = []string{"String", "Error", "GoString", "Format", "LogValue", "MarshalText", "AppendText", "MarshalJSON", "IsZero"}

// Formatting reports whether the code that is running was reached by way of a method
// such as String. The interpreter runs each one that formatting might call.
func (m *Machine) Formatting() bool {
	for f := m.frame; f != nil && m.modelling > 0; f = f.caller {
		if slices.Contains(Formatters, f.fn.Name()) {
			return true
		}
	}
	return false
}

// IntegerCell is a known integer in a state, and a way to it that reflection can
// follow in the compiled code.
type IntegerCell struct {
	Name string // as Go would write it
	// Path holds the indices of the fields and elements that lead to the cell from
	// Variable, or from the filter if that is nil.
	Variable *types.Var
	Path     []int
	Value    Int

	t  types.Type
	at Pointer
}

// IntegerCells returns the integers that the user's own types hold in a state,
// whose filter has type t. Those in maps and closures are left out.
func (m *Machine) IntegerCells(s State, t types.Type) []IntegerCell {
	w := cellWalk{Machine: m, seen: map[walked]bool{}}
	w.value(t, s.Filter, IntegerCell{Name: m.FilterName})
	for i, address := range s.globals {
		if v, ok := m.user[i].Object().(*types.Var); ok {
			w.value(m.user[i].Type(), address, IntegerCell{Name: v.Name(), Variable: v})
		}
	}
	return w.cells
}

// SetInteger changes a cell of the state in which it was found, and returns it with
// the value, wrapped to its type.
func (m *Machine) SetInteger(c IntegerCell, value Int) IntegerCell {
	c.Value = m.IntegerOf(c.t).wrap(value)
	c.at.object.cells[c.at.offset] = c.Value
	return c
}

type cellWalk struct {
	*Machine
	seen  map[walked]bool
	cells []IntegerCell
}

type walked struct {
	at Pointer
	t  types.Type
}

// maxWalked bounds the elements of one array in which cells are looked for.
const maxWalked = 16

func (c IntegerCell) then(index int, name string) IntegerCell {
	c.Path, c.Name = append(slices.Clone(c.Path), index), c.Name+name
	return c
}

// value follows a pointer, a slice or an interface.
func (w *cellWalk) value(t types.Type, v Value, way IntegerCell) {
	switch v := v.(type) {
	case Pointer:
		if to, ok := t.Underlying().(*types.Pointer); ok && v.object != nil {
			w.variable(to.Elem(), v, way)
		}
	case Slice:
		w.elements(ElementOf(t), v.Pointer, v.Len, way)
	case Interface:
		w.value(v.Type, v.Value, way)
	}
}

func (w *cellWalk) elements(t types.Type, first Pointer, n int, way IntegerCell) {
	if _, float := scalarZero(t).(Float); float {
		return
	}
	for i := range min(n, maxWalked) {
		w.variable(t, first.Plus(i*w.Size(t)), way.then(i, fmt.Sprintf("[%d]", i)))
	}
}

func (w *cellWalk) variable(t types.Type, at Pointer, way IntegerCell) {
	if w.seen[walked{at, t}] {
		return
	}
	w.seen[walked{at, t}] = true
	switch u := t.Underlying().(type) {
	case *types.Struct:
		for i, offset := range w.layoutOf(t).offsets {
			field := u.Field(i)
			if treatment, known := w.treatments[field.Pkg()]; known && treatment == load.User || field.Pkg().Path() == "sync/atomic" {
				w.variable(field.Type(), at.Plus(offset), way.then(i, "."+field.Name()))
			}
		}
	case *types.Array:
		w.elements(u.Elem(), at, int(u.Len()), way)
	default:
		v := at.Cells(1)[0]
		if n, known := v.(Int); known && scalarZero(t) == Int(0) {
			way.Value, way.t, way.at = n, t, at
			w.cells = append(w.cells, way)
		}
		w.value(t, v, way)
	}
}
