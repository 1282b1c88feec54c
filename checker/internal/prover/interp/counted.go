package interp

import (
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// Nearest returns the whole number to which x − shift is rounded, if the resolutions of the
// arguments make it whole over the reals. The result is then that real number exactly.
func (m *Machine) Nearest(x Float, shift term.Node) (Float, bool) {
	if m.Counted == nil || x.Known {
		return x, false
	}
	most := 0x1p42 // below which rounding stays far under a half
	if x.Bits().Single() {
		most = 0x1p18
	}
	n := m.Graph.Sub(x.Node, shift)
	r, whole := m.Counted(n, most)
	if !whole {
		return x, false
	}
	rounded := Float{Node: n, Rounded: Rounded{lineage(4, false, x), r}}
	if m.counts == nil {
		m.counts = map[uint64]bool{}
	}
	m.counts[rounded.Rounded.Lineage] = true
	return rounded, true
}

// countOf returns the integer that a float holds exactly, or holds with a half added.
func (m *Machine) countOf(x Float, span interval.Interval) (Value, bool) {
	if !m.counts[x.Bits().Lineage] {
		if m.Counted == nil || m.Oracle.Range(x.Node).Lo < 0 {
			return nil, false
		}
		var ok bool
		if x, ok = m.Nearest(x, m.Graph.Half()); !ok {
			return nil, false
		}
	}
	if !x.Bits().Range.Within(span) {
		return nil, false
	}
	m.Oracle.Truncated(x.Node, x.Bits().Range)
	return Count{x.Node}, true
}
