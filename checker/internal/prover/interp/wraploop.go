package interp

import (
	"go/token"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
)

// This file follows a loop that wraps an angle, one turn at a time.

func IsTurn(x float64) bool { return math.Abs(math.Abs(x)-2*math.Pi) < 1e-6 }

// Fraction returns a/b less the whole number below it, in the form whose range
// the proof knows.
func (m *Machine) Fraction(a, b term.Node) term.Node {
	q := m.Graph.Div(a, b)
	return m.Graph.Sub(q, m.Graph.Floor(q))
}

// wrapLoop watches a loop such as for y > π { y -= 2π }. If two iterations do nothing but
// move the value that is tested by a turn, the rest are taken at once.
type wrapLoop struct {
	skipped // x is the value and y the limit
	above   bool
	strict  bool // the test is > or <
	count   int
	// symbolic is the machine's count at the start.
	symbolic int
}

// startIteration is called when a loop's test has held.
func (m *Machine) startIteration(fr *Frame, branch *ssa.If) {
	header, last := branch.Block(), m.wrapLoop
	test, ok := branch.Cond.(*ssa.BinOp)
	if !ok || test.Op == token.EQL || test.Op == token.NEQ || !isLoopHeader(header) {
		return
	}
	x, _ := m.get(fr, test.X).(Float)
	limit, _ := m.get(fr, test.Y).(Float)
	above := test.Op == token.GTR || test.Op == token.GEQ
	if x.Known {
		x, limit, above = limit, x, !above
	}
	if x.Known || !limit.Known || limit.Special() {
		return
	}
	l := &wrapLoop{skipped: skipped{x: x.Node, y: limit.Node, frame: fr, join: header, allocations: m.allocations}, above: above, strict: test.Op == token.GTR || test.Op == token.LSS, symbolic: m.symbolic}
	for _, instr := range header.Instrs {
		if phi, ok := instr.(*ssa.Phi); ok {
			l.phis = append(l.phis, m.get(fr, phi))
		}
	}
	// The header itself must have done nothing but the test.
	if last != nil && last.frame == fr && last.join == header && last.x == l.x && last.y == l.y && last.symbolic+1 == m.symbolic {
		if changes, ok := m.changes(last.skipped, l.phis); ok && len(moved(changes)) == 0 {
			l.count = last.count
		}
	}
	if len(m.skips) == 0 {
		m.writes = m.writes[:0]
	}
	l.writes, m.wrapLoop = len(m.writes), l
}

func isLoopHeader(block *ssa.BasicBlock) bool {
	return slices.ContainsFunc(block.Preds, block.Dominates)
}

func moved(changes [][2]term.Node) [][2]term.Node {
	return slices.DeleteFunc(changes, func(c [2]term.Node) bool { return c[0] == c[1] })
}

// endIteration is called on the way back into the header, whose φ-nodes it may change.
func (m *Machine) endIteration(phis []Value) {
	l, g := m.wrapLoop, m.Graph
	if m.wrapLoop = nil; m.symbolic != l.symbolic+1 {
		return
	}
	changes, ok := m.changes(l.skipped, phis)
	if changes = moved(changes); !ok || len(changes) != 1 || changes[0][0] != l.x {
		return
	}
	after := changes[0][1]
	step := g.Term(after)
	if step.Op == term.Add && step.B == l.x {
		step.A, step.B = step.B, step.A
	}
	turn, towardsLimit := step.B, l.above && step.Op == term.Sub || !l.above && step.Op == term.Add
	if !towardsLimit || step.A != l.x || g.Varies(turn) || g.Float(turn) < 0 || !IsTurn(g.Float(turn)) {
		return
	}
	if l.count++; l.count < 2 {
		l.x, l.phis, l.writes, l.symbolic, m.wrapLoop = after, phis, len(m.writes), m.symbolic, l
		return
	}
	// A strict test lets the value end at the limit, and any other a turn from it.
	part := m.Fraction(g.Sub(after, l.y), turn)
	if l.above == l.strict {
		part = g.Sub(term.One, m.Fraction(g.Sub(l.y, after), turn))
	}
	if l.above {
		part = g.Sub(part, term.One)
	}
	final := Float{Node: g.Add(l.y, g.Mul(turn, part))}
	holds := func(v Value) bool { f, ok := v.(Float); return ok && f.Node == after }
	for i, v := range phis {
		if holds(v) {
			phis[i] = final
		}
	}
	for _, w := range m.writes[l.writes:] {
		if holds(w.object.cells[w.offset]) {
			w.object.cells[w.offset] = final
		}
	}
}
