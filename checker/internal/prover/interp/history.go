package interp

import (
	"go/token"
	"go/types"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// history is a slice whose content is forgotten, as it keeps changing in length.
// It shares no memory with the rest of a state, so writes to it have no effect.
type history struct {
	length   Value
	capacity int // negative if it is not known
}

func (history) isValue() {}

var (
	forgotten        = &Opaque{Why: "the content of a slice or string that keeps changing in length"}
	forgottenElement = forgotten.something() // the address of one
)

func (m *Machine) forget(s Slice, t types.Type) history {
	if _, typed := t.Underlying().(*types.Slice); !typed || s.object == nil || m.mayHoldMore(s, elementOf(t)) {
		return history{Int(s.len), -1}
	}
	return history{Int(s.len), s.cap}
}

func (m *Machine) appendToHistory(h history, more Value) history {
	h.length = m.integerOp(m.integerOf(intType), token.ADD, h.length, m.length(nil, more))
	if h.capacity >= 0 && m.greater(h.length, Int(h.capacity)) {
		h.capacity = -1
	}
	return h
}

// boundedLength returns the length of a history whose elements are all needed.
func (m *Machine) boundedLength(h history) Value {
	if m.greater(h.length, Int(maxCases)) {
		m.stopf("the code copies a slice that may hold more than %d elements", maxCases)
	}
	return h.length
}

func (m *Machine) historyElement(h history, i Value) Value {
	if m.greater(Int(0), i) || !m.greater(h.length, i) {
		m.stopf("an index may be out of range")
	}
	return forgottenElement
}

func (m *Machine) sliceHistory(h history, low, high, limit Value) history {
	if high == nil {
		high = h.length
	}
	if low == nil {
		low = Int(0)
	}
	if limit != nil && limit != high || m.greater(high, h.length) || m.greater(low, high) || m.greater(Int(0), low) {
		m.stopf("a slice bound may be beyond the length of a slice that keeps changing in length")
	}
	if low != Int(0) || limit != nil {
		h.capacity = -1
	}
	// The length of s[len(s)−n:] is n.
	if from, ok := low.(Count); ok {
		if t := m.Graph.Term(from.Node); t.Op == term.Sub && (Count{t.A}) == high {
			return history{Count{t.B}, h.capacity}
		}
	}
	return history{m.integerOp(m.integerOf(intType), token.SUB, high, low), h.capacity}
}
