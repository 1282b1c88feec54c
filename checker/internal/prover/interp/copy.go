package interp

import (
	"encoding/binary"
	"fmt"
	"go/types"
	"hash/crc32"
	"math"
	"slices"
)

// Visitor adjusts a copy.
type Visitor struct {
	// Number, if set, replaces each Int, Count, Opaque and finite Float. They
	// come in an order that depends on the outline alone.
	Number func(at Place, v Value) Value
	// Forget, if set, is asked about each slice, with its length, and each string
	// and long array of booleans, with a checksum. What is forgotten loses its content.
	Forget func(at Place, length int) bool
}

// Outline is equal for two states that differ only in their numbers, and empty
// if a slice could not be forgotten because its memory is shared.
type Outline string

// Copy returns a deep copy of a state, and its outline.
func (m *Machine) Copy(s State, v Visitor) (State, Outline) {
	c := m.newCopier(v)
	c.ownsGlobals = s.globals != nil
	s.globals = slices.Clone(s.globals)
	for i, address := range s.globals {
		s.globals[i] = c.value(address, Place{label: m.user[i].Name()})
	}
	s.Filter = c.value(s.Filter, Place{label: m.FilterName})
	s.Other = c.value(s.Other, Place{label: "other"})
	for _, o := range c.dropped {
		if _, reached := c.seen[o]; reached || c.shared(o) || c.aliases[o.aliases] != nil {
			return s, ""
		}
	}
	return s, Outline(c.outline)
}

type copier struct {
	Visitor
	m           *Machine
	ownsGlobals bool
	seen        map[*object]copied
	outline     []byte
	dropped     []*object
	// aliases holds the first copy of each set of aliases.
	aliases map[*aliases]*object
	// dynamicTypes holds those of the interfaces that were passed.
	dynamicTypes []types.Type
}

type copied struct {
	*object
	index int
}

func (m *Machine) newCopier(v Visitor) *copier {
	return &copier{Visitor: v, m: m, seen: map[*object]copied{}, aliases: map[*aliases]*object{}}
}

func (c *copier) note(tag byte, numbers ...int) {
	c.outline = append(c.outline, tag)
	for _, n := range numbers {
		c.outline = binary.AppendVarint(c.outline, int64(n))
	}
}

func (c *copier) shared(o *object) bool {
	return o.owner == ownedByLibrary || o.owner == ownedByPackage && !c.ownsGlobals
}

func (c *copier) value(v Value, at Place) Value {
	switch v := v.(type) {
	case nil:
		c.note('0')
		return nil
	case Bool:
		c.outline = fmt.Append(c.outline, v)
		return v
	case String:
		if c.Forget != nil && c.Forget(at, int(crc32.ChecksumIEEE([]byte(v)))) {
			return c.value(Forgotten, at)
		}
		c.note('"', len(v))
		c.outline = append(c.outline, v...)
		return v
	case Pointer:
		c.note('*', v.offset)
		return Pointer{c.object(v.object, at, 0, false), v.offset}
	case Slice:
		if c.Forget != nil && c.Forget(at, v.Len) {
			if v.object != nil {
				c.dropped = append(c.dropped, v.object)
			}
			return c.value(c.m.forget(v, at.Type()), at)
		}
		c.note('[', v.offset, v.Len, v.Cap)
		v.object = c.object(v.object, at, v.offset, true)
		return v
	case ForgottenSlice:
		c.note('h', v.capacity)
		v.length = c.number(v.length, Place{parent: new(at), label: ".len", t: IntType})
		return v
	case Map:
		c.note('m')
		return Map{c.object(v.object, at, 0, false)}
	case Interface:
		if c.note('i', c.m.typeID(v.Type)); v.Type != nil {
			c.dynamicTypes = append(c.dynamicTypes, v.Type)
		}
		return Interface{v.Type, c.value(v.Value, Place{parent: new(at), t: v.Type, whole: true})}
	case Aggregate:
		return Aggregate(c.cells(v, Place{parent: new(at), t: at.Type()}))
	case Tuple:
		return Tuple(c.cells(v, Place{parent: new(at), t: types.Typ[types.Invalid]}))
	case Func:
		c.note('f', c.m.id(v.fn))
		v.env = slices.Clone(v.env)
		for i, captured := range v.env {
			free := v.fn.FreeVars[i]
			v.env[i] = c.value(captured, Place{parent: new(at), label: "." + free.Name(), t: free.Type()})
		}
		return v
	case *Frame:
		c.note('d', v.depth)
		return v
	}
	return c.number(v, at)
}

func (c *copier) number(v Value, at Place) Value {
	if f, ok := v.(Float); ok && f.Special() {
		c.note('!', int(math.Float64bits(f.Machine)>>51))
		return v
	}
	if v == Value(forgottenElement) {
		c.note('?')
		return v
	}
	if o := FirstOpaque(v); o != nil && o.notNil {
		c.note('+')
		return v
	}
	if c.note('#'); c.Number != nil {
		return c.Number(at, v)
	}
	return v
}

func (c *copier) cells(cells []Value, at Place) []Value {
	c.note('{', len(cells))
	c.m.total += len(cells)
	at.m, at.run = c.m, cells
	copies := make([]Value, len(cells))
	for i, cell := range cells {
		copies[i] = c.value(cell, at)
		at.offset++
	}
	return copies
}

func (c *copier) object(o *object, from Place, start int, indexed bool) *object {
	if o == nil {
		c.note('n')
		return nil
	}
	if c.shared(o) {
		c.note('s', o.born)
		return o
	}
	if earlier, ok := c.seen[o]; ok {
		c.note('=', earlier.index)
		return earlier.object
	}
	twin := c.m.newObject(o.elem, nil)
	c.seen[o] = copied{twin, len(c.seen)}
	if o.owner == ownedByPool || o.owner == ownedByCaller {
		c.note('p', int(o.owner))
		twin.owner = o.owner
	}
	if twin.loan = o.loan; o.loan != 0 {
		c.note('l', int(o.loan))
	}
	if o.aliases != nil {
		c.relate(o, twin)
	}
	if o.keys == nil {
		if _, array := o.elem.Underlying().(*types.Array); array && len(o.cells) == c.m.Size(o.elem) {
			indexed, start = false, 0 // the array behind a slice literal
		}
		at := Place{parent: new(from), t: o.elem, offset: -start, indexed: indexed}
		twin.cells = c.cells(c.forgetFlags(o, at), at)
		return twin
	}
	c.note('k', len(o.keys))
	for i, key := range o.keys {
		twin.keys = append(twin.keys, c.key(key))
		label := "[…]"
		switch key.(type) {
		case String, Int:
			label = fmt.Sprintf("[%#v]", key)
		}
		twin.cells = append(twin.cells, c.value(o.cells[i], Place{parent: new(from), label: label, t: o.elem}))
	}
	return twin
}

// relate makes the copies of aliases alias each other.
func (c *copier) relate(o, twin *object) {
	first := c.aliases[o.aliases]
	if twin.base = o.base; first == nil {
		first, twin.aliases, c.aliases[o.aliases] = twin, &aliases{}, twin
	}
	first.aliases.adopt(twin)
	c.note('~', first.born-twin.born, twin.base-first.base)
}

// key copies a key of a map. Its numbers are part of the outline.
func (c *copier) key(key Value) Value {
	visitor := c.Visitor
	c.Visitor = Visitor{Number: func(_ Place, v Value) Value {
		if f, ok := v.(Float); ok {
			f.Origin = 0
			v = f
		}
		c.outline = fmt.Appendf(c.outline, "%T%v", v, v)
		return v
	}}
	key = c.value(key, Place{label: "key", t: types.Typ[types.Invalid]})
	c.Visitor = visitor
	return key
}

// DynamicTypes returns the types of all the interfaces that v reaches.
func (m *Machine) DynamicTypes(v Value) []types.Type {
	c := m.newCopier(Visitor{})
	c.value(v, Place{label: "value"})
	return c.dynamicTypes
}
