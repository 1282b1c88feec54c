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
// spare, and a further append makes a new one. The two are kin: they may be one
// array, and a write to either leaves the other's cell unknown.
type kin struct{ arrays []*object }

const spareCapacity = "the capacity that append leaves, which Go does not specify"

var maybeShared = &Opaque{Why: "whether append made a new array, which Go does not specify"}

func (k *kin) adopt(o *object) { o.kin, k.arrays = k, append(k.arrays, o) }

// mayBeOne reports whether two objects are the same, or are kin.
func mayBeOne(a, b *object) bool {
	return a == b || a != nil && b != nil && a.kin != nil && a.kin == b.kin
}

// amongKin returns an index that is equal for the cells of kin that may be one.
func (p Pointer) amongKin() int { return p.object.base + p.offset }

func (m *Machine) blurKin(p Pointer) {
	arrays := p.object.kin.arrays
	m.spend(len(arrays) / 8)
	for _, o := range arrays {
		if i := p.amongKin() - o.base; o != p.object && 0 <= i && i < len(o.cells) && o.cells[i] != Value(maybeShared) {
			m.writeCell(Pointer{o, i}, maybeShared)
		}
	}
}

func (o *object) endsItsKin() bool {
	return !slices.ContainsFunc(o.kin.arrays, func(other *object) bool { return other.base+len(other.cells) > o.base+len(o.cells) })
}

// mayHoldMore reports whether the capacity of s is only a lower bound.
func (m *Machine) mayHoldMore(s Slice, elem types.Type) bool {
	return m.proving() && s.object != nil && s.object.kin != nil && s.offset+s.cap*m.size(elem) == len(s.object.cells)
}

func (m *Machine) appendTo(elem types.Type, base, more Value) Value {
	if h, ok := base.(history); ok {
		return m.appendToHistory(h, more)
	}
	s, size := as[Slice](m, base), m.size(elem)
	cells, n := m.elements(elem, more)
	if s.len+n > s.cap {
		s = m.grow(elem, s, n)
	}
	m.writeAll(s.plus(s.len*size), cells)
	s.len += n
	return s
}

// grow moves s to an array with room for n more elements.
func (m *Machine) grow(elem types.Type, s Slice, n int) Slice {
	capacity := s.len + n
	if !m.proving() {
		capacity = m.likelyCapacity(elem, s, n)
	}
	grown := m.makeSlice(elem, Int(s.len), Int(capacity))
	copy(grown.object.cells, s.cells(s.len*m.size(elem)))
	switch {
	case m.mayHoldMore(s, elem):
		m.touch(s.object)
		grown.object.base = s.object.base + s.offset
		s.object.kin.adopt(grown.object)
	case m.proving():
		new(kin).adopt(grown.object)
	}
	return grown
}

// likelyCapacity asks the runtime how much room append leaves on the heap.
func (m *Machine) likelyCapacity(elem types.Type, s Slice, n int) int {
	bytes := int(m.sizes.Sizeof(elem))
	if bytes == 0 || bytes*(s.len+n) > maxCells {
		return s.len + n
	}
	t := reflect.SliceOf(reflect.ArrayOf(bytes, reflect.TypeFor[byte]()))
	return reflect.AppendSlice(reflect.MakeSlice(t, s.len, s.cap), reflect.MakeSlice(t, n, n)).Cap()
}

func (m *Machine) capacity(t types.Type, x Value) Value {
	switch x := x.(type) {
	case history:
		if x.capacity < 0 {
			return forgotten
		}
		return Int(x.capacity)
	case Slice:
		if !m.mayHoldMore(x, elementOf(t)) {
			return Int(x.cap)
		}
		// Package slices asks only to decide on an append of zeros, which covers both
		// cases if nothing else was appended there.
		if pkg := m.frame.code.pkg; pkg != nil && pkg.Path() == "slices" && x.object.endsItsKin() {
			return Int(x.cap)
		}
		if m.initialising {
			return m.opaque(spareCapacity)
		}
		return Count{m.Oracle.Fresh(interval.Interval{Lo: float64(x.cap), Hi: Exact.Hi})}
	}
	return m.length(t, x)
}

var intType = types.Typ[types.Int]

// greater decides x > y for signed integers.
func (m *Machine) greater(x, y Value) bool {
	return m.truth(m.compare(types.Typ[types.Int64], token.GTR, x, y))
}
