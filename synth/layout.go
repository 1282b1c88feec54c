package synth

import (
	"fmt"
	"strings"

	"github.com/kalcert/kalcert/synth/internal/ir"
)

// layout is the fields of a Filter in the scalar style: a vector, those entries
// of an upper triangle that can be other than zero, and what the last update kept.
type layout struct {
	x      []string
	p      [][]string // a field for each entry on or above the diagonal
	stored [][]bool   // whether the Filter has that field

	fields    ir.Scope
	kept      []string          // keys, in order
	keptField map[string]string // by key
	// constants holds what a group of sensors has always kept under a key, or nil
	// if that takes a field.
	constants map[keptKey]*ir.Node
	// grew is set when a field is added.
	grew bool
}

// groupField tells the accessors which method made the last update.
const groupField = "last"

func newLayout(vector, states []string, s scheme) *layout {
	l := &layout{fields: ir.Scope{groupField: true}, keptField: map[string]string{}, constants: map[keptKey]*ir.Node{}}
	for _, a := range vector {
		l.x = append(l.x, l.fields.Claim(subscripted(s.vector, a)))
	}
	for i := range states {
		l.p = append(l.p, make([]string, len(states)))
		l.stored = append(l.stored, make([]bool, len(states)))
		for j := i; j < len(states); j++ {
			l.p[i][j] = l.fields.Claim(s.entryName(states, i, j))
		}
	}
	return l
}

func (s scheme) entryName(states []string, i, j int) string {
	if i == j && s.diagonal != s.above {
		return subscripted(s.diagonal, states[i])
	}
	return subscripted(s.above, states[i], states[j])
}

// widen makes room for p.
func (l *layout) widen(p matrix) {
	for i := range p {
		for j := i; j < len(p); j++ {
			if !l.stored[i][j] && !p[i][j].IsZero() {
				l.stored[i][j], l.grew = true, true
			}
		}
	}
}

// cell is a field, and the entry of an estimate that it holds.
type cell struct {
	field string
	of    func(estimate) *ir.Node
}

// cells returns the fields of the estimate: the vector, then the triangle by rows.
func (l *layout) cells() []cell {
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

func (l *layout) declarations(float Precision, holds string, grouped bool) string {
	var text strings.Builder
	for i, c := range l.cells() {
		if i == len(l.x) {
			fmt.Fprintf(&text, "\n// The upper triangle of %s, less any entries that stay zero.\n", holds)
		}
		fmt.Fprintln(&text, c.field, float)
	}
	if grouped || l.kept != nil {
		text.WriteString("\n// What the last update left for Gain, NIS and LogLikelihood.\n")
	}
	for _, key := range l.kept {
		fmt.Fprintln(&text, l.keptField[key], float)
	}
	if grouped {
		fmt.Fprintln(&text, groupField, "int // the method that made it")
	}
	return text.String()
}

// storage returns the code that saves and restores the fields.
func (l *layout) storage(float Precision, grouped bool) storage {
	var x, p, last []string
	for _, field := range l.x {
		x = append(x, "f."+field)
	}
	for i, row := range l.p {
		for j := i; j < len(row); j++ {
			if p = append(p, "0"); l.stored[i][j] {
				p[len(p)-1] = "f." + row[j]
			}
		}
	}
	for _, key := range l.kept {
		last = append(last, "f."+l.keptField[key])
	}
	restoreLast := assignments(last, "last")
	if grouped {
		restoreLast += fmt.Sprintf("f.%s = int(last[%d])\n", groupField, len(last))
		last = append(last, fmt.Sprintf("%s(f.%s)", float, groupField))
	}
	return storage{
		layout:      strings.Join(append([]string{string(Scalar)}, l.kept...), "\n"),
		save:        fmt.Sprintf("s.X = %s\ns.P = %s\ns.last = %s\n", sliceOf(float, x), sliceOf(float, p), sliceOf(float, last)),
		restore:     assignments(x, "s.X") + assignments(p, "s.P"),
		restoreLast: fmt.Sprintf("if len(last) != %d {\nreturn false\n}\n%sreturn true\n", len(last), restoreLast),
	}
}
