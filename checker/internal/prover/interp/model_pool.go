package interp

import (
	"fmt"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A sync.Pool keeps its items in its first cell, and New in its last. In a proof
// an item stands for any number of objects of its shape: Get returns a copy of
// any item, or a new object, and Put takes an object away from the program.

// maxPooled bounds the shapes in one pool.
const maxPooled = 8

var recycled = &Opaque{Why: "what an object from a sync.Pool held before"}

func poolGet(m *Machine, fn *ssa.Function, args []Value) Value {
	p := m.nonNil(args[0])
	items, _ := p.cells(1)[0].(Tuple)
	if last := len(items) - 1; last >= 0 && !m.proving() {
		m.write(p, items[:last])
		return items[last]
	}
	if i := m.choose(len(items) + 1); i > 0 {
		item, _, _ := m.pooled(items[i-1])
		return item
	}
	cells := p.cells(m.size(pointee(fn.Signature.Recv().Type())))
	if create := as[Func](m, cells[len(cells)-1]); create.fn != nil {
		return m.call(create, nil)
	}
	return Interface{}
}

func poolPut(m *Machine, _ *ssa.Function, args []Value) Value {
	p, item := m.nonNil(args[0]), args[1]
	items, _ := p.cells(1)[0].(Tuple)
	if as[Interface](m, item).Type == nil {
		return nil
	}
	if m.proving() {
		twin, shape, objects := m.pooled(item)
		for _, o := range objects {
			for i := range o.cells {
				m.write(Pointer{o, i}, recycled)
			}
		}
		for _, o := range objects {
			o.owner = ownedByPool
			m.stopWatching()
		}
		if slices.ContainsFunc(items, func(v Value) bool { _, other, _ := m.pooled(v); return other == shape }) {
			return nil
		}
		if item = twin; len(items) == maxPooled {
			m.stopf("a sync.Pool holds objects of more than %d shapes", maxPooled)
		}
	}
	m.write(p, append(slices.Clip(items), item))
	return nil
}

// pooled returns a copy of v that keeps no number but known integers and zeros, its
// shape, and the objects that were copied.
func (m *Machine) pooled(v Value) (twin Value, shape string, objects []*object) {
	var numbers []byte
	c := m.newCopier(Visitor{Number: func(_ Place, v Value) Value {
		if n, known := v.(Int); known {
			numbers = fmt.Append(numbers, n, " ")
			return v
		}
		if zero := (Float{Known: true}); identical(v, zero) && v.(Float).Known {
			numbers = append(numbers, 'z')
			return zero
		}
		numbers = append(numbers, '?')
		return recycled
	}})
	twin = c.value(v, Place{label: "item"})
	objects = make([]*object, len(c.seen))
	for o, copied := range c.seen {
		if objects[copied.index] = o; o.keys != nil || o.owner == ownedByPool {
			m.stopf("an object is put in a sync.Pool twice, or holds a map, which is not supported")
		}
	}
	return twin, string(c.outline) + string(numbers), objects
}
