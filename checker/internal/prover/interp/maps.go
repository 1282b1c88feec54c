package interp

import (
	"go/types"
	"slices"
	"unicode/utf8"

	"golang.org/x/tools/go/ssa"
)

// find returns the index of a key, or -1.
func (m *Machine) find(in Map, key Value) int {
	m.checkHashable(key)
	if in.object == nil {
		return -1
	}
	m.Spend(len(in.object.keys))
	return slices.IndexFunc(in.object.keys, func(k Value) bool { return bool(As[Bool](m, m.Equal(k, key))) })
}

func (m *Machine) checkHashable(key Value) {
	switch key := key.(type) {
	case Aggregate:
		for _, cell := range key {
			m.checkHashable(cell)
		}
	case Interface:
		if key.Type != nil && !types.Comparable(key.Type) {
			m.Panicf("a key of type %s", key.Type)
		}
		m.checkHashable(key.Value)
	}
}

// precedes orders strings and integers, so that the order of insertion leaves no
// trace in a map with such keys.
func precedes(x, y Value) bool {
	switch a := x.(type) {
	case String:
		b, ok := y.(String)
		return ok && a < b
	case Int:
		b, ok := y.(Int)
		return ok && a < b
	}
	return false
}

func (m *Machine) lookUp(instr *ssa.Lookup, in Map, key Value) Value {
	i, v := m.find(in, key), m.Zero(ElementOf(instr.X.Type()))
	if i >= 0 {
		v = in.object.cells[i]
	}
	if instr.CommaOk {
		return Tuple{v, Bool(i >= 0)}
	}
	return v
}

func (m *Machine) updateMap(in Map, key, v Value) {
	o := in.object
	if o == nil {
		m.Panicf("assignment to an entry of a nil map")
	}
	if i := m.find(in, key); i >= 0 {
		m.checkLiteralKey()
		m.Write(Pointer{o, i}, v)
		if !identical(key, o.keys[i]) { // −0 takes the place of 0
			m.reshape(o, slices.Concat(o.keys[:i], []Value{key}, o.keys[i+1:]), o.cells)
		}
		return
	}
	i := len(o.keys)
	for i > 0 && precedes(key, o.keys[i-1]) {
		i--
	}
	m.reshape(o, slices.Concat(o.keys[:i], []Value{key}, o.keys[i:]), slices.Concat(o.cells[:i], []Value{v}, o.cells[i:]))
	o.inserted++
}

func (m *Machine) deleteFrom(in Map, key Value) {
	if i, o := m.find(in, key), in.object; i >= 0 {
		m.reshape(o, slices.Concat(o.keys[:i], o.keys[i+1:]), slices.Concat(o.cells[:i], o.cells[i+1:]))
	}
}

func (m *Machine) reshape(o *object, keys, cells []Value) {
	m.touch(o)
	o.keys, o.cells = keys, cells
	m.stopWatching()
}

// An iterator is an object, so that it is part of the machine's fingerprint. Its
// cells are what it ranges over, and then an offset, or else the keys that
// remain and the number that the map had gained.
func (m *Machine) newIterator(x Value) Value {
	cells := []Value{x, Int(0)}
	if _, text := x.(String); !text {
		cells = []Value{x, Tuple{}, Int(0)}
		if o := As[Map](m, x).object; o != nil {
			cells[1], cells[2] = Tuple(slices.Clone(o.keys)), Int(o.inserted)
		}
	}
	return Pointer{object: m.newObject(types.Typ[types.Invalid], cells)}
}

// next takes the keys of a map in every order, as Go promises none.
func (m *Machine) next(it Pointer) Value {
	cells, done := it.object.cells, Tuple{Bool(false), nil, nil}
	if s, ok := cells[0].(String); ok {
		at := cells[1].(Int)
		if int(at) == len(s) {
			return done
		}
		r, size := utf8.DecodeRuneInString(string(s[at:]))
		m.Write(it.Plus(1), at+Int(size))
		return Tuple{Bool(true), at, Int(r)}
	}
	over := cells[0].(Map)
	if over.object == nil {
		return done
	}
	if cells[2] != Int(over.object.inserted) {
		m.Stopf("a map grows while it is ranged over")
	}
	if slices.ContainsFunc(over.object.keys, func(k Value) bool { return m.Equal(k, k) == Bool(false) }) {
		m.Stopf("a range over a map with NaN for a key is not supported")
	}
	rest := slices.DeleteFunc(slices.Clone(cells[1].(Tuple)), func(k Value) bool { return m.find(over, k) < 0 })
	if len(rest) == 0 {
		return done
	}
	i := m.Choose(len(rest))
	key := rest[i]
	m.Write(it.Plus(1), slices.Delete(rest, i, i+1))
	return Tuple{Bool(true), key, over.object.cells[m.find(over, key)]}
}

// CloneMap returns a new map with the same entries, or nil for nil.
func (m *Machine) CloneMap(original Map) Map {
	o := original.object
	if o == nil {
		return original
	}
	twin := m.newObject(o.elem, slices.Clone(o.cells))
	twin.keys = slices.Clone(o.keys)
	return Map{twin}
}

// Address tells one map from another.
func (m Map) Address() Pointer { return Pointer{object: m.object} }

// All yields the entries of a map that is not nil.
func (m Map) All(yield func(key, value Value) bool) {
	for i, key := range m.object.keys {
		if !yield(key, m.object.cells[i]) {
			return
		}
	}
}
