package interp

import (
	"go/token"
	"go/types"
	"reflect"
	"slices"

	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
)

// Go does not say how much room append leaves, and the compiler's answer depends
// on escape analysis. So in a proof an array that append made has no room to
// spare, and a further append makes a new one. The two may alias: they may be one
// array, and a write to either leaves the other's cell unknown.
type aliases struct{ arrays []*object }

const spareCapacity = "the capacity that append leaves, which Go does not specify"

var MaybeShared = &Opaque{Why: "whether append made a new array, which Go does not specify"}

func (k *aliases) adopt(o *object) { o.aliases, k.arrays = k, append(k.arrays, o) }

// mayBeOne reports whether two objects are the same, or may alias.
func mayBeOne(a, b *object) bool {
	return a == b || a != nil && b != nil && a.aliases != nil && a.aliases == b.aliases
}

// SharedIndex returns an index that is equal for the cells of aliases that may be one.
func (p Pointer) SharedIndex() int { return p.object.base + p.offset }

func (m *Machine) invalidateAliases(p Pointer) {
	arrays := p.object.aliases.arrays
	m.Spend(len(arrays) / 8)
	for _, o := range arrays {
		if i := p.SharedIndex() - o.base; o != p.object && 0 <= i && i < len(o.cells) && o.cells[i] != Value(MaybeShared) {
			m.writeCell(Pointer{o, i}, MaybeShared)
		}
	}
}

func (o *object) endsItsAliases() bool {
	return !slices.ContainsFunc(o.aliases.arrays, func(other *object) bool { return other.base+len(other.cells) > o.base+len(o.cells) })
}

// mayHoldMore reports whether the capacity of s is only a lower bound.
func (m *Machine) mayHoldMore(s Slice, elem types.Type) bool {
	return m.Proving() && s.object != nil && s.object.aliases != nil && s.offset+s.Cap*m.Size(elem) == len(s.object.cells)
}

func (m *Machine) AppendTo(elem types.Type, base, more Value) Value {
	if h, ok := base.(ForgottenSlice); ok {
		return m.appendToForgotten(h, more)
	}
	s, size := As[Slice](m, base), m.Size(elem)
	cells, n := m.Elements(elem, more)
	if s.Len+n > s.Cap {
		s = m.grow(elem, s, n)
	}
	m.WriteAll(s.Plus(s.Len*size), cells)
	s.Len += n
	return s
}

// grow moves s to an array with room for n more elements.
func (m *Machine) grow(elem types.Type, s Slice, n int) Slice {
	capacity := s.Len + n
	if !m.Proving() {
		capacity = m.likelyCapacity(elem, s, n)
	}
	grown := m.MakeSlice(elem, Int(s.Len), Int(capacity))
	copy(grown.object.cells, s.Cells(s.Len*m.Size(elem)))
	switch {
	case m.mayHoldMore(s, elem):
		m.touch(s.object)
		grown.object.base = s.object.base + s.offset
		s.object.aliases.adopt(grown.object)
	case m.Proving():
		new(aliases).adopt(grown.object)
	}
	return grown
}

// likelyCapacity asks the runtime how much room append leaves on the heap.
func (m *Machine) likelyCapacity(elem types.Type, s Slice, n int) int {
	bytes := int(m.sizes.Sizeof(elem))
	if bytes == 0 || bytes*(s.Len+n) > MaxCells {
		return s.Len + n
	}
	t := reflect.SliceOf(reflect.ArrayOf(bytes, reflect.TypeFor[byte]()))
	return reflect.AppendSlice(reflect.MakeSlice(t, s.Len, s.Cap), reflect.MakeSlice(t, n, n)).Cap()
}

func (m *Machine) capacity(t types.Type, x Value) Value {
	switch x := x.(type) {
	case ForgottenSlice:
		if x.capacity < 0 {
			return Forgotten
		}
		return Int(x.capacity)
	case Slice:
		if !m.mayHoldMore(x, ElementOf(t)) {
			return Int(x.Cap)
		}
		// Package slices asks only to decide on an append of zeros, which covers both
		// cases if nothing else was appended there.
		if pkg := m.frame.code.pkg; pkg != nil && pkg.Path() == "slices" && x.object.endsItsAliases() {
			return Int(x.Cap)
		}
		if m.Initialising {
			return m.Opaque(spareCapacity)
		}
		return Count{m.Oracle.Fresh(interval.Interval{Lo: float64(x.Cap), Hi: Exact.Hi})}
	}
	return m.length(t, x)
}

var IntType = types.Typ[types.Int]

// Greater decides x > y for signed integers.
func (m *Machine) Greater(x, y Value) bool {
	return m.Decide(m.Compare(types.Typ[types.Int64], token.GTR, x, y))
}
