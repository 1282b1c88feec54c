package interp

import (
	"go/token"
	"go/types"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// ForgottenSlice is a slice whose content is forgotten, as it keeps changing in length.
// It shares no memory with the rest of a state, so writes to it have no effect.
type ForgottenSlice struct {
	length   Value
	capacity int // negative if it is not known
}

func (ForgottenSlice) isValue() {}

var (
	Forgotten        = &Opaque{Why: "the content of a slice or string that keeps changing in length"}
	forgottenElement = Forgotten.AsNonNil() // the address of one
)

func (m *Machine) forget(s Slice, t types.Type) ForgottenSlice {
	if _, typed := t.Underlying().(*types.Slice); !typed || s.object == nil || m.mayHoldMore(s, ElementOf(t)) {
		return ForgottenSlice{Int(s.Len), -1}
	}
	return ForgottenSlice{Int(s.Len), s.Cap}
}

func (m *Machine) appendToForgotten(h ForgottenSlice, more Value) ForgottenSlice {
	h.length = m.IntegerOp(m.IntegerOf(IntType), token.ADD, h.length, m.length(nil, more))
	if h.capacity >= 0 && m.Greater(h.length, Int(h.capacity)) {
		h.capacity = -1
	}
	return h
}

// boundedLength returns the length of a forgotten slice whose elements are all needed.
func (m *Machine) boundedLength(h ForgottenSlice) Value {
	if m.Greater(h.length, Int(maxCases)) {
		m.Stopf("the code copies a slice that may hold more than %d elements", maxCases)
	}
	return h.length
}

func (m *Machine) forgottenElementAt(h ForgottenSlice, i Value) Value {
	if m.Greater(Int(0), i) || !m.Greater(h.length, i) {
		m.Stopf("an index may be out of range")
	}
	return forgottenElement
}

func (m *Machine) sliceForgotten(h ForgottenSlice, low, high, limit Value) ForgottenSlice {
	if high == nil {
		high = h.length
	}
	if low == nil {
		low = Int(0)
	}
	if limit != nil && limit != high || m.Greater(high, h.length) || m.Greater(low, high) || m.Greater(Int(0), low) {
		m.Stopf("a slice bound may be beyond the length of a slice that keeps changing in length")
	}
	if low != Int(0) || limit != nil {
		h.capacity = -1
	}
	// The length of s[len(s)−n:] is n.
	if from, ok := low.(Count); ok {
		if t := m.Graph.Term(from.Node); t.Op == term.Sub && (Count{t.A}) == high {
			return ForgottenSlice{Count{t.B}, h.capacity}
		}
	}
	return ForgottenSlice{m.IntegerOp(m.IntegerOf(IntType), token.SUB, high, low), h.capacity}
}
