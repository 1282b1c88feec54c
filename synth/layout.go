package synth

import "github.com/kalcert/kalcert/synth/internal/ir"

// layout is the fields of the generated Filter: the state, and those entries
// in the upper triangle of P that can be other than zero.
type layout struct {
	x      []string
	p      [][]string // a field for each entry on or above the diagonal
	stored [][]bool   // whether the Filter has that field
}

// newLayout returns a layout that stores nothing of P yet.
func newLayout(states []string) layout {
	var l layout
	fields := ir.Scope{}
	for i, a := range states {
		l.x = append(l.x, fields.Claim(subscripted("x", a)))
		l.p = append(l.p, make([]string, len(states)))
		l.stored = append(l.stored, make([]bool, len(states)))
		for j := i; j < len(states); j++ {
			l.p[i][j] = fields.Claim(subscripted("p", a, states[j]))
		}
	}
	return l
}

// widen makes room for p, and reports whether that took a new field.
func (l layout) widen(p matrix) (grew bool) {
	for i := range p {
		for j := i; j < len(p); j++ {
			if !l.stored[i][j] && !p[i][j].IsZero() {
				l.stored[i][j], grew = true, true
			}
		}
	}
	return grew
}

// cell is a field, and the entry of an estimate that it holds.
type cell struct {
	field string
	of    func(estimate) *ir.Node
}

// cells returns the fields in order: the state, then P row by row.
func (l layout) cells() []cell {
	var cells []cell
	for i, field := range l.x {
		cells = append(cells, cell{field, func(e estimate) *ir.Node { return e.x[i] }})
	}
	for i, row := range l.p {
		for j, field := range row {
			if l.stored[i][j] {
				cells = append(cells, cell{field, func(e estimate) *ir.Node { return e.p[i][j] }})
			}
		}
	}
	return cells
}
