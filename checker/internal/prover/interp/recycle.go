package interp

import "fmt"

var recycled = &Opaque{Why: "what an object from a sync.Pool held before"}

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
			m.Stopf("an object is put in a sync.Pool twice, or holds a map, which is not supported")
		}
	}
	return twin, string(c.outline) + string(numbers), objects
}

// Recycled returns a copy of v as a pool may give it out, and its shape.
func (m *Machine) Recycled(v Value) (twin Value, shape string) {
	twin, shape, _ = m.pooled(v)
	return twin, shape
}

// Surrender takes all that v reaches away from the program, which may not use it again.
func (m *Machine) Surrender(v Value) {
	_, _, objects := m.pooled(v)
	for _, o := range objects {
		for i := range o.cells {
			m.Write(Pointer{o, i}, recycled)
		}
	}
	for _, o := range objects {
		o.owner = ownedByPool
		m.stopWatching()
	}
}
