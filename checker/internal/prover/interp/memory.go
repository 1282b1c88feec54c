package interp

import (
	"fmt"
	"go/types"
	"slices"
)

// MaxCells bounds one allocation.
const MaxCells = 1 << 22

// layout is how a type is flattened into cells.
type layout struct {
	zero    []Value
	offsets []int // of a struct's fields
	// compound types travel as an Aggregate.
	compound bool
}

func (m *Machine) layoutOf(t types.Type) *layout {
	l := m.layouts[t]
	if l == nil {
		l = m.newLayout(t)
		m.layouts[t] = l
	}
	return l
}

func (m *Machine) newLayout(t types.Type) *layout {
	switch t := t.Underlying().(type) {
	case *types.Struct:
		l := &layout{compound: true}
		for field := range t.Fields() {
			l.offsets = append(l.offsets, len(l.zero))
			l.zero = append(l.zero, m.layoutOf(field.Type()).zero...)
		}
		return l
	case *types.Array:
		return &layout{compound: true, zero: m.zeros(t.Elem(), t.Len())}
	}
	return &layout{zero: []Value{scalarZero(t)}}
}

func scalarZero(t types.Type) Value {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		switch info := t.Info(); {
		case info&types.IsBoolean != 0:
			return Bool(false)
		case info&types.IsInteger != 0:
			return Int(0)
		case info&types.IsFloat != 0:
			return Float{Known: true}
		case info&types.IsString != 0:
			return String("")
		case info&types.IsComplex != 0:
			return &Opaque{Why: "a complex number"}
		}
	case *types.Slice:
		return Slice{}
	case *types.Map:
		return Map{}
	case *types.Interface:
		return Interface{}
	case *types.Signature:
		return Func{}
	}
	return Pointer{}
}

func (m *Machine) zeros(elem types.Type, n int64) []Value {
	zero := m.layoutOf(elem).zero
	if n > MaxCells || n*int64(len(zero)) > MaxCells {
		m.Stopf("an allocation holds more than %d values", MaxCells)
	}
	m.Spend(int(n) * len(zero) / 8)
	return slices.Repeat(zero, int(n))
}

func (m *Machine) Size(t types.Type) int { return len(m.layoutOf(t).zero) }

func (m *Machine) Zero(t types.Type) Value { return m.pack(t, m.layoutOf(t).zero) }

// pack returns the value of type t that the cells hold. It keeps the slice.
func (m *Machine) pack(t types.Type, cells []Value) Value {
	if m.layoutOf(t).compound {
		return Aggregate(cells)
	}
	return cells[0]
}

// Unpack is the inverse of pack.
func (m *Machine) Unpack(t types.Type, v Value) []Value {
	if cells, ok := v.(Aggregate); ok {
		return cells
	}
	return slices.Repeat([]Value{v}, m.Size(t)) // an opaque struct is opaque in each cell
}

func (m *Machine) newObject(elem types.Type, cells []Value) *object {
	m.allocations++
	return &object{cells: cells, elem: elem, born: m.allocations}
}

func (m *Machine) Allocate(elem types.Type, n int) Pointer {
	return Pointer{object: m.newObject(elem, m.zeros(elem, int64(n)))}
}

// NewPointer returns the address of a new variable that holds v.
func (m *Machine) NewPointer(t types.Type, v Value) Pointer {
	return Pointer{object: m.newObject(t, slices.Clone(m.Unpack(t, v)))}
}

// NewSlice returns a new slice of scalars.
func (m *Machine) NewSlice(elem types.Type, values []Value) Slice {
	return Slice{Pointer{object: m.newObject(elem, values)}, len(values), len(values)}
}

// Lend is like NewSlice for an argument, which the code may read but not change.
func (m *Machine) Lend(elem types.Type, values []Value) Slice {
	s := m.NewSlice(elem, values)
	s.object.owner = ownedByCaller
	return s
}

// Shares runs a call, and reports whether its result holds a slice of memory that
// existed before it.
func (m *Machine) Shares(call func() Value) bool {
	before := m.allocations
	var old func(Value) bool
	old = func(v Value) bool {
		if parts, ok := v.(Aggregate); ok {
			return slices.ContainsFunc(parts, old)
		}
		s, ok := v.(Slice)
		return ok && s.object != nil && (s.object.born <= before || slices.ContainsFunc(s.object.cells, old))
	}
	return old(call())
}

func (p Pointer) Plus(cells int) Pointer { return Pointer{p.object, p.offset + cells} }

// Cells returns n cells from p on, for reading.
func (p Pointer) Cells(n int) []Value {
	if n == 0 {
		return nil
	}
	return p.object.cells[p.offset : p.offset+n]
}

func (m *Machine) NonNil(v Value) Pointer {
	p := As[Pointer](m, v)
	if p.object == nil {
		m.Panicf("nil pointer dereference")
	}
	return p
}

func (m *Machine) Load(t types.Type, address Value) Value {
	if o := FirstOpaque(address); o != nil && o.notNil {
		return &Opaque{Why: o.Why, Stack: o.Stack}
	}
	p := m.NonNil(address)
	if l := m.layoutOf(t); l.compound {
		m.Spend(len(l.zero) / 8)
		return Aggregate(slices.Clone(p.Cells(len(l.zero))))
	}
	return p.object.cells[p.offset]
}

func (m *Machine) Store(t types.Type, address, v Value) {
	if address == Value(forgottenElement) || address == Value(ringElement) {
		return
	}
	if p := m.NonNil(address); m.layoutOf(t).compound {
		m.WriteAll(p, m.Unpack(t, v))
	} else {
		m.Write(p, v)
	}
}

func (m *Machine) WriteAll(p Pointer, values []Value) {
	m.Spend(len(values) / 8)
	for i, v := range values {
		m.Write(p.Plus(i), v)
	}
}

func (m *Machine) Write(p Pointer, v Value) {
	if p.object.aliases != nil {
		m.invalidateAliases(p)
	}
	m.writeCell(p, v)
}

// writeCell is the one place where a cell changes.
func (m *Machine) writeCell(p Pointer, v Value) {
	if p.object.owner == ownedByCaller && !identical(v, p.object.cells[p.offset]) {
		m.Stopf("the code changes a slice that its caller passed to it")
	}
	m.touch(p.object)
	if len(m.skips) > 0 || m.wrapLoop != nil {
		m.writes = append(m.writes, overwrite{p, p.object.cells[p.offset]})
	}
	if f, ok := v.(Float); ok && m.Trace != nil {
		v = m.traced(f, true, f)
	}
	p.object.cells[p.offset] = v
}

func (m *Machine) touch(o *object) {
	switch o.owner {
	case ownedByLibrary:
		m.Stopf("a variable of a library is changed")
	case ownedByPool:
		m.Stopf("an object is used after it was put in a sync.Pool")
	case ownedByPackage:
		panic(abort{ErrPackageWrite})
	}
	m.oldestWritten = min(m.oldestWritten, o.born)
}

// Overwrite replaces the elements of a slice of scalars, as a caller may after a
// call has returned.
func (m *Machine) Overwrite(s Slice, v *Opaque) {
	for i := range s.Cells(s.Len) {
		s.object.cells[s.offset+i] = v
	}
}

// Flatten returns the cells of nested arrays and slices, row by row.
func (m *Machine) Flatten(t types.Type, v Value) []Value {
	var elem types.Type
	var cells []Value
	switch v := v.(type) {
	case Aggregate:
		elem, cells = t.Underlying().(*types.Array).Elem(), v
	case Slice:
		elem = t.Underlying().(*types.Slice).Elem()
		cells = v.Cells(v.Len * m.Size(elem))
	case ForgottenSlice:
		return []Value{Forgotten}
	default:
		return []Value{v}
	}
	var flat []Value
	for part := range slices.Chunk(cells, max(1, m.Size(elem))) {
		flat = append(flat, m.Flatten(elem, m.pack(elem, part))...)
	}
	return flat
}

// selector returns the fields and indices that lead to a cell of a value of type
// t, such as ".p[1][0]", and the type of that cell.
func (m *Machine) selector(t types.Type, offset int) (string, types.Type) {
	switch u := t.Underlying().(type) {
	case *types.Struct:
		for i, start := range slices.Backward(m.layoutOf(t).offsets) {
			if start <= offset && m.Size(u.Field(i).Type()) > 0 {
				rest, leaf := m.selector(u.Field(i).Type(), offset-start)
				return "." + u.Field(i).Name() + rest, leaf
			}
		}
	case *types.Array:
		size := m.Size(u.Elem())
		rest, leaf := m.selector(u.Elem(), offset%size)
		return fmt.Sprintf("[%d]%s", offset/size, rest), leaf
	}
	return "", t
}

// RunOf counts the cells from p on, within its allocation, that are of the same basic type as t
// and have no padding between them.
func (m *Machine) RunOf(t types.Type, p Pointer) (n int) {
	elem := p.object.elem
	first, _ := m.byteOf(elem, p.offset)
	for ; p.offset+n < len(p.object.cells); n++ {
		if at, leaf := m.byteOf(elem, p.offset+n); at != first+int64(n)*m.sizes.Sizeof(t) || !types.Identical(leaf, t.Underlying()) {
			break
		}
	}
	return n
}

// byteOf returns where the compiler puts a cell of a run of values of type t, and the cell's underlying type.
func (m *Machine) byteOf(t types.Type, cell int) (int64, types.Type) {
	before, cell := int64(cell/m.Size(t))*m.sizes.Sizeof(t), cell%m.Size(t)
	switch u := t.Underlying().(type) {
	case *types.Struct:
		for i, start := range slices.Backward(m.layoutOf(t).offsets) {
			if start <= cell && m.Size(u.Field(i).Type()) > 0 {
				at, leaf := m.byteOf(u.Field(i).Type(), cell-start)
				return before + m.sizes.Offsetsof(slices.Collect(u.Fields()))[i] + at, leaf
			}
		}
	case *types.Array:
		at, leaf := m.byteOf(u.Elem(), cell)
		return before + at, leaf
	}
	return before, t.Underlying()
}

// PointerTo returns one type for all pointers to t, as method sets are cached by type.
func (p *Program) PointerTo(t types.Type) types.Type {
	if p.pointerTypes[t] == nil {
		p.pointerTypes[t] = types.NewPointer(t)
	}
	return p.pointerTypes[t]
}

// Offsets returns the first cell of each field of a struct.
func (m *Machine) Offsets(t types.Type) []int { return m.layoutOf(t).offsets }
